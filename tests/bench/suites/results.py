"""`threshold -k` against `-t`, and the size and errors of `--format compact`."""

import math
import subprocess
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from harness.bench import Bench, BenchError
from harness.contenders import Contender
from harness.race import CLOSE_REPEATS, race
from harness.report import at_most, cost, judged, table

K = 1000
RATES = (0.01, 0.0001)
MOST_BITS = 12  # at the first rate


def listed_rows(bench: Bench, *arguments: str | Path) -> list[bytes]:
    done = subprocess.run([bench.sketchmill, "threshold", *arguments], check=True, stdout=subprocess.PIPE)
    return done.stdout.split(b"\n")[:-1]


def top_k(bench: Bench) -> str:
    rows = []
    for name in ("prose", "code"):
        for n in ("1", "3"):
            corpus = bench.corpus(name)
            frequent = listed_rows(bench, "-n", n, "-t", "5", corpus)[:K]
            if listed_rows(bench, "-n", n, "-k", str(K), corpus)[:len(frequent)] != frequent:
                raise BenchError(f"{name}: -k {K} is not the head of -t 5")
            command: list[str | Path] = [bench.sketchmill, "threshold", "-n", n, corpus]
            field = [
                Contender(limit, corpus, [*command, *limit.split(), "-o"])
                for limit in ("-t 5", f"-k {K}")
            ]
            plain, top = race(bench, name, field, least_repeats=CLOSE_REPEATS, same_rows=False).values()
            rows.append([name, n, cost(plain), cost(top), at_most(top.seconds / plain.seconds, 1.5)])
    return table(["corpus", "n", "`-t 5`", f"`-k {K}`", "time (target 1.5× at most)"], rows)


def ask(bench: Bench, sketch: Path, keys: Sequence[bytes]) -> list[int]:
    lines = b"".join(key + b"\n" for key in keys)
    output = subprocess.check_output([bench.sketchmill, "query", sketch], input=lines)
    return [int(row.partition(b"\t")[0]) for row in output.split(b"\n")[:-1]]


def entropy(counts: Sequence[int]) -> float:
    return -sum(keys / len(counts) * math.log2(keys / len(counts)) for keys in Counter(counts).values())


def compact(bench: Bench) -> str:
    """The keys that occur once are the unlisted ones."""
    prose, sketch = bench.corpus("prose"), bench.scratch / "bigrams.skm"
    fields = [row.split(b"\t", 1) for row in listed_rows(bench, "-n", "2", "-t", "1", prose)]
    counts = [int(count) for count, _ in fields if count != b"1"]
    rows = []
    for rate in RATES:
        listed_rows(bench, "-n", "2", "-t", "2", "--format=compact", f"--fp={rate}", "-o", sketch, prose)
        answers = ask(bench, sketch, [key for _, key in fields])
        errors = [(count, abs(answer - count) / count) for count, answer in zip(counts, answers)]
        if any(error > (0.05 if count > 100 else 0) for count, error in errors):
            raise BenchError("a listed key got a count outside its bounds")
        unlisted = answers[len(counts):]
        passed = 1 - unlisted.count(0) / len(unlisted)
        bits = 8 * sketch.stat().st_size / len(counts)
        size = judged(f"{bits:.2f}", bits <= MOST_BITS) if rate == RATES[0] else f"{bits:.2f}"
        rows.append([rate, f"{len(counts):,}", size, f"{entropy(counts) - math.log2(rate):.2f}",
                     judged(f"{passed:.6f}", passed <= rate), f"{max(error for _, error in errors):.1%}"])
    header = ["`--fp`", "bigrams with T = 2", f"bits a key (target {MOST_BITS} at most, at {RATES[0]})",
              "log2(1/P) + entropy", "false positives", "worst error"]
    return table(header, rows)


def run(bench: Bench) -> str:
    return f"{top_k(bench)}\n{compact(bench)}"
