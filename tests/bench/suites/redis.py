"""The Redis port beside redis-server with `appendfsync always`, at 50 clients."""

import contextlib
import socket
import statistics
import subprocess
import time
from pathlib import Path
from typing import Iterator

from harness.bench import Bench, BenchError
from harness.report import judged, table

ITEM = "item:__rand_int__"
# Our command, the server's, and the share of its rate to reach.
PAIRS = [
    (f"PFADD distinct {ITEM}", f"PFADD distinct {ITEM}", 1.0),
    (f"CMS.INCRBY counts {ITEM} 1", f"PFADD distinct {ITEM}", 1.0),
    (f"BF.EXISTS filter {ITEM}", f"GET {ITEM}", 0.8),
]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def ask(port: int, line: str) -> list[str]:
    command = ["redis-cli", "-p", str(port), *line.split()]
    return subprocess.run(command, capture_output=True, text=True).stdout.split()


@contextlib.contextmanager
def serving(port: int, command: list[str | Path]) -> Iterator[None]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            while ask(port, "PING") != ["PONG"]:
                if server.poll() is not None:
                    raise BenchError(f"{command[0]} did not start")
                time.sleep(0.05)
            yield
        finally:
            server.kill()


def rate(port: int, line: str, depth: int, requests: int) -> float:
    """Each run starts with an empty HyperLogLog, since Redis logs only a PFADD that changes it."""
    ask(port, "DEL distinct")
    options = f"-p {port} -c 50 -P {depth} -n {requests} -r 100000000 --csv {line}"
    lines = subprocess.check_output(["redis-benchmark", *options.split()], text=True).splitlines()
    return float(lines[-1].split(",")[1].strip('"'))


def rows(bench: Bench, ours: int, theirs: int) -> Iterator[list[str]]:
    sent = 0
    for depth, requests in ((1, 40_000), (16, 400_000)):
        requests //= 50 if bench.small else 1
        for own, other, share in PAIRS:
            rounds = [
                (rate(ours, own, depth, requests), rate(theirs, other, depth, requests))
                for _ in range(bench.repeats)
            ]
            own_rate = statistics.median(pair[0] for pair in rounds)
            other_rate = statistics.median(pair[1] for pair in rounds)
            ratio = judged(f"{own_rate / other_rate:.2f}×", own_rate >= share * other_rate)
            names = [f"`{line.split()[0]}`" for line in (own, other)]
            yield [str(depth), names[0], f"{own_rate:,.0f}", names[1], f"{other_rate:,.0f}", ratio]
        sent += requests * bench.repeats
    if int(ask(ours, "CMS.INFO counts")[-1]) < sent:
        raise BenchError("increments were lost")


def run(bench: Bench) -> str:
    ours, theirs, scratch = free_port(), free_port(), bench.scratch
    own = f"coordinator --listen tcp://127.0.0.1:* --redis 127.0.0.1:{ours} --state".split()
    other = f"--bind 127.0.0.1 --port {theirs} --appendonly yes --appendfsync always --dir".split()
    with (
        serving(ours, [bench.sketchmill, *own, scratch / "state"]),
        serving(theirs, ["redis-server", *other, scratch, "--save", ""]),
    ):
        ask(ours, "CMS.INITBYPROB counts 0.001 0.01")
        rate(ours, f"BF.ADD filter {ITEM}", 16, 1000 if bench.small else 500_000)
        heads = ["pipeline", "sketchmill", "a second", "Redis", "a second", "ratio (target 1×; 0.8× to read)"]
        return table(heads, list(rows(bench, ours, theirs)))
