"""--format and --compress."""
import gzip
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest

from stored_texts import count, count_with_notices, rows, store, through
from support import DEADLINE, command, refused, run

# More than the output's buffer holds, with one key that is longer than it.
TEXT = b"".join(b"key%d " % (n * n % 30011) for n in range(20000)) + b"k" * 70000
ROWS = rows(TEXT)


def key_first(table):
    return b"".join(b"%s\t%s\n" % tuple(reversed(row.split(b"\t", 1))) for row in table.splitlines())


def read_back(data):
    return count("--field", "key", "--weight-field", "count", "--split", "line", "-", input=data)


@pytest.fixture(autouse=True)
def corpus(temp_dir):
    store("in", TEXT)


def test_text_formats():
    assert count("--format", "tsv", "in") == ROWS
    assert count("--format", "key-first", "in") == key_first(ROWS)
    assert count("--format", "jsonl", "in") == count("--json", "in")
    assert count("--format", "jsonl", "--json", "in") == count("--json", "in")


@pytest.mark.parametrize("codec, decompress", [("gzip", gzip.decompress), ("zstd", through("zstd", "-d"))])
def test_compressed_rows(codec, decompress):
    data = count("--compress", codec, "in")
    assert decompress(data) == ROWS and len(data) < len(ROWS) / 2
    assert count("--compress", codec, "--workers", 2, "-o", "out", "in") == b""
    assert Path("out").read_bytes() == data
    assert decompress(count("--compress", codec, "-t", 10 ** 6, "in")) == b""


@pytest.mark.parametrize("options", [[], ["--compress", "gzip"], ["--compress", "zstd"]])
def test_parquet(options):
    data = count("--format", "parquet", *options, "in")
    assert data.startswith(b"PAR1") and read_back(data) == ROWS
    assert count("--format", "parquet", *options, "--workers", 2, "in") == data


def test_a_key_that_is_not_utf8_needs_binary_keys_and_leaves_the_older_file():
    store("in", TEXT + b" caf\xe9")
    store("out", b"older")
    done = run("threshold", "-t", 1, "--format", "parquet", "-o", "out", "in", status=1)
    assert b"not UTF-8" in done.stderr and b"--binary-keys" in done.stderr
    assert Path("out").read_bytes() == b"older" and sorted(os.listdir()) == ["in", "out"]
    data, _ = count_with_notices("--format", "parquet", "--binary-keys", "in")
    assert read_back(data) == rows(TEXT + b" caf\xe9")


def test_the_writers_buffers_count_within_memory():
    def asked_for(*options):
        message = refused("threshold", "-t", 1, "--memory", "1M", *options, "in")
        return int(re.search(r"needs --memory (\d+)M", message)[1])

    options = ["--format", "parquet", "--compress", "zstd"]
    needed = asked_for(*options)
    assert needed > asked_for()
    assert read_back(count("--memory", f"{needed}M", *options, "in")) == ROWS


def test_top_and_query():
    run("build", "top", "--capacity", 10, "-o", "top.skm", "-", input=b"a b a")
    assert run("top", "top.skm", "--format", "key-first").stdout == b"a\t2\nb\t1\n"
    assert read_back(run("top", "top.skm", "--format", "parquet").stdout) == b"2\ta\n1\tb\n"
    assert gzip.decompress(run("query", "top.skm", "b", "--compress", "gzip").stdout) == b"1\tb\n"


def test_a_fraction_is_not_cut_to_fit_parquet():
    run("build", "countmin", "--cells", "f64", "--weighted", "-o", "real.skm", "-", input=b"2.5 a\n3 b\n")
    assert run("query", "real.skm", "a", "--format", "key-first").stdout == b"a\t2.5\n"
    assert read_back(run("query", "real.skm", "b", "--format", "parquet").stdout) == b"3\tb\n"
    assert "2.5" in refused("query", "real.skm", "a", "--format", "parquet")


@pytest.mark.parametrize("name, options, advice", [
    ("a.parquet", [], "--format parquet"), ("a.JSONL", [], "--format jsonl"),
    ("a.tsv", ["--json"], "--format tsv"),
    ("a.tsv.gz", [], "--compress gzip"), ("a.zst", ["--compress", "gzip"], "--compress zstd"),
    ("a.xz", [], "no xz"), ("a.parquet.gz", ["--format", "parquet", "--compress", "gzip"], "only within"),
])
def test_a_name_that_suggests_other_bytes_gets_a_notice_before_the_work(name, options, advice):
    notice, failure = run("threshold", "-t", 1, *options, "-o", name, "missing", status=1).stderr.splitlines()
    assert name.encode() in notice and advice.encode() in notice and b"missing" in failure


def test_the_name_never_changes_the_bytes():
    count_with_notices("-o", "a.parquet.gz", "in")
    assert Path("a.parquet.gz").read_bytes() == ROWS


@pytest.mark.parametrize("name, options", [("a.tsv", ["--format", "key-first"]), ("a.txt", ["--json"]),
                                           ("a.jsonl.zst", ["--json", "--compress", "zstd"]),
                                           ("a.parquet", ["--format", "parquet", "--compress", "zstd"])])
def test_a_name_that_fits_gets_none(name, options):
    assert count(*options, "-o", name, "-", input=b"a") == b""


@pytest.mark.parametrize("options, cause", [
    (["--json", "--format", "tsv"], "--json"), (["--binary-keys"], "--format parquet"),
    (["--format", "csv"], "key-first"), (["--compress", "xz"], "zstd"),
    (["-o", "@a", "--format", "parquet"], "--format"), (["-o", "@a", "--compress", "gzip"], "--compress"),
])
def test_contradictions(options, cause):
    assert cause in refused("threshold", "-t", 1, *options, "in", status=2)


@pytest.mark.parametrize("options", [["--format", "parquet"], ["--compress", "gzip"]])
def test_binary_output_is_kept_off_a_terminal(options):
    ends = pty.openpty()
    try:
        done = subprocess.run(command("threshold", "-t", 1, *options, "in"), stdout=ends[1],
                              stderr=subprocess.PIPE, timeout=DEADLINE)
        assert done.returncode == 2 and b"terminal" in done.stderr
        name = os.ttyname(ends[1])
        assert "terminal" in refused("threshold", "-t", 1, *options, "-o", name, "in", status=2)
    finally:
        for end in ends:
            os.close(end)
