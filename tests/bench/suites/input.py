"""Compressed JSON Lines, one file of many frames, and the Unicode options."""

import gzip
import json
import subprocess
from pathlib import Path

from harness import contenders
from harness.bench import Bench
from harness.contenders import Contender, Job
from harness.corpora import blocks_of_lines
from harness.race import QUICK_REPEATS, race
from harness.report import at_least, at_most, cost, ratio, seconds, table

RECORD_BYTES = 2000
SHARDS = 16
UNPACK = "zcat | jq -r .text"
# In pairs: one frame, and many.
COMPRESSORS = ["zstd -q", "pzstd -q -c", "gzip -1", "bgzip -l 1", "xz -0 -T1", "xz -0 -T2"]


def write_json_lines(corpus: Path, shards: Path, single: Path) -> None:
    records = [
        json.dumps({"id": number, "text": block.decode()}).encode() + b"\n"
        for number, block in enumerate(blocks_of_lines(corpus, RECORD_BYTES))
    ]
    shards.mkdir()
    for shard in range(SHARDS):
        part = records[shard::SHARDS]
        (shards / f"{shard:02}.jsonl.gz").write_bytes(gzip.compress(b"".join(part), 6))
    single.write_bytes(gzip.compress(b"".join(records), 6))


def compressed(bench: Bench) -> str:
    prose, shards, single = bench.corpus("prose"), bench.scratch / "shards", bench.scratch / "all.jsonl.gz"
    write_json_lines(prose, shards, single)
    inputs = {
        "plain text": prose,
        f"{SHARDS} gzipped JSON Lines shards": shards,
        "one gzipped JSON Lines file": single,
    }
    field = [contenders.sketchmill(bench, Job(name, path), name=name) for name, path in inputs.items()]
    unpack = Contender(
        UNPACK,
        shards,
        ["bash", "-o", "pipefail", "-c", 'zcat "$0"/* | jq -r .text', shards],
        writes_rows=False,
    )
    result = race(bench, "prose", [*field, unpack], least_repeats=QUICK_REPEATS)
    return table(
        ["prose, n = 1, as", "time", "cores kept busy", f"speed over `{UNPACK}` (target 1×)"],
        (
            [
                f"`{name}` alone" if name == UNPACK else name,
                seconds(figures.seconds),
                f"{figures.cpu_seconds / figures.seconds:.2f}",
                "" if name == UNPACK else at_least(result[UNPACK].seconds / figures.seconds, 1),
            ]
            for name, figures in result.items()
        ),
    )


def frames(bench: Bench) -> str:
    prose = bench.corpus("prose")
    field = [contenders.sketchmill(bench, Job("prose", prose), name="plain text")]
    for command in COMPRESSORS:
        path = bench.scratch / f"prose-{len(field)}"
        with prose.open("rb") as text, path.open("wb") as packed:
            subprocess.run(command.split(), stdin=text, stdout=packed, check=True)
        field.append(contenders.sketchmill(bench, Job(command, path), name=f"`{command}`"))
    result = race(bench, "prose", field, least_repeats=QUICK_REPEATS)
    return table(
        ["prose, n = 1, in one file", "time and memory", f"cores kept busy, of {bench.threads}"],
        ([name, cost(run), f"{run.cpu_seconds / run.seconds:.2f}"] for name, run in result.items()),
    )


def unicode_options(bench: Bench) -> str:
    rows = []
    for corpus, options in (
        ("prose", "--split words --lower"),
        ("code", "--split words --lower"),
        ("languages", "--split words --lower"),
        ("languages", "--split words --lower --normalize nfkc"),
    ):
        job = Job(corpus, bench.corpus(corpus))
        field = [
            contenders.sketchmill(bench, job),
            contenders.sketchmill(bench, job, *options.split(), name=options),
        ]
        default, asked = race(bench, corpus, field, least_repeats=QUICK_REPEATS, same_rows=False).values()
        slower = asked.seconds / default.seconds
        rows.append(
            [
                corpus,
                f"`{options}`",
                cost(default),
                cost(asked),
                ratio(slower) if "--normalize" in options else at_most(slower, 2),
            ]
        )
    return table(["corpus", "options", "without", "with", "time (target 2× at most, without NFKC)"], rows)


PARTS = [compressed, frames, unicode_options]
