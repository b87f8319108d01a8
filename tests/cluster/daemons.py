"""OpenSSH, Open MPI and Slurm on a Network."""
import contextlib
import os
import signal

from network import NODES, PATH
from support import descendants, wait_until

SSH_PORT = 22
CPUS = 2


def start_ssh(network):
    keys = network.folder / ".ssh"
    keys.mkdir()
    network.head.shell("for key in id_ed25519 host; do ssh-keygen -q -t ed25519 -N '' -f .ssh/$key; done")
    (keys / "known_hosts").write_text("* " + (keys / "host.pub").read_text())
    (keys / "config").write_text("KexAlgorithms curve25519-sha256\n")
    (keys / "sshd_config").write_text(
        f"HostKey {keys}/host\nAuthorizedKeysFile {keys}/id_ed25519.pub\n"
        "StrictModes no\nPasswordAuthentication no\nPidFile none\n"
    )
    for node in network.nodes:
        node.serve("/usr/sbin/sshd", "-D", "-e", "-f", keys / "sshd_config")
    for node in network.nodes:
        node.await_port(SSH_PORT)


def allow_mpi(network):
    if other_release := os.environ.get("SKETCHMILL_MPI_BIN"):
        network.env["PATH"] = f"{other_release}:{PATH}"
    network.env.update(
        OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", OMPI_MCA_orte_tmpdir_base="/run"
    )


def start_slurm(network):
    """auth/none admits anyone, which is safe only because nothing else is on this network."""
    (network.folder / "slurm.conf").write_text(
        f"""
ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=512
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
StateSaveLocation=/run/slurm-state
SlurmdSpoolDir=/run/slurm-spool
SlurmctldPidFile=/run/slurmctld.pid
SlurmdPidFile=/run/slurmd.pid
ReturnToService=2
NodeName={",".join(NODES)} CPUs={CPUS} RealMemory=4096
PartitionName=all Nodes=ALL Default=YES
"""
    )
    network.env["SLURM_CONF"] = str(network.folder / "slurm.conf")
    network.head.serve("slurmctld", "-D")
    for node in network.nodes:
        node.serve("slurmd", "-D")
    await_idle_slurm(network)


def reset_slurm(network):
    """Slurm takes minutes to try a node again that it could not reach."""
    if network.dropped_packets():
        network.heal()
        network.head.shell("scontrol update nodename=ALL state=down reason=test")
        for node in network.nodes:
            for pid in descendants(node.daemons["slurmd"].pid):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            node.daemons["slurmd"].wait()
            node.serve("slurmd", "-D", "-c")
    await_idle_slurm(network)


def await_idle_slurm(network):
    wait_until(
        lambda: network.head.shell("sinfo -hN -o %t", check=False).split() == ["idle"] * len(NODES),
        "Slurm's nodes to be idle",
    )
