"""`engine_jobs.py dask|spark` runs jobs on a cluster of two executors, with conda-forge's Python.

It reads the documents in texts.json, and leaves results for test_python_engines.py to check.
"""
import ipaddress
import json
import os
import sys
import uuid
from pathlib import Path

import psutil

import sketchmill
from engine_faults import RecountPass, SievePass, SketchPass, killing_in

PARTITIONS = 10  # enough for a tree of two levels
SPARK_CODECS = ("none", "snappy", "gzip", "lz4", "lz4_raw", "zstd")  # its others need more jars


def save(name, rows):
    lines = "".join(f"{count}\t{key}\n" for key, count in rows)
    Path(f"{name}.tsv").write_bytes(lines.encode(errors="surrogateescape"))


def refused(kind, words, function, *arguments, **options):
    try:
        function(*arguments, **options)
    except kind as error:
        assert words in str(error), error
    else:
        raise AssertionError(f"no {kind.__name__} about {words!r}")


def check_loopback():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    pids = {process.pid for process in family}
    addresses = {ipaddress.ip_address(socket.laddr.ip.removeprefix("::ffff:"))
                 for socket in psutil.net_connections("tcp") if socket.pid in pids}
    assert addresses and all(address.is_loopback for address in addresses), addresses


def common_jobs(engine, frame, changing):
    start = sketchmill.CountMin(epsilon=1e-3, lower=True)
    start.add("earlier")
    before = start.to_bytes()
    engine.aggregate(frame, start).save("countmin.skm")
    assert start.to_bytes() == before
    check_loopback()
    refused(sketchmill.MismatchError, "", engine.threshold, changing, t=2)
    refused(ValueError, "one column 'body'", engine.threshold, frame, t=2, column="body")
    refused(TypeError, "source must be", engine.threshold, ["a"], t=2)
    refused(TypeError, "sketch must be", engine.aggregate, frame, sketchmill.Bloom)
    with killing_in(SievePass, RecountPass):
        save("killed", engine.threshold(frame, t=3, n=2))


def on_dask(texts):
    import dask.bag
    import dask.dataframe
    import distributed
    import pandas

    engine = sketchmill.dask
    bag = dask.bag.from_sequence(texts, npartitions=PARTITIONS)
    table = pandas.DataFrame({"id": range(len(texts)), "text": texts})
    frame = dask.dataframe.from_pandas(table, npartitions=PARTITIONS)
    save("threads", engine.threshold(frame, t=3, n=2))
    with distributed.Client(n_workers=2, threads_per_worker=1, host="127.0.0.1",
                            dashboard_address="127.0.0.1:0"):
        save("bag", engine.threshold(bag, t=3, n=2))
        save("records", engine.threshold(bag.map(lambda text: {"body": text}), t=3, n=2, column="body"))
        save("small-sieve", engine.threshold(frame["text"], t=3, n=2, sieve_bytes=4096))
        save("options", engine.threshold(frame, t=1, n="1-2", split="words", lower=True, per_document=True))
        save("empty", engine.threshold(frame[frame["id"] < 0], t=2))
        for path in Path("empty").iterdir():
            engine.aggregate(bag, sketchmill.load(path)).save(path.name)
        with killing_in(SketchPass):
            keys = bag.map(lambda text: text and text[:5].replace("\n", " "))
            engine.aggregate(keys, sketchmill.CountMin(epsilon=1e-3), as_keys=True).save("keys.skm")
        common_jobs(engine, frame, bag.map(lambda text: uuid.uuid4().hex))


def spark_session():
    import pyspark.sql

    # A local cluster's workers keep their files under SPARK_HOME.
    home = Path("spark").resolve()
    home.mkdir()
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(pyspark.__file__).with_name(name))
    (home / "RELEASE").touch()
    scala = next(home.glob("jars/scala-library-*")).name.removeprefix("scala-library-").rsplit(".", 2)[0]
    os.environ.update(SPARK_HOME=str(home), SPARK_SCALA_VERSION=scala, SPARK_LOCAL_DIRS=str(home))
    java = f"-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData -Djava.io.tmpdir={home}"
    return pyspark.sql.SparkSession.builder.config(map={
        "spark.master": "local-cluster[2,1,1024]",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.extraJavaOptions": java,
        "spark.executor.extraJavaOptions": java,
        "spark.locality.wait": "0",
        "spark.shuffle.io.maxRetries": "0",
    }).getOrCreate()


def write_parquet(frame):
    for codec in SPARK_CODECS:
        for version in ("v1", "v2"):
            options = {"compression": codec, "parquet.writer.version": version, "parquet.page.size": "8192"}
            frame.write.options(**options).parquet(f"parquet/{codec}-{version}")


def on_spark(texts):
    import pyarrow.parquet
    from pyspark.sql.functions import expr

    engine = sketchmill.spark
    Path("source").mkdir()
    for number in range(PARTITIONS):
        table = pyarrow.table({"text": texts[number::PARTITIONS]})
        pyarrow.parquet.write_table(table, f"source/{number}.parquet")
    with spark_session() as spark:
        spark.conf.set("spark.sql.files.minPartitionNum", 2 * PARTITIONS)
        frame = spark.read.parquet("source").withColumn("id", expr("length(text)"))
        whole = frame.coalesce(1)
        write_parquet(whole)
        binary = whole.select(whole.text.cast("binary").alias("a.b"))
        save("options", engine.threshold(binary, t=1, n="1-2", split="words", lower=True, per_document=True))
        save("empty", engine.threshold(frame.limit(0), t=2))
        keys = whole.selectExpr("replace(left(text, 5), '\\n', ' ')")
        engine.aggregate(keys, sketchmill.CountMin(epsilon=1e-3), as_keys=True).save("keys.skm")
        refused(TypeError, "string or binary", engine.threshold, frame, t=2, column="id")
        common_jobs(engine, frame, whole.select(expr("reflect('java.util.UUID', 'randomUUID')")))


if __name__ == "__main__":
    {"dask": on_dask, "spark": on_spark}[sys.argv[1]](json.loads(Path("texts.json").read_text()))
