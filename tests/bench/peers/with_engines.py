"""`with_engines.py dask|spark lines|documents INPUT N T CORES REPEATS` runs a job in two ways.

The engine's own and ours run in turns on one cluster, warmed up on the first lines. Their rows go to
engine.tsv and sketchmill.tsv, and each run's seconds and shuffled bytes to figures.json.
"""

import itertools
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from with_python import Rows, in_order, ngrams, write

WARM_UP_LINES = 100_000
LINES_IN_A_DOCUMENT = 60
ROWS_IN_A_GROUP = 1000

Job = Callable[[str], Rows]


def as_documents(path: str) -> str:
    import pyarrow.parquet

    with open(path) as text:
        documents = list(iter(lambda: "".join(itertools.islice(text, LINES_IN_A_DOCUMENT)), ""))
    target = os.path.abspath(Path(path).stem + ".parquet")
    pyarrow.parquet.write_table(pyarrow.table({"value": documents}), target, row_group_size=ROWS_IN_A_GROUP)
    return target


def inputs(form: str, path: str) -> list[str]:
    """The one to warm up on, and the one to time."""
    with open(path) as text:
        Path("head.txt").write_text("".join(itertools.islice(text, WARM_UP_LINES)))
    return [(as_documents if form == "documents" else os.path.abspath)(name) for name in ("head.txt", path)]


def compare(paths: list[str], repeats: int, jobs: dict[str, Job], shuffled: Callable[[], int]) -> None:
    head, path = paths
    for job in jobs.values():
        job(head)
    figures: dict[str, list[tuple[float, int]]] = {name: [] for name in jobs}
    for _ in range(repeats):
        for name, job in jobs.items():
            before = shuffled()
            began = time.perf_counter()
            write(job(path), f"{name}.tsv")
            figures[name].append((time.perf_counter() - began, shuffled() - before))
    Path("figures.json").write_text(json.dumps(figures))


def on_dask(paths: list[str], n: int, t: int, cores: int, repeats: int) -> None:
    import dask.bag
    import distributed
    from sketchmill.dask import threshold

    def lines(path: str) -> Any:
        return dask.bag.read_text(path, blocksize=os.path.getsize(path) // cores + 1)

    def frequencies(path: str) -> Rows:
        keys = lines(path).map_partitions(lambda part: (key for line in part for key in ngrams(line, n)))
        return in_order(keys.frequencies().filter(lambda row: row[1] >= t).compute())

    jobs: dict[str, Job] = {
        "engine": frequencies, "sketchmill": lambda path: threshold(lines(path), t=t, n=n)}
    with distributed.Client(n_workers=cores, threads_per_worker=1, memory_limit=0, host="127.0.0.1",
                            dashboard_address="127.0.0.1:0"):
        compare(paths, repeats, jobs, lambda: 0)


def on_spark(paths: list[str], n: int, t: int, cores: int, repeats: int) -> None:
    from pyspark.sql import SparkSession
    from sketchmill.spark import threshold

    spark = SparkSession.builder.config(map={
        "spark.master": f"local[{cores}]",
        "spark.driver.memory": "4g",
        "spark.sql.shuffle.partitions": str(4 * cores),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }).getOrCreate()

    def read(path: str) -> Any:
        return spark.read.parquet(path) if path.endswith(".parquet") else spark.read.text(path)

    def explode_and_group(path: str) -> Rows:
        lines = read(path)
        if path.endswith(".parquet"):
            lines = lines.selectExpr("explode(split(value, '\\n')) AS value")
        words = lines.selectExpr("array_remove(split(value, ' '), '') AS w")
        slices = ", ".join(f"slice(w, {start + 1}, size(w) - {n - 1})" for start in range(n))
        fields = ", ".join(f"col.`{start}`" for start in range(n))
        runs = words.where(f"size(w) >= {n}").selectExpr(f"explode(arrays_zip({slices}))")
        keys = runs.selectExpr(f"concat_ws(' ', {fields}) AS key")
        table = keys.groupBy("key").count().where(f"count >= {t}").toArrow()
        table = table.sort_by([("count", "descending"), ("key", "ascending")])
        return zip(table["key"].to_pylist(), table["count"].to_pylist())

    def shuffled() -> int:
        context = spark.sparkContext._jsc.sc()
        context.listenerBus().waitUntilEmpty()
        return int(context.statusStore().executorSummary("driver").totalShuffleWrite())

    jobs: dict[str, Job] = {
        "engine": explode_and_group,
        "sketchmill": lambda path: threshold(read(path), t=t, n=n)}
    with spark:
        compare(paths, repeats, jobs, shuffled)


if __name__ == "__main__":
    {"dask": on_dask, "spark": on_spark}[sys.argv[1]](inputs(*sys.argv[2:4]), *map(int, sys.argv[4:]))
