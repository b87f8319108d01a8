"""What the coordinator pays as workers are added. They share this machine, so the job gets no faster."""

import contextlib
import os
import re
import socket
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.bench import Bench, BenchError, say
from harness.race import Rows, bring_into_page_cache, chunks, rows_of
from harness.report import mebibytes, seconds, table

WORKER_COUNTS = (1, 4, 16, 64)
JOB = ("threshold", "-t", "5", "-n", "3", "--launch", "standing")
TIGHT_MEMORY = "128M"
START_SECONDS = 60


@dataclass
class Cost:
    rows: Rows
    seconds: float
    received: int
    sent: int
    cpu_seconds: float
    memory: int
    worker_cpu_seconds: float


@contextlib.contextmanager
def running(*command: str | Path) -> Iterator[int]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process.pid
        finally:
            process.kill()


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_memory(pid: int) -> int:
    return int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) << 10


def tcp_counts(port: int, counter: str) -> list[int]:
    """The kernel's count for each connection that the coordinator has open."""
    listing = subprocess.check_output(["ss", "-Htin", "state", "established", f"sport = {port}"], text=True)
    return [int(count) for count in re.findall(rf"\b{counter}:(\d+)", listing)]


def await_workers(port: int, count: int) -> None:
    deadline = time.monotonic() + START_SECONDS
    while len(tcp_counts(port, "bytes_acked")) < count:
        if time.monotonic() > deadline:
            raise BenchError(f"{count} workers did not connect")
        time.sleep(0.2)


def measure(bench: Bench, corpus: Path, keys: Path, count: int, *options: str) -> Cost:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    program, endpoint, output = bench.sketchmill, f"tcp://127.0.0.1:{port}", bench.scratch / "rows"
    connect: list[str | Path] = ["--connect", endpoint, "--key", keys / "writer.key"]
    with contextlib.ExitStack() as stack:
        coordinator = stack.enter_context(
            running(program, "coordinator", "--listen", endpoint, "--key", keys / "coordinator.key", *options)
        )
        workers = [
            stack.enter_context(
                running(program, "worker", *connect, "--root", corpus.parent, "--threads", "1")
            )
            for _ in range(count)
        ]
        await_workers(port, count)
        began = time.monotonic()
        if subprocess.run([program, *JOB, *connect, "-o", output, corpus]).returncode != 0:
            raise BenchError(f"the job failed with {count} workers")
        elapsed = time.monotonic() - began
        cost = Cost(
            rows=rows_of(chunks(output)),
            seconds=elapsed,
            received=sum(tcp_counts(port, "bytes_received")),
            sent=sum(tcp_counts(port, "bytes_acked")),
            cpu_seconds=cpu_seconds(coordinator),
            memory=peak_memory(coordinator),
            worker_cpu_seconds=sum(map(cpu_seconds, workers)),
        )
    return cost


def run(bench: Bench) -> str:
    corpus, keys = bench.corpus("code").resolve(), bench.scratch / "keys"
    subprocess.run([bench.sketchmill, "keygen", "-q", keys], check=True)
    bring_into_page_cache(corpus)
    counts = WORKER_COUNTS[:2] if bench.small else WORKER_COUNTS
    costs: dict[str, Cost] = {}
    for count in counts:
        say(f"{count} workers")
        costs[str(count)] = measure(bench, corpus, keys, count)
    costs[f"{counts[-1]}, `coordinator --memory {TIGHT_MEMORY}`"] = measure(
        bench, corpus, keys, counts[-1], "--memory", TIGHT_MEMORY
    )
    if len({cost.rows for cost in costs.values()}) != 1:
        raise BenchError("the rows differ with the number of workers")
    return table(
        [
            "workers",
            "bytes to the coordinator",
            "bytes to workers",
            "coordinator's CPU time",
            "coordinator's memory",
            "workers' CPU time",
            "elapsed",
        ],
        (
            [
                label,
                mebibytes(cost.received),
                mebibytes(cost.sent),
                seconds(cost.cpu_seconds),
                mebibytes(cost.memory),
                seconds(cost.worker_cpu_seconds),
                seconds(cost.seconds),
            ]
            for label, cost in costs.items()
        ),
    )
