"""`overlap` equals a comparison of sets of n-grams, and --matches names documents in every format."""
import gzip
import json
import os
import signal
from pathlib import Path

import pytest

from corpora import catch_in_pass, random_text
from parquet_files import SAMPLES, parquet, sample_values
from questions import (documents_of, draw_phrases, overlap_answers, read_matches, write_lines, write_records,
                       write_text)
from stored_archives import record, tar
from support import DEADLINE, refused, run


@pytest.mark.sanitize
@pytest.mark.parametrize("n, unit, workers",
                         [(13, None, 2), (3, "paragraph", 3), (1, "file", 1), (32, "line", 1)])
def test_text_that_is_cut_into_splits(n, unit, workers):
    texts = {name: write_text(name, 1, words) for name, words in {"a": 20000, "b": 0, "c": 700}.items()}
    items = draw_phrases(2, texts["a"], 150, (2, 13, 14, 50, 200))
    items += [b"", b"x x " * 30, b" ".join(texts["a"].split())]
    corpus = {name: documents_of(text, unit or "file") for name, text in texts.items()}
    rows, matches = overlap_answers(items, corpus, n)
    args = ["overlap", "--with", write_lines("items", items), "-n", n, "--workers", workers, "--threads", 2,
            *(["--document", unit, "--with-document", "line"] if unit else []), *texts]
    assert run(*args).stdout == rows
    assert run(*args, "--matches", "m.jsonl").stdout == rows
    assert read_matches() == matches


def test_records_on_both_sides():
    corpus = {"a.jsonl": write_records("a.jsonl", 3, 1000)}
    items = draw_phrases(4, b" ".join(corpus["a.jsonl"]), 100, (4, 30))
    write_lines("test.jsonl",
                [json.dumps({"q": item.decode().replace(" ", "\n", 3)}).encode() for item in items])
    rows, matches = overlap_answers(items, corpus, 5)
    done = run("overlap", "--with", "test.jsonl", "--with-field", "q", "-n", 5, "--matches", "m.jsonl",
               "--id-field", "id", "--compress", "gzip", "--workers", 2, "a.jsonl")
    assert gzip.decompress(done.stdout) == rows
    assert read_matches() == [(*match, f"a.jsonl/{match[2]}") for match in matches]
    short = sum(len(item.split()) < 5 for item in items)
    assert b"fewer than 5 tokens, whose TOTAL is 0: %d of %d" % (short, len(items)) in done.stderr


@pytest.mark.parametrize("options, items, text, rows", [
    ("-n 2 --split words --lower", "A, b C\n", "a\nB. x", "1 2 1"),
    ("-n 3 --split char", "abcd\n", "xa bc", "1 2 1"),
    ("-n 2 --markers", "a b\n", "a c\nb", "2 3 1"),
    ("-n 1 --split line --document paragraph", "a b\nc\n\nb\n", "a b\n", "1 2 1 0 1 2"),
    ("-n 1 --split document --document line", "a  b\na\n", "a b\n", "1 1 1 0 1 2"),
    ("-n 2", "", "a b", ""),
])
def test_key_options(options, items, text, rows):
    Path("in").write_text(text)
    done = run("overlap", "--with", "-", *options.split(), "in", input=items.encode())
    assert done.stdout.decode().split() == rows.split()


def test_json():
    write_lines("in", [b"a b c"])
    done = run("overlap", "--with", "in", "-n", 2, "--json", "in")
    assert done.stdout == b'{"found":2,"total":2,"item":1}\n'


RECORDS = b'{"text":"x","id":1}\n{"text":"a b","id":12345678901234567890}\n{"id":"\\"\\u0000","text":"a b"}\n'
FORMATS = {
    "a.jsonl": (RECORDS, "id", [("a.jsonl", 2, 12345678901234567890), ("a.jsonl", 3, '"\0')]),
    "b.jsonl": (b'{"text":"a b","m":{"k":null}}\n', "m.k", [("b.jsonl", 1, "")]),
    "a.csv": (b'id,text\n07,x\n08,"a\nb"\n', "id", [("a.csv", 2, "08")]),
    "a.parquet": (parquet([b"x"] * 30000 + [b"a b"]), "text", [("a.parquet", 30001, "a b")]),
    "a.warc": (record("conversion", b"x") + record("conversion", b"a b", uri="http://b.example/"),
               "WARC-Target-URI", [("a.warc", 2, "http://b.example/")]),
    "a.tar": (tar({"p.jsonl": RECORDS[:20] * 9000, "q.jsonl": RECORDS[:61], "r.jsonl": RECORDS[20:61]}), "id",
              [("a.tar: q.jsonl", 2, 12345678901234567890), ("a.tar: r.jsonl", 1, 12345678901234567890)]),
}


