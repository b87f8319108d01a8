"""A corpus whose sieve needs ten times each process's --memory."""

import re
import subprocess
from pathlib import Path

from harness.bench import Bench, BenchError
from harness.report import judged, mebibytes, seconds, table

THRESHOLD = 3
FREQUENT_EVERY = 1000
SIEVE_BYTES_PER_KEY = 1.2


def write_corpus(path: Path, distinct: int) -> bytes:
    """Returns the right result."""
    with path.open("wb") as file:
        for step in [1] + [FREQUENT_EVERY] * (THRESHOLD - 1):
            subprocess.run(["seq", "0", str(step), str(distinct - 1)], stdout=file, check=True)
    return b"".join(sorted(b"%d\t%d\n" % (THRESHOLD, key) for key in range(0, distinct, FREQUENT_EVERY)))


def run(bench: Bench) -> str:
    memory, times = (16 << 20, 0.4) if bench.small else (26 << 20, 10)
    distinct = int(times * memory / SIEVE_BYTES_PER_KEY)
    corpus, report = bench.scratch / "numbers", bench.scratch / "figures"
    expected = write_corpus(corpus, distinct)
    options = f"threshold -t {THRESHOLD} --memory {memory} --max-key 64".split()
    command: list[str | Path] = [bench.program("measure"), report, bench.sketchmill, *options, corpus]
    done = subprocess.run(command, capture_output=True)
    found = re.search(r"(\d+) slices counted ([\d,]+) keys", done.stderr.decode())
    if found is None or done.stdout != expected:
        raise BenchError(f"the sliced job is not exact, or had no slices: {done.stderr!r}")
    listed, counted = expected.count(b"\n"), int(found[2].replace(",", ""))
    elapsed, _, _, largest = map(float, report.read_text().split())
    row = [
        f"{distinct:,}",
        f"{listed:,}",
        found[1],
        judged(found[2], counted <= 3 * listed + distinct / 100),
        judged(f"{mebibytes(largest)} of {mebibytes(memory)}", largest <= memory),
        seconds(elapsed),
    ]
    bound = "counted exactly (target 3× the listed and 1% of the distinct at most)"
    return table(["distinct keys", "listed", "slices", bound, "largest process", "time"], [row])
