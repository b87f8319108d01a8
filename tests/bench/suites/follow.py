"""A followed log: how soon a line is visible, and how fast a backlog is read."""

import contextlib
import random
import shutil
import statistics
import subprocess
import time
from pathlib import Path
from typing import Iterator

from harness.bench import Bench, BenchError
from harness.report import table
from suites.service import Service

LINE = b'10.0.0.1 - - [01/Mar/2026:10:00:00 +0000] "GET /page/%d HTTP/1.1" 200 512\n'
PATIENCE_SECONDS = 120


@contextlib.contextmanager
def following(service: Service, name: str, log: Path) -> Iterator[None]:
    service.run("create", name, "countmin", "--epsilon", "1e-5")
    command = service.command("push", name, "--follow", log, "--column", 7)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as follower:
        try:
            yield
        finally:
            follower.terminate()


def write_and_await(service: Service, name: str, log: Path, number: int) -> float:
    """Seconds from the write of a new key's line until a query has it."""
    began = time.monotonic()
    with log.open("ab") as file:
        file.write(LINE % number)
    while service.run("query", name, f"/page/{number}")["value"] == 0:
        if time.monotonic() - began > PATIENCE_SECONDS:
            raise BenchError("a followed line did not arrive")
    return time.monotonic() - began


def delay(service: Service) -> list[str]:
    log = service.bench.scratch / "live.log"
    log.touch()
    draw = random.Random(1)
    delays = []
    with following(service, "@live", log):
        write_and_await(service, "@live", log, 0)
        for number in range(1, 4 if service.bench.small else 61):
            time.sleep(draw.uniform(0, 0.25))
            if number % 3 == 0:
                log.rename(f"{log}.{number}")
            delays.append(write_and_await(service, "@live", log, number))
    return [f"from a followed line's write to its query, {len(delays)} times, a third just after a rotation",
            f"median {statistics.median(delays):.2f} s, worst {max(delays):.2f} s"]


def backlog(service: Service) -> list[str]:
    log = service.bench.scratch / "old.log"
    block = b"".join(LINE % number for number in range(1, 10_001))
    blocks = 2 if service.bench.small else 500
    with log.open("wb") as file:
        file.writelines([block] * blocks)
    with following(service, "@old", log):
        seconds = write_and_await(service, "@old", log, 0)
    if service.run("info", "@old")["total"] != 10_000 * blocks + 1:
        raise BenchError("the followed log's total is wrong")
    log.unlink()
    return [f"catching up with {10_000 * blocks:,} lines of a web log, by `--column`",
            f"{len(block) * blocks / seconds / 1e6:.0f} MB/s; total exact"]


def run(bench: Bench) -> str:
    service = Service(bench)
    try:
        return table(["measure", "result"], [delay(service), backlog(service)])
    finally:
        service.kill()
        shutil.rmtree(bench.scratch / "state")
