"""Runs contenders in turns, and checks what they write."""

import hashlib
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from harness.bench import Bench, BenchError, say
from harness.contenders import PEERS, SORT, Contender, Job, peers

QUICK_REPEATS = 3  # the least for a race with no slow peer in it
CLOSE_REPEATS = 11  # where the target is within the noise of one run
FAR_BEHIND = 1.5  # a peer that takes this many times as long as the fastest one is not run again


@dataclass(frozen=True)
class Rows:
    count: int
    sha256: str


@dataclass(frozen=True)
class Figures:
    seconds: float
    cpu_seconds: float
    memory: float  # bytes: each process's peak, summed
    largest_process: float
    rows: Rows | None


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            yield chunk


def rows_of(text: Iterator[bytes]) -> Rows:
    digest = hashlib.sha256()
    count = 0
    for chunk in text:
        digest.update(chunk)
        count += chunk.count(b"\n")
    return Rows(count, digest.hexdigest())


def bring_into_page_cache(path: Path) -> None:
    for file in path.iterdir() if path.is_dir() else [path]:
        for _ in chunks(file):
            pass


def measure(bench: Bench, contender: Contender) -> Figures:
    report = bench.scratch / "figures"
    output = bench.scratch / "rows.tsv"
    command = [
        bench.program("measure"),
        report,
        *contender.command,
        *([output] if contender.writes_rows else []),
    ]
    done = subprocess.run(
        command,
        cwd=bench.scratch,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    )
    if done.returncode != 0:
        raise BenchError(f"{contender.name} ended with status {done.returncode}: {done.stderr.strip()}")
    rows = rows_of(chunks(output)) if contender.writes_rows else None
    output.unlink(missing_ok=True)
    seconds, cpu_seconds, memory, largest = map(float, report.read_text().split())
    return Figures(seconds, cpu_seconds, memory, largest, rows)


peers_rows: dict[tuple[Path, int, int], Rows | None] = {}


def rows_by_a_peer(bench: Bench, job: Job) -> Rows | None:
    """For a race that has no peer in it."""
    key = job.input, job.n, job.threshold
    if key not in peers_rows:
        peers_rows[key] = measure(bench, peers(bench, job)[0]).rows
    return peers_rows[key]


def check_rows(title: str, figures: Figures, expected: Rows | None) -> None:
    if figures.rows != expected:
        raise BenchError(f"{title}: sketchmill wrote {figures.rows}, not {expected}")


def medians(runs: list[Figures]) -> Figures:
    return Figures(
        median(run.seconds for run in runs),
        median(run.cpu_seconds for run in runs),
        median(run.memory for run in runs),
        median(run.largest_process for run in runs),
        runs[0].rows,
    )


def is_far_behind(name: str, runs: dict[str, list[Figures]]) -> bool:
    best = {peer: min(run.seconds for run in runs[peer]) for peer in (*PEERS, SORT) if runs.get(peer)}
    return name in best and best[name] > FAR_BEHIND * min(best.values())


def race(
    bench: Bench,
    title: str,
    contenders: Sequence[Contender],
    *,
    least_repeats: int = 1,
    same_rows: bool = True,
) -> dict[str, Figures]:
    """Each one's medians. All must write the same bytes; or without `same_rows`, each the same every time."""
    for path in {contender.input for contender in contenders}:
        bring_into_page_cache(path)
    runs: dict[str, list[Figures]] = {contender.name: [] for contender in contenders}
    first: dict[str, tuple[str, Rows]] = {}
    for _ in range(max(bench.repeats, 1 if bench.small else least_repeats)):
        for contender in contenders:
            if is_far_behind(contender.name, runs):
                continue
            figures = measure(bench, contender)
            say(f"{title}: {contender.name}: {figures.seconds:.3f} s, {figures.memory / 2**20:.0f} MiB")
            runs[contender.name].append(figures)
            if figures.rows is not None:
                name, rows = first.setdefault(
                    "" if same_rows else contender.name, (contender.name, figures.rows)
                )
                if rows != figures.rows:
                    raise BenchError(
                        f"{title}: {contender.name} wrote {figures.rows}, but {name} wrote {rows}"
                    )
    return {name: medians(figures) for name, figures in runs.items()}
