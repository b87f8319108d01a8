"""Windows: queries over 60 steps while senders push, and memory and disk over time."""

import contextlib
import shutil
import subprocess
import time
from pathlib import Path
from typing import Iterator

from harness.bench import Bench, BenchError, say
from harness.report import table
from suites.service import KEYS, MIB, Row, Service

SENDERS = 4
STEP_SECONDS = 0.1  # the shortest there is, so that many windows pass
LINES = KEYS.splitlines(True)


@contextlib.contextmanager
def senders(service: Service, name: str) -> Iterator[list["subprocess.Popen[bytes]"]]:
    with contextlib.ExitStack() as stack:
        running = [subprocess.Popen(service.command("push", name), stdin=subprocess.PIPE,
                                    stdout=subprocess.DEVNULL, bufsize=0) for _ in range(SENDERS)]
        for sender in running:
            stack.enter_context(sender)
            stack.callback(sender.kill)
        yield running
        for sender in running:
            sender.communicate()
        if any(sender.returncode for sender in running):
            raise BenchError("a sender failed")


def feed(running: list["subprocess.Popen[bytes]"], seconds: float, keys_a_second: int) -> None:
    """The senders share the keys, in their order and round again."""
    began = time.monotonic()
    share = keys_a_second // 50 // len(running)
    fed = 0
    while time.monotonic() < began + seconds:
        for sender in running:
            assert sender.stdin
            sender.stdin.write(b"".join(LINES[fed % len(LINES):fed % len(LINES) + share]))
            fed += share
        time.sleep(max(0, began + fed / keys_a_second - time.monotonic()))


def queries(service: Service) -> Iterator[Row]:
    for kind, *size in (("countmin", "--epsilon", "1e-4"), ("bloom", "--capacity", "1e6")):
        service.run("create", f"@{kind}", kind, *size, "--window", 60 * STEP_SECONDS, "--step", STEP_SECONDS)
        service.run("push", f"@{kind}", data=KEYS)
        with senders(service, f"@{kind}") as running:
            feed(running, 0.1 if service.bench.small else 61 * STEP_SECONDS, 50_000)
            seconds = 0.2 if service.bench.small else 4
            latency = service.latency_during(kind, lambda: feed(running, seconds, 50_000))
        mib = service.run("info", f"@{kind}")["bytes"] / MIB
        yield [f"single queries over 60 steps of a {mib:.1f} MiB {kind}, while {SENDERS} senders push",
               latency]
        service.run("drop", f"@{kind}")


def resident_bytes(service: Service) -> int:
    status = Path(f"/proc/{service.process.pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) * 1024


def folder_bytes(folder: Path) -> int:
    total = 0
    for path in folder.iterdir():
        with contextlib.suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def growth(service: Service) -> Iterator[Row]:
    windows, seconds = (4 if service.bench.small else 100), 4 * STEP_SECONDS
    window = ("--window", seconds, "--step", STEP_SECONDS)
    service.run("create", "@counts", "countmin", "--epsilon", "1e-4", *window)
    service.run("create", "@heaviest", "top", "--capacity", 1000, *window)
    memory, disk = [], []
    with senders(service, "@counts") as counts, senders(service, "@heaviest") as heaviest:
        for _ in range(windows):
            feed(counts + heaviest, seconds, 100_000)
            memory.append(resident_bytes(service))
            disk.append(folder_bytes(service.bench.scratch / "state"))
    quarter = windows // 4
    for what, sizes in (("the coordinator's memory", memory), ("the state folder", disk)):
        peaks = (max(sizes[at:at + quarter]) / MIB for at in range(0, windows, quarter))
        yield [f"{what}: its peak in each quarter of {windows} windows of a countmin and a top",
               ", ".join(f"{peak:.1f}" for peak in peaks) + " MiB"]


def run(bench: Bench) -> str:
    rows: list[Row] = []
    for part in (queries, growth):
        say(f"windows: {part.__name__}")
        service = Service(bench)
        try:
            rows.extend(part(service))
        finally:
            service.kill()
            shutil.rmtree(bench.scratch / "state")
    return table(["measure", "result"], rows)