@pytest.mark.sanitize
@pytest.mark.parametrize("name", FORMATS)
def test_documents_and_ids_in_each_format(name):
    data, field, expected = FORMATS[name]
    Path(name).write_bytes(data)
    done = run("overlap", "--with", "-", "-n", 2, "--matches", "m.jsonl", "--id-field", field, name,
               input=b"a b c\n")
    assert done.stdout == b"1\t2\t1\n"
    assert read_matches() == [(1, file, number, 1, its_id) for file, number, its_id in expected]


def test_parquet_ids_keep_their_type():
    write_lines("items", [b" ".join(text for row in sample_values("text") for text in row)])
    args = ["overlap", "--with", "items", "-n", 1, "--matches", "m.jsonl",
            SAMPLES / "rows-plain.parquet", "--id-field"]
    run(*args, "number")
    rows = enumerate(zip(sample_values("text"), sample_values("number")), 1)
    assert [(match[2], match[4]) for match in read_matches()] == [
        (row, int(number) if number else "") for row, ([text], [number]) in rows if text.split()]
    assert "a row has one id" in refused(*args, "messages[].content")


@pytest.mark.parametrize("record, words", [
    ({"text": "a"}, "--id-field"), ({"text": "a", "id": [1]}, "an array"),
    ({"text": "a", "id": "x" * 5000}, "4096")])
def test_a_bad_id_is_a_bad_record(record, words):
    write_lines("in.jsonl", [json.dumps(each).encode() for each in (record, {"text": "a", "id": "good"})])
    write_lines("items", [b"a"])
    args = ["overlap", "--with", "items", "-n", 1, "--matches", "m.jsonl", "--id-field", "id"]
    assert words in refused(*args, "in.jsonl")
    run(*args, "--on-error", "skip", "in.jsonl")
    assert read_matches() == [(1, "in.jsonl", 1, 1, "good")]


@pytest.mark.parametrize("args, status, words", [
    ("-n 2 in", 2, "--with FILE"),
    ("--with in in", 2, "-n 13"),
    ("--with in -n 2-3 in", 2, "one length"),
    ("--with in -n 2 --weighted in", 2, "--weighted"),
    ("--with in -n 2 --split line in", 2, "--split line"),
    ("--with in -n 2 --format parquet in", 2, "tsv"),
    ("--with test.jsonl -n 2 in", 1, "--with-field can name one that it has"),
])
def test_refusals(args, status, words):
    write_lines("in", [b"a b"])
    write_lines("test.jsonl", [b'{"question": "a b"}'])
    assert words in refused("overlap", *args.split(), status=status)


def test_a_bad_item_gets_no_advice_to_skip_it():
    write_lines("in", [b"a b"])
    line = refused("overlap", "--with", "in", "--with-field", "question", "-n", 2, "in")
    assert "in: line 1" in line and "--on-error" not in line


@pytest.mark.heavy
def test_a_killed_worker(start):
    block = random_text(7, 10000) + b"\n"
    Path("in").write_bytes(block * 600 + b"the very end")
    items = draw_phrases(8, block * 2, 300, (20, 50)) + [b"the very end"]
    rows, _ = overlap_answers(items, {"in": [block * 2 + b"the very end"]}, 3)
    args = ["overlap", "--with", write_lines("items", items), "-n", 3, "-o", "out", "--threads", 2, "in"]
    process, worker = catch_in_pass(start, args, len(block) * 600, 1)
    os.kill(worker, signal.SIGKILL)
    assert process.wait(DEADLINE) == 0, process.stderr.read()
    assert Path("out").read_bytes() == rows
