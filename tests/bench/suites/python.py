"""The Python package against Counter, Dask, Spark and datasketches, on the prose trigrams."""

import json
import runpy
import subprocess
from pathlib import Path
from statistics import median
from typing import Any

from harness import contenders
from harness.bench import HERE, ROOT, Bench, BenchError
from harness.contenders import Contender, Job
from harness.race import QUICK_REPEATS, chunks, measure, race, rows_of
from harness.report import at_least, cost, mebibytes, seconds, table

N = 3
THRESHOLD = 5
UPDATED_KEYS = 2_000_000


def script(bench: Bench, name: str, *arguments: object) -> list[str | Path]:
    """The command for one of the peers' scripts, in an environment that has them all."""
    conda = runpy.run_path(str(ROOT / "tests/e2e/conda.py"))
    prefix = conda["engines"]()
    variables = {**conda["engine_variables"](prefix), "PYTHONPATH": bench.python_path,
                 "TMPDIR": bench.scratch}
    return ["env", *(f"{variable}={value}" for variable, value in variables.items()), prefix / "bin/python",
            HERE / "peers" / name, *map(str, arguments)]


def figures_of(bench: Bench, command: list[str | Path]) -> Any:
    done = subprocess.run(command, cwd=bench.scratch, capture_output=True, text=True, errors="replace")
    if done.returncode != 0:
        raise BenchError(f"a peer's script ended with status {done.returncode}: {done.stderr.strip()}")
    return json.loads((bench.scratch / "figures.json").read_text())


def counter(bench: Bench) -> str:
    prose = bench.corpus("prose")
    ways = {"`collections.Counter`": "counter", "`threshold(path)`": "from_path",
            "`threshold(texts=file)`": "from_texts"}
    field = [Contender(name, prose, script(bench, "with_python.py", way, prose, N, THRESHOLD))
             for name, way in ways.items()]
    (name, theirs), *ours = race(bench, "prose trigrams", field).items()
    rows = [[way, cost(figures), at_least(theirs.seconds / figures.seconds, 10),
             at_least(theirs.memory / figures.memory, 5)] for way, figures in ours]
    return table(["", "cost", "speed over Counter (target 10×)", "its memory over ours (target 5×)"],
                 [[name, cost(theirs), "", ""], *rows])


def on_engine(bench: Bench, engine: str, form: str) -> list[list[float]]:
    """The engine's own way and ours: the median seconds and shuffled bytes of each."""
    job = Job(engine, bench.corpus("prose"), N, THRESHOLD)
    expected = measure(bench, contenders.sketchmill(bench, job)).rows
    command = script(bench, "with_engines.py", engine, form, job.input, N, THRESHOLD, bench.threads,
                     bench.repeats)
    figures = figures_of(bench, command)
    for name in figures:
        if (rows := rows_of(chunks(bench.scratch / f"{name}.tsv"))) != expected:
            raise BenchError(f"on {engine}, {name} wrote {rows}, but the command wrote {expected}")
    return [[median(column) for column in zip(*runs)] for runs in figures.values()]


def dask(bench: Bench) -> str:
    (theirs, _), (ours, _) = on_engine(bench, "dask", "lines")
    return table(["Dask's `frequencies`", "`sketchmill.dask`", "speed (target 3×)"],
                 [[seconds(theirs), seconds(ours), at_least(theirs / ours, 3)]])


def on_spark(bench: Bench, form: str) -> str:
    (theirs, their_bytes), (ours, our_bytes) = on_engine(bench, "spark", form)
    return table(
        [form, "Spark's `explode` and `groupBy`", "`sketchmill.spark`", "theirs over ours (targets 3×, 5×)"],
        [["time", seconds(theirs), seconds(ours), at_least(theirs / ours, 3)],
         ["shuffled", mebibytes(their_bytes), mebibytes(our_bytes), at_least(their_bytes / our_bytes, 5)]])


def spark_lines(bench: Bench) -> str:
    return on_spark(bench, "lines")


def spark_documents(bench: Bench) -> str:
    return on_spark(bench, "documents")


def datasketches(bench: Bench) -> str:
    rounds = max(QUICK_REPEATS, bench.repeats)
    command = script(bench, "with_datasketches.py", bench.corpus("prose"), N, UPDATED_KEYS, rounds)
    rows = [[kind, f"{theirs / 1e6:.1f}",
             *(f"{rate / 1e6:.1f} ({at_least(rate / theirs, 5)})" for rate in ours)]
            for kind, (theirs, *ours) in figures_of(bench, command).items()]
    return table(["million updates a second (target 5×)", "datasketches", "from a list", "from Arrow"], rows)


PARTS = [counter, dask, spark_lines, spark_documents, datasketches]
