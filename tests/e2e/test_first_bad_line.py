"""Of many faults in the input, the one that is named is the first, whoever meets which one when."""
import gzip
import os
from pathlib import Path

import pytest

from standing import EXACT
from support import refused, run

GOOD = b'{"text": "some words of no interest"}\n'
BAD = b'{"text": oops}\n'
POOLS = [("--workers", 1, "--threads", 1), ("--workers", 1, "--threads", 4), ("--workers", 3, "--threads", 2)]


@pytest.fixture(autouse=True)
def faulty_input():
    """The last file is large and cannot be divided, so it is read first."""
    os.mkdir("data")
    Path("data/a.jsonl").write_bytes(GOOD * 20000 + (BAD + GOOD * 100) * 100)
    Path("data/z.jsonl.gz").write_bytes(gzip.compress(GOOD * 200 + BAD + GOOD * 5000, compresslevel=0))


@pytest.mark.parametrize("pool", POOLS)
def test_the_first_bad_line_fails_the_job(pool):
    assert "a.jsonl: line 20001:" in refused("threshold", "-t", 2, *pool, "data")


@pytest.mark.parametrize("pool", POOLS)
def test_the_first_bad_line_is_named_among_those_skipped(pool):
    errors = run("threshold", "-t", 2, *pool, "--on-error", "skip", "data").stderr.decode()
    assert "skipped 101 bad" in errors and "a.jsonl: line 20001:" in errors


def test_push_names_the_first_bad_line_too(coordinator):
    run("create", "@words", *EXACT)
    Path("data/a.jsonl").write_bytes(GOOD * 100000 + BAD)
    for number in range(4):
        Path(f"data/b{number}.jsonl").write_bytes(BAD)
    Path("data/0.jsonl").write_bytes(GOOD * 1000)
    for _ in range(5):
        assert "a.jsonl: line 100001:" in refused("push", "@words", "--threads", 4, "data")
        errors = run("push", "@words", "--threads", 4, "--on-error", "skip", "data").stderr.decode()
        assert "skipped 6 bad" in errors and "a.jsonl: line 100001:" in errors


def test_skipped_files_are_named_in_their_order():
    for name, lines in ("b", 3000), ("c", 6000):
        Path(f"data/{name}.jsonl.gz").write_bytes(gzip.compress(GOOD * lines, compresslevel=0)[:-20])
    errors = run("threshold", "-t", 2, *POOLS[0], "--on-error", "skip", "data").stderr.decode()
    assert errors.index("b.jsonl.gz") < errors.index("c.jsonl.gz")
