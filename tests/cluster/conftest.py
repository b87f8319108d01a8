"""One cluster serves every test. Each test must leave it without workers or launchers."""
import contextlib
import os
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

import daemons
from corpora import Corpus, write_endless
from jobs import Job
from network import NEW_HOST, PATH, Network, require
from support import command_line, wait_until

LAUNCHERS = {"ssh", "srun", "mpirun", "orted", "prterun", "prted"}


@pytest.fixture(scope="session")
def whole_network():
    require("unshare", "nsenter", "ip", "ss", "nft", "ssh", "sshd")
    probe = "ip link add type veth; ip link add type bridge; nft add table bridge faults\n"
    probe += "mount -t overlay etc -o lowerdir=/usr:/etc /etc"
    if os.geteuid() != 0 or subprocess.run([*NEW_HOST, "sh", "-ec", probe], env={"PATH": PATH}).returncode:
        pytest.skip("making hosts takes root, namespaces, nftables and overlayfs")
    with tempfile.TemporaryDirectory(prefix="skm") as folder:
        with contextlib.closing(Network(Path(folder))) as network:
            network.build()
            daemons.start_ssh(network)
            yield network


def leftovers(network):
    found = {pid: command_line(pid) for host in network.hosts.values() for pid in host.processes()}
    return {
        pid: words
        for pid, words in found.items()
        if words and Path(words[0]).name in {"sketchmill", *LAUNCHERS}
    }


@pytest.fixture
def network(whole_network):
    yield whole_network
    whole_network.heal()
    with contextlib.suppress(AssertionError):
        wait_until(lambda: not leftovers(whole_network), timeout=20)
    left = leftovers(whole_network)
    for pid in left:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    for host in [whole_network.head, *whole_network.nodes]:
        for path in host.disk.iterdir():
            path.unlink()
    assert not left, "the test left processes"


@pytest.fixture(scope="session")
def slurm_daemons(whole_network):
    require("slurmctld", "slurmd", "srun")
    daemons.start_slurm(whole_network)


@pytest.fixture
def slurm(slurm_daemons, network):
    """The test must also give its allocation back."""
    yield
    wait_until(lambda: not network.head.shell("squeue -h -t pending,running"), "the allocation to end")
    daemons.reset_slurm(network)


@pytest.fixture
def mpi(network):
    require("mpirun")
    daemons.allow_mpi(network)


@pytest.fixture(params=["ssh", "mpi", "slurm"])
def launcher(request):
    if request.param != "ssh":
        request.getfixturevalue(request.param)
    return request.param


@pytest.fixture
def client(network):
    """Starts sketchmill on the head, and returns its Job."""
    with contextlib.ExitStack() as started:

        def start(*args, host=network.head, **options):
            return started.enter_context(contextlib.closing(Job(host, args, **options)))

        yield start


@pytest.fixture(scope="session")
def corpus(whole_network):
    return Corpus(whole_network.folder / 'it\'s a "corpus" $(exit)', files=24)


@pytest.fixture(scope="session")
def endless(whole_network):
    write_endless(whole_network.folder / "endless")
    return whole_network.folder / "endless"
