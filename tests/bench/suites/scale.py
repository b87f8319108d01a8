"""What crosses the network as workers are added. Each has a host of its own, which takes root."""

import contextlib
import hashlib
import json
import os
import statistics
import subprocess
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.bench import ROOT, Bench, BenchError, say
from harness.hosts import Host, hosts
from harness.race import bring_into_page_cache, chunks
from harness.report import at_least, at_most, mebibytes, seconds, table

WORKER_COUNTS = (4, 16, 64)
THRESHOLD = ("threshold", "-t", "5", "-n", "3")
BUILD = ("build", "countmin", "--width", "1048576", "--depth", "4", "-n", "3")
SLOW_HOSTS = 16
MEGABITS = int(os.environ.get("SKETCHMILL_BENCH_MEGABITS", "50"))
START_SECONDS = 60


@dataclass
class Cost:
    digest: str
    result_bytes: int
    seconds: float
    coordinator_in: int
    coordinator_out: int
    coordinator_cpu: float
    moved: list[int]  # by each worker with its owner, both ways
    worker_cpu: float


@contextlib.contextmanager
def running(host: Host, *command: str | Path) -> Iterator[int]:
    with subprocess.Popen(host.command(*command), stderr=subprocess.DEVNULL) as process:
        try:
            yield process.pid
        finally:
            process.kill()


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def await_workers(status: Sequence[str | Path], count: int) -> None:
    deadline = time.monotonic() + START_SECONDS
    while len(json.loads(subprocess.check_output(status))["workers"]) < count:
        if time.monotonic() > deadline:
            raise BenchError(f"{count} workers did not connect")
        time.sleep(0.2)


def measure(bench: Bench, program: Path, job: Sequence[str], count: int, megabits: int | None = None) -> Cost:
    corpus, keys, output = bench.corpus("code").resolve(), bench.scratch / "keys", bench.scratch / "result"
    if not keys.exists():
        subprocess.run([program, "keygen", "-q", keys], check=True)
    bring_into_page_cache(corpus)
    say(f"{job[0]} on {count} hosts")
    with contextlib.ExitStack() as stack:
        head, *nodes = stack.enter_context(hosts(count + 1, megabits))
        endpoint = f"tcp://{head.address}:7811"
        connect: list[str | Path] = ["--connect", endpoint, "--key", keys / "writer.key"]
        coordinator = stack.enter_context(
            running(head, program, "coordinator", "--listen", endpoint, "--key", keys / "coordinator.key")
        )
        worker: list[str | Path] = [program, "worker", *connect, "--root", corpus.parent, "--threads", "1"]
        workers = [stack.enter_context(running(node, *worker)) for node in nodes]
        await_workers(head.command(program, "status", "--json", *connect), count)
        began = time.monotonic()
        client = head.command(program, *job, "--launch", "standing", *connect, "-o", output, corpus)
        if subprocess.run(client).returncode != 0:
            raise BenchError(f"the job failed with {count} workers")
        elapsed = time.monotonic() - began
        digest = hashlib.sha256()
        for chunk in chunks(output):
            digest.update(chunk)
        cost = Cost(
            digest.hexdigest(),
            output.stat().st_size,
            elapsed,
            *head.counts("eth0"),
            cpu_seconds(coordinator),
            [sum(node.counts("eth0")) + sum(node.counts("lo")) for node in nodes],
            sum(map(cpu_seconds, workers)),
        )
    return cost


def require_same(costs: Sequence[Cost]) -> None:
    if len({cost.digest for cost in costs}) != 1:
        raise BenchError("the results differ")


def traffic(bench: Bench, job: Sequence[str]) -> str:
    counts = WORKER_COUNTS[:1] if bench.small else WORKER_COUNTS
    costs = [measure(bench, bench.sketchmill, job, count) for count in counts]
    require_same(costs)
    return table(
        [
            f"`{job[0]}`: workers",
            "to the coordinator",
            "as a multiple of the result",
            "a worker moves",
            "the most, over the mean",
            "coordinator's CPU time",
            "workers' CPU time",
        ],
        (
            [
                count,
                mebibytes(cost.coordinator_in),
                at_most(cost.coordinator_in / cost.result_bytes, 2),
                mebibytes(statistics.mean(cost.moved)),
                at_most(max(cost.moved) / statistics.mean(cost.moved), 2),
                seconds(cost.coordinator_cpu),
                seconds(cost.worker_cpu),
            ]
            for count, cost in zip(counts, costs)
        ),
    )


def threshold(bench: Bench) -> str:
    return traffic(bench, THRESHOLD)


def build(bench: Bench) -> str:
    return traffic(bench, BUILD)


def first_release(bench: Bench) -> Path:
    listed = (ROOT / "tests/compat/releases.txt").read_text().splitlines()
    commit = next(line for line in listed if line and not line.startswith("#"))
    source = Path(os.environ.get("SKETCHMILL_RELEASES", bench.cache / "releases")) / commit
    program = source / "build" / "sketchmill"
    if not program.exists():
        say(f"building {program}")
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        subprocess.check_output(["cmake", "-S", source, "-B", program.parent, "-G", "Ninja"])
        subprocess.check_output(["cmake", "--build", program.parent, "--target", "sketchmill"])
    return program


def network(bench: Bench) -> str:
    programs = {"release 0.1": first_release(bench), "this one": bench.sketchmill}
    costs = [measure(bench, program, THRESHOLD, SLOW_HOSTS, MEGABITS) for program in programs.values()]
    require_same(costs)
    setting = f"{SLOW_HOSTS} hosts at {MEGABITS} Mbit/s"
    return table(
        [setting, "coordinator moves", "a worker moves", "elapsed", "speed-up"],
        (
            [
                name,
                mebibytes(cost.coordinator_in + cost.coordinator_out),
                mebibytes(statistics.mean(cost.moved)),
                seconds(cost.seconds),
                "" if cost is costs[0] else at_least(costs[0].seconds / cost.seconds, 4),
            ]
            for name, cost in zip(programs, costs)
        ),
    )


PARTS = [threshold, build, network]
