"""sketchmill.dask and sketchmill.spark on real clusters, which engine_jobs.py starts and harms."""
import json
import os
import random
import subprocess
from pathlib import Path

import pytest

import conda
from python_package import PYTHONPATH, sketchmill
from support import exact_counts, run, threshold_rows

pytestmark = pytest.mark.heavy

HERE = Path(__file__).parent
PARTITIONS = 10
KINDS = {**{kind: ["--capacity", 10000] for kind in ("bloom", "counting", "top", "tomb")},
         "chain": ["--capacity", 10000, "--levels", 3], "distinct": []}


@pytest.fixture
def texts():
    """Documents: some null, empty or of two lines. Most frequent pairs are rare in each partition."""
    chance = random.Random(18)
    words = [f"{stem}{number}" for number in range(60) for stem in ("w", "W", "é", "x,")]
    lines = [" ".join(chance.choices(words, k=chance.randrange(14))) for _ in range(12000)]
    made = [None if at % 97 == 0 else line + "\nthe end" * (at % 5 == 0) for at, line in enumerate(lines)]
    Path("texts.json").write_text(json.dumps(made))
    Path("texts.jsonl").write_text("".join(json.dumps({"text": text or ""}) + "\n" for text in made))
    return [text for text in made if text is not None]


def run_jobs(engine):
    prefix = conda.engines()
    for folder in ("reads", "tmp"):
        Path(folder).mkdir()
    env = {**os.environ, **conda.engine_variables(prefix), "PYTHONPATH": f"{PYTHONPATH}:{HERE}",
           "READS": os.path.abspath("reads"), "TMPDIR": os.path.abspath("tmp")}
    with open("log", "w") as log:
        done = subprocess.run([prefix / "bin/python", HERE / "engine_jobs.py", engine], env=env, timeout=900,
                              stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    assert done.returncode == 0, Path("log").read_text()[-3000:]


def check_read_again(*passes):
    for name in passes:
        assert len(list(Path("reads").glob(f"{name}.*"))) > PARTITIONS, name


def check_results(texts, *bigram_jobs):
    expected = threshold_rows(exact_counts("\n".join(texts).encode(), n=2), 3)
    assert expected.count(b"\n") > 1000
    assert run("threshold", "-t", 3, "-n", 2, "texts.jsonl").stdout == expected
    for name in bigram_jobs:
        assert Path(f"{name}.tsv").read_bytes() == expected, name
    check_read_again("SievePass", "RecountPass")
    options = ["-t", 1, "-n", "1-2", "--split", "words", "--lower", "--per-document"]
    assert Path("options.tsv").read_bytes() == run("threshold", *options, "texts.jsonl").stdout
    assert Path("empty.tsv").read_bytes() == b""

    words, keys = sketchmill.CountMin(epsilon=1e-3, lower=True), sketchmill.CountMin(epsilon=1e-3)
    words.add_texts(["earlier", *texts])
    keys.update(text[:5].replace("\n", " ") for text in texts)
    assert Path("countmin.skm").read_bytes() == words.to_bytes()
    assert Path("keys.skm").read_bytes() == keys.to_bytes()


def check_kinds(texts):
    counts = exact_counts("\n".join(texts).encode())
    found = {kind: sketchmill.load(f"{kind}.skm") for kind in KINDS}
    for kind in ("bloom", "counting", "distinct"):
        alone = sketchmill.load(f"empty/{kind}.skm")
        alone.add_texts(texts)
        assert found[kind].to_bytes() == alone.to_bytes(), kind
    assert set(found["chain"].query(list(counts))) == {3}
    assert found["top"].query(list(counts)) == list(counts.values())
    assert 0.8 < sum(found["tomb"].query(list(counts))) / sum(counts.values()) < 1.25


def test_dask(texts):
    Path("empty").mkdir()
    for kind, options in KINDS.items():
        run("build", kind, *options, "-o", f"empty/{kind}.skm", "-", input=b"")
    run_jobs("dask")
    check_results(texts, "threads", "bag", "records", "small-sieve", "killed")
    check_read_again("SketchPass")
    check_kinds(texts)


def test_spark_and_the_parquet_that_it_writes(texts):
    run_jobs("spark")
    check_results(texts, "killed")
    expected = threshold_rows(exact_counts("\n".join(texts).encode(), split="line"))
    folders = sorted(Path("parquet").iterdir())
    assert len(folders) == 12
    for folder in folders:
        assert run("threshold", "-t", 1, "--split", "line", folder).stdout == expected, folder
