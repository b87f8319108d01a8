"""Several orders in one job, and the keys that depend on documents."""

import json
from pathlib import Path

from harness import contenders
from harness.bench import Bench, BenchError
from harness.contenders import Job
from harness.corpora import blocks_of_lines
from harness.race import CLOSE_REPEATS, QUICK_REPEATS, race
from harness.report import at_most, cost, ratio, seconds, table

HIGHEST_ORDER = 5
RECORD_BYTES = 2000


def orders(bench: Bench) -> str:
    prose = bench.corpus("prose")
    together = f"1-{HIGHEST_ORDER}"
    field = [
        contenders.sketchmill(bench, Job("prose", prose), "-n", n, name=n)
        for n in (together, *map(str, range(1, HIGHEST_ORDER + 1)))
    ]
    one_job, *separate = race(bench, "orders", field, least_repeats=CLOSE_REPEATS, same_rows=False).values()
    if one_job.rows is None or one_job.rows.count != sum(job.rows.count for job in separate if job.rows):
        raise BenchError(f"-n {together} did not write as many rows as the separate jobs")
    total = sum(job.seconds for job in separate)
    return table(
        ["corpus", "a job for each order", f"`-n {together}`", "time (target 0.8× at most)"],
        [["prose", seconds(total), cost(one_job), at_most(one_job.seconds / total, 0.8)]],
    )


def write_records(corpus: Path, path: Path) -> None:
    with path.open("w") as records:
        for block in blocks_of_lines(corpus, RECORD_BYTES):
            print(json.dumps({"text": block.decode()}), file=records)


def documents(bench: Bench) -> str:
    prose, records = bench.corpus("prose"), bench.scratch / "prose.jsonl"
    write_records(prose, records)
    rows = []
    for job, option in (
        (Job("prose, by line", prose), "--per-document"),
        (Job("prose, by line", prose, n=3), "--per-document"),
        (Job("prose, as JSON records", records), "--per-document"),
        (Job("prose, as JSON records", records, n=3), "--per-document"),
        (Job("prose, one file", prose, n=3), "--across-lines"),
        (Job("prose, by line", prose, n=3), "--markers"),
    ):
        has_target = option == "--per-document"
        field = [contenders.sketchmill(bench, job), contenders.sketchmill(bench, job, option, name=option)]
        repeats = CLOSE_REPEATS if has_target else QUICK_REPEATS
        plain, asked = race(bench, job.title, field, least_repeats=repeats, same_rows=False).values()
        slower = asked.seconds / plain.seconds
        judged = at_most(slower, 1.5) if has_target else ratio(slower)
        rows.append([job.title, job.n, f"`{option}`", cost(plain), cost(asked), judged])
    header = ["input", "n", "option", "without", "with", "time (target 1.5× at most, per document)"]
    return table(header, rows)


def run(bench: Bench) -> str:
    return f"{orders(bench)}\n{documents(bench)}"
