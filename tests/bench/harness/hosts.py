"""Hosts in network namespaces, joined by a bridge that leads nowhere else. Making them takes root."""

import contextlib
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.bench import BenchError


@dataclass
class Host:
    pid: int  # holds the namespace
    address: str

    def command(self, *words: str | Path) -> list[str | Path]:
        return ["nsenter", f"--target={self.pid}", "--net", *words]

    def batch(self, program: str, lines: list[str]) -> None:
        subprocess.run(self.command(program, "-batch", "-"), input="\n".join(lines), text=True, check=True)

    def counts(self, device: str) -> tuple[int, int]:
        """The kernel's figures for the bytes received and sent, headers included."""
        for line in Path(f"/proc/{self.pid}/net/dev").read_text().splitlines():
            name, _, fields = line.partition(":")
            if name.strip() == device:
                return int(fields.split()[0]), int(fields.split()[8])
        raise BenchError(f"a host has no {device}")


@contextlib.contextmanager
def namespace(address: str) -> Iterator[Host]:
    holder = ["unshare", "--net", "sh", "-c", "echo; read -r _"]
    with subprocess.Popen(holder, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        if process.stdout is None or not process.stdout.readline():
            raise BenchError("making hosts takes root and network namespaces")
        yield Host(process.pid, address)


def hardware_address(number: int) -> str:
    return f"02:00:00:00:00:{number:02x}"


@contextlib.contextmanager
def hosts(count: int, megabits: int | None = None) -> Iterator[list[Host]]:
    """With `megabits`, each host's link carries that many a second each way."""
    with contextlib.ExitStack() as stack:
        switch = stack.enter_context(namespace(""))
        made = [stack.enter_context(namespace(f"10.78.0.{number + 1}")) for number in range(count)]
        ports = [
            f"link add port{number} up master lan type veth peer name eth0 "
            f"address {hardware_address(number)} netns {host.pid}"
            for number, host in enumerate(made)
        ]
        switch.batch("ip", ["link add lan up type bridge", *ports])
        # Namespaces share one table of learnt neighbours, which 32 hosts would fill.
        neighbours = [
            f"neighbour add {host.address} lladdr {hardware_address(number)} dev eth0"
            for number, host in enumerate(made)
        ]
        for host in made:
            own = ["link set lo up", f"address add {host.address}/24 dev eth0", "link set eth0 up"]
            host.batch("ip", own + neighbours)
        if megabits is not None:
            limit = f"root tbf rate {megabits}mbit burst 32k latency 100ms"
            switch.batch("tc", [f"qdisc add dev port{number} {limit}" for number in range(count)])
            for host in made:
                host.batch("tc", [f"qdisc add dev eth0 {limit}"])
        yield made
