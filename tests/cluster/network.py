"""Hosts in namespaces of their own, joined by a bridge that leads nowhere else.

Each host has its own network, name, mounts and processes. Its first process waits on a pipe from this one,
so the host and all that runs on it end when the tests do, however they end.
"""
import contextlib
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from support import command_line, descendants, wait_until

NODES = ["node1", "node2", "node3"]
ADDRESSES = {"head": "10.77.0.100", **{name: f"10.77.0.{name[-1]}" for name in NODES}}
# The head's first address, which no node can reach, as with a container bridge.
DECOY = "10.66.0.1"
NAMESPACES = ["--net", "--uts", "--mount", "--pid", "--ipc"]
NEW_HOST = ["unshare", *NAMESPACES, "--mount-proc", "--kill-child"]
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


def require(*programs):
    for program in programs:
        if not shutil.which(program, path=PATH):
            pytest.skip(f"{program} is not installed")


class Host:
    def __init__(self, name, env):
        self.name = name
        self.env = env
        self.daemons = {}
        self.holder = subprocess.Popen(
            [*NEW_HOST, "bash", "-c", "echo; read -r"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.holder.stdout.readline()
        [self.init] = descendants(self.holder.pid)

    def popen(self, command, env=None, **options):
        enter = ["nsenter", f"--target={self.init}", *NAMESPACES, f"--wdns={self.env['HOME']}"]
        return subprocess.Popen(
            [*enter, *map(str, command)],
            env={**self.env, **(env or {})},
            **{"stdin": subprocess.DEVNULL, **options},
        )

    def shell(self, script, *args, check=True):
        with self.popen(
            ["sh", "-ec", script, "sh", *args], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as process:
            output = process.stdout.read()
        assert process.returncode == 0 or not check, f"{script}: {output}"
        return output

    def serve(self, *command):
        with open(Path(self.env["HOME"], f"{self.name}-{Path(command[0]).name}.log"), "ab") as log:
            self.daemons[Path(command[0]).name] = self.popen(command, stdout=log, stderr=log)

    def await_port(self, port):
        wait_until(lambda: self.shell(f"ss -Hltn sport = {port}"), f"port {port} on {self.name}")

    def processes(self):
        def network_of(pid):
            with contextlib.suppress(OSError):
                return os.readlink(f"/proc/{pid}/ns/net")

        own = network_of(self.init)
        return [int(pid) for pid in os.listdir("/proc") if pid.isdigit() and network_of(pid) == own]

    def workers(self):
        """Without the processes that only keep one for srun or mpirun."""
        lines = {pid: " ".join(command_line(pid)[1:]) for pid in self.processes()}
        return [
            pid for pid, line in lines.items() if line.startswith("worker ") and "--placed-by" not in line
        ]

    def drop_packets(self, percent=100):
        """Drops that share in each direction. The bridge does it, so senders are not told."""
        chance = f"numgen random mod 100 lt {percent}" if percent < 100 else ""
        for way in ("iifname", "oifname"):
            self.switch.shell(f"nft add rule bridge faults forward {way} {self.name} {chance} counter drop")

    def close(self):
        def all_ended():
            # nsenter stops when its child does, and the namespace cannot end until it has reaped that child.
            for daemon in self.daemons.values():
                daemon.send_signal(signal.SIGCONT)
            return all(process.poll() is not None for process in [self.holder, *self.daemons.values()])

        self.holder.stdin.close()
        wait_until(all_ended, f"{self.name} to end")
        self.holder.stdout.close()


class Network:
    """A head and three nodes. They share `folder`, except that each sees its own files in `local`."""

    def __init__(self, folder):
        self.folder = folder
        self.local = folder / "local"
        self.local.mkdir()
        self.env = {"PATH": PATH, "HOME": str(folder), "LANG": "C"}
        self.hosts = {}

    def build(self):
        self.write_system_files()
        self.switch = self.hosts["switch"] = Host("switch", self.env)
        self.switch.shell(
            "ip link add lan type bridge; ip link set lan up; nft add table bridge faults\n"
            "nft add chain bridge faults forward '{ type filter hook forward priority 0; }'"
        )
        for name in ADDRESSES:
            self.add_host(name)
        self.head = self.hosts["head"]
        self.nodes = [self.hosts[name] for name in NODES]

    def write_system_files(self):
        """Logins land in `folder`, so no key or setting of the real account is read, and no DNS is asked."""
        files = {
            "hosts": "127.0.0.1 localhost\n" + "".join(f"{ip} {name}\n" for name, ip in ADDRESSES.items()),
            "nsswitch.conf": "hosts: files\npasswd: files\ngroup: files\n",
            "passwd": f"root:*:0:0::{self.folder}:/bin/sh\nsshd:*:101:65534::/run/sshd:/bin/false\n",
        }
        (self.folder / "etc").mkdir()
        for name, text in files.items():
            (self.folder / "etc" / name).write_text(text)

    def add_host(self, name):
        host = self.hosts[name] = Host(name, self.env)
        host.switch = self.switch
        host.disk = self.folder / f"disk-{name}"
        host.disk.mkdir()
        host.shell(
            'echo "$1" > /proc/sys/kernel/hostname; mount --bind "$2" "$3"\n'
            "mount -t overlay etc -o lowerdir=etc:/etc /etc\n"
            "mount -t tmpfs run /run; mkdir -m 755 /run/sshd; ip link set lo up",
            name,
            host.disk,
            self.local,
        )
        if name == "head":
            host.shell(
                f"ip link add decoy type veth peer name yoced; ip address add {DECOY}/24 dev decoy\n"
                "ip link set decoy up; ip link set yoced up"
            )
        subprocess.run(
            [
                "nsenter",
                f"--target={self.switch.init}",
                "--net",
                "ip",
                "link",
                "add",
                name,
                "up",
                "master",
                "lan",
                "type",
                "veth",
                "peer",
                "name",
                "eth0",
                "netns",
                str(host.init),
            ],
            check=True,
            env=self.env,
        )
        # Without the limit a "packet" between namespaces is up to 64 KiB, and few would be lost.
        host.shell(f"ip address add {ADDRESSES[name]}/24 dev eth0; ip link set eth0 gso_max_segs 1 up")

    def dropped_packets(self):
        words = self.switch.shell("nft list chain bridge faults forward").split()
        return sum(int(count) for word, count in zip(words, words[1:]) if word == "packets")

    def heal(self):
        self.switch.shell("nft flush chain bridge faults forward")

    def close(self):
        for host in self.hosts.values():
            host.close()
