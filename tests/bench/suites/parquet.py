"""Parquet against the same text as zstd JSON Lines, and one large file in little memory."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from harness import contenders, shards
from harness.bench import Bench, say
from harness.contenders import Job
from harness.race import QUICK_REPEATS, bring_into_page_cache, check_rows, measure, race, rows_of
from harness.report import at_most, cost, judged, mebibytes, seconds, table

LARGE_BYTES = 2_000_000_000
LIMIT_MIB = 256

# The shards' documents, over and over, among the other columns that FineWeb has.
TO_LARGE_FILE = f"""
import sys, pyarrow as pa, pyarrow.compute as pc, pyarrow.parquet as pq
text = pq.read_table(sys.argv[1], columns=["text"])["text"]
numbers = range(len(text))
table = pa.table(dict(
    text=text,
    id=[f"<urn:uuid:{{number * 0x9e3779b97f4a7c15 % 2**128:032x}}>" for number in numbers],
    dump=["CC-MAIN-2024-10"] * len(text),
    url=[f"https://site{{number % 9973}}.example/page/{{number}}" for number in numbers],
    date=[f"2024-02-{{number % 28 + 1:02}}T12:00:00Z" for number in numbers],
    file_path=[f"s3://crawl/segments/{{number // 500}}.warc.gz" for number in numbers],
    language=["en"] * len(text),
    language_score=[1 - number % 1000 / 4000 for number in numbers],
    token_count=pc.binary_length(text).cast(pa.int64()),
))
with pq.ParquetWriter(sys.argv[2], table.schema, compression="snappy") as writer:
    for _ in range(int(sys.argv[3])):
        writer.write_table(table, row_group_size={shards.ROWS_IN_A_GROUP})
"""


def against_json(bench: Bench) -> str:
    rows = []
    for n in (1, 3):
        field = [
            contenders.sketchmill(bench, Job(name, bench.shards(name), n), name=name)
            for name in ("zstd", "parquet")
        ]
        json_lines, parquet = race(bench, f"n = {n}", field, least_repeats=QUICK_REPEATS).values()
        slower = at_most(parquet.seconds / json_lines.seconds, 1)
        rows.append([f"n = {n}", cost(json_lines), cost(parquet), slower])
    return table(["job", "zstd JSON Lines", "Parquet", "Parquet's time over it (target 1× at most)"], rows)


def made_large_file(bench: Bench, copies: int) -> Path:
    path = (bench.scratch if bench.small else bench.cache) / f"large-{copies}.parquet"
    if not path.exists():
        say(f"making {path}")
        unfinished = path.with_suffix(".part")
        script: list[str | Path] = [shards.conda_python(), "-c", TO_LARGE_FILE]
        subprocess.run([*script, bench.shards("parquet"), unfinished, str(copies)], check=True)
        unfinished.rename(path)
    return path


def rows_times(bench: Bench, job: Job, factor: int) -> Iterator[bytes]:
    """A peer's rows, with each count multiplied."""
    output = bench.scratch / "once.tsv"
    subprocess.run([*contenders.peers(bench, job)[0].command, output], check=True)
    with output.open("rb") as rows:
        for row in rows:
            count, _, key = row.partition(b"\t")
            yield b"%d\t%s" % (int(count) * factor, key)


def large_file(bench: Bench) -> str:
    once = Job("the shards", bench.shards("parquet"))
    stored = sum(shard.stat().st_size for shard in once.input.iterdir())
    copies = 2 if bench.small else LARGE_BYTES // stored + 1
    path = made_large_file(bench, copies)
    job = Job(f"one file of {path.stat().st_size / 1e9:.1f} GB", path, threshold=once.threshold * copies)
    bring_into_page_cache(path)
    figures = measure(bench, contenders.sketchmill(bench, job, "--memory", f"{LIMIT_MIB}M"))
    check_rows(job.title, figures, rows_of(rows_times(bench, once, copies)))
    largest = judged(mebibytes(figures.largest_process), figures.largest_process <= LIMIT_MIB << 20)
    return table(
        [f"words, with `--memory {LIMIT_MIB}M`", "time", "largest process", "all processes"],
        [[job.title, seconds(figures.seconds), largest, mebibytes(figures.memory)]],
    )


PARTS = [against_json, large_file]
