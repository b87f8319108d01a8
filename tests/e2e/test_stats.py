"""`stats` equals figures that are worked out from each document."""
import json
import os
import signal
from pathlib import Path

import pytest

from corpora import catch_in_pass, random_text
from parquet_files import parquet
from questions import documents_of, write_lines, write_records, write_text
from support import DEADLINE, exact_counts, refused, run


def stats(*args, **options):
    return json.loads(run("stats", "--json", *args, **options).stdout)


def expected(files, size, sizes, distinct):
    sizes = sorted(sizes)
    ranks = {"min": 1, "median": -(-len(sizes) // 2), "p99": -(-len(sizes) * 99 // 100), "max": len(sizes)}
    return {"files": files, "documents": len(sizes), "empty_documents": sizes.count(0), "bytes": size,
            "keys": sum(sizes), "distinct": pytest.approx(distinct, rel=0.03),
            "document_keys": {name: sizes[rank - 1] for name, rank in ranks.items()}}


def keys_in(documents, n=1):
    return [sum(exact_counts(document, n=n).values()) for document in documents]


@pytest.mark.sanitize
@pytest.mark.parametrize("options, n", [((), 1), (("-n", 2), 2), (("--split", "words", "--lower"), 1)])
def test_every_line_is_a_document(options, n):
    """More empty lines in a row than a batch holds, and a CR and its LF in different reads."""
    text = b"a b\r\n" * 20000 + b"\n" * 3000 + b"c\r" * 9000 + b"\r\n" * 9000 + b" d" * 300
    Path("in").write_bytes(text)
    sizes = sorted(max(len(line.split()) - n + 1, 0) for line in text.splitlines())
    stats = json.loads(run("stats", "--json", *options, "in").stdout)
    assert [stats[name] for name in ("documents", "empty_documents", "keys", "bytes")] == [
        len(sizes), sizes.count(0), sum(sizes), len(text)]
    assert stats["document_keys"]["max"] == sizes[-1]


@pytest.mark.sanitize
@pytest.mark.parametrize("unit, n", [("line", 1), ("paragraph", 2), ("file", 3)])
def test_text_that_is_cut_into_splits(unit, n):
    texts = [write_text("a", 1, 20000), write_text("b", 2, 300), b""]
    Path("c").touch()
    documents = [document for text in texts for document in documents_of(text, unit)]
    alone = stats("--document", unit, "-n", n, "--threads", 1, *"abc")
    assert alone == expected(3, sum(map(len, texts)), keys_in(documents, n), len(exact_counts(*texts, n=n)))
    assert stats("--document", unit, "-n", n, "--workers", 3, "--threads", 2, *"abc") == alone


def test_records_and_rows():
    texts = write_records("a.jsonl", 3, 1000)
    Path("a.parquet").write_bytes(parquet(texts, group_rows=100))
    size, distinct = sum(map(len, texts)), len(exact_counts(*texts))
    assert stats("a.jsonl") == stats("a.parquet") == expected(1, size, keys_in(texts), distinct)
    once_each = [len(exact_counts(text)) for text in texts]
    assert stats("--per-document", "a.jsonl") == expected(1, size, once_each, distinct)


def test_several_values_and_weights():
    write_lines("in.jsonl", [b'{"a": ["x", "yy"], "b": "", "n": 3}', b'{"a": ["x"], "b": "z", "n": 0}'])
    assert stats("--fields", "a,b", "in.jsonl") == expected(1, len("x\nyy\n" + "x\nz"), [2, 2], 3)
    assert stats("--fields", "a,b", "--weight-field", "n", "in.jsonl") == expected(1, 8, [6, 0], 2)
    assert "2^64" in refused("stats", "--weighted", "-", input=b"%d a\n" % 2**63 * 2)


def test_more_sizes_than_a_thread_holds():
    write_lines("in", [b"%d a" % (weight * 7919 % 20011) for weight in range(20011)])
    size = Path("in").stat().st_size
    assert stats("--weighted", "--threads", 1, "in") == expected(1, size, range(20011), 1)


def test_for_people_and_for_no_documents():
    run("stats", "-o", "out", "-", input=b"")
    figures = dict(map(str.split, Path("out").read_text().splitlines()))
    assert figures.pop("files") == "1" and len(figures) == 9 and set(figures.values()) == {"0"}


@pytest.mark.heavy
def test_a_killed_worker(start):
    block = random_text(7, 10000) + b"\n"
    Path("in").write_bytes(block * 300)
    args = ["stats", "--json", "--threads", 2, "in"]
    process, worker = catch_in_pass(start, args, len(block) * 300, 1)
    os.kill(worker, signal.SIGKILL)
    sizes = keys_in(documents_of(block, "line")) * 300
    printed = process.communicate(timeout=DEADLINE)[0]
    assert json.loads(printed) == expected(1, len(block) * 300, sizes, len(exact_counts(block)))
