"""`count` equals a count made the slow way, and so do its matches."""
import gzip
import json
import os
import re
import signal
from pathlib import Path

import pytest

from corpora import catch_in_pass, random_text, run_measured
from object_server import ObjectServer
from questions import (count_rows, documents_of, draw_phrases, phrase_matches, read_matches, write_lines,
                       write_records, write_text)
from support import DEADLINE, SANITIZED, refused, run

LENGTHS = (1, 2, 2, 3, 3, 5, 9, 40)


def count(phrases, text, *options):
    """The counts of these phrases in a text that comes through a pipe."""
    write_lines("keys", [phrase.encode() for phrase in phrases])
    rows = run("count", "--keys", "keys", *options, "-", input=text.encode()).stdout.decode().splitlines()
    assert [row.split("\t", 1)[1] for row in rows] == phrases
    return [int(row.split("\t")[0]) for row in rows]


def test_the_questions_read_urls():
    with ObjectServer({"b/corpus/in": b"a b a\nb a b\n", "b/list": b"a b\nb b\n"}) as server:
        def ask(*args):
            return run(*args, "s3://b/corpus/", env=server.environment()).stdout

        assert ask("count", "--keys", "s3://b/list") == b"2\ta b\n0\tb b\n"
        assert ask("overlap", "--with", "s3://b/list", "-n", 2) == b"1\t1\t1\n0\t1\t2\n"
        assert b'"documents":2,"empty_documents":0,"bytes":12,"keys":6,' in ask("stats", "--json")


@pytest.mark.sanitize
@pytest.mark.parametrize("unit, across, workers",
                         [("line", False, 1), ("paragraph", True, 2), ("file", True, 3)])
def test_text_that_is_cut_into_splits(unit, across, workers):
    texts = {name: write_text(name, 1, words) for name, words in {"a": 25000, "b": 0, "c": 700}.items()}
    phrases = draw_phrases(2, texts["a"], 200, LENGTHS)
    corpus = {name: documents_of(text, unit) for name, text in texts.items()}
    matches = list(phrase_matches(phrases, corpus, across))
    args = ["count", "--keys", write_lines("keys", phrases), "--workers", workers, "--threads", 2,
            "--document", unit, *["--across-lines"] * across, *texts]
    assert run(*args).stdout == count_rows(phrases, matches)
    assert run(*args, "--matches", "m.jsonl").stdout == count_rows(phrases, matches)
    assert read_matches() == matches
    assert run(*args, "--per-document").stdout == count_rows(phrases, [(*match[:3], 1) for match in matches])


def test_every_phrase_that_crosses_a_split_counts_once():
    tokens = [b"%x" % number for number in range(50000)]
    Path("in").write_bytes(b" ".join(tokens))
    phrases = [b" ".join(tokens[at:at + length]) for length, step in [(2, 1), (7, 1), (20000, 2500)]
               for at in range(0, len(tokens) - length + 1, step)]
    rows = run("count", "--keys", write_lines("keys", phrases), "--threads", 2, "in").stdout
    assert rows == b"".join(b"1\t%s\n" % phrase for phrase in phrases)


@pytest.mark.sanitize
def test_records_have_their_numbers_and_ids():
    corpus = {"a.jsonl": write_records("a.jsonl", 3, 1200), "b.jsonl.gz": write_records("b.jsonl.gz", 3, 50)}
    Path("b.jsonl.gz").write_bytes(gzip.compress(Path("b.jsonl.gz").read_bytes()))
    phrases = draw_phrases(4, b" ".join(corpus["a.jsonl"]), 300, LENGTHS)
    matches = list(phrase_matches(phrases, corpus))
    done = run("count", "--keys", write_lines("keys", phrases), "--matches", "m.jsonl", "--id-field", "id",
               "--workers", 2, *corpus)
    assert done.stdout == count_rows(phrases, matches)
    assert read_matches() == [(*match, f"{match[1]}/{match[2]}") for match in matches]
    first = json.loads(Path("m.jsonl").read_text().split("\n")[0])
    assert list(first) == ["item", "file", "document", "count", "id"]


@pytest.mark.parametrize("options, phrases, text, counts", [
    ("", ["a a", "a", " a \t a  a", "a a", "b a", "aa"], "a a a\tb\na a", [3, 5, 1, 3, 0, 0]),
    ("--split words --lower", ["École, d'ÉTÉ", "..."], "L'an: école d'été; ÉCOLE D'été!", [2, 0]),
    ("--normalize nfkc", ["ﬁne day"], "fine day ﬁne day", [2]),
    ("--split char", ["ab", "a b c", "語"], "abc a b 日本語", [2, 1, 1]),
    ("--split line", ["a  b", "a b", "a"], "a  b\na b\na  b\n", [2, 1, 0]),
    ("--split document --document paragraph", ["a b  c", "a b"], "a b\nc\n\na\tb c\n", [2, 0]),
    ("--markers", ["<s> a", "a </s>", "</s> <s>"], "a b a\na\n", [2, 2, 0]),
    ("--markers --across-lines", ["<s> a", "a a </s>"], "a b a\na\n", [1, 1]),
    ("--weighted", ["a b", "a"], "3\ta b\n400 a b\n", [403, 0]),
    ("--input jsonl --weight-field n", ["a a"], '{"text":"a a a","n":5}\n{"text":"a a","n":0}\n', [10]),
    ("--input jsonl --fields a,b", ["x y"], '{"a":"x y x","b":"y"}\n', [1]),
    ("--input jsonl --fields a,b --across-lines", ["x y"],
     '{"a":"x y x","b":"y x"}\n{"a":"y","b":""}\n', [2]),
    ("--column 2", ["b"], "a b\nb a\nc b\n", [2]),
    ("--max-key 8", ["b c"], "a" * 100 + " b c", [1]),
])
def test_phrases_are_treated_as_the_corpus_is(options, phrases, text, counts):
    assert count(phrases, text, *options.split()) == counts


def test_lists_that_are_empty_or_odd():
    Path("in").write_bytes(b"a b\n")
    done = run("count", "--keys", "-", "--matches", "m.jsonl", "in", input=b"")
    assert (done.stdout, read_matches()) == (b"", []) and b"holds nothing to look for" in done.stderr
    done = run("count", "--keys", "-", "in", input=gzip.compress(b"\xef\xbb\xbfa b\r\n\r\n \nb"))
    assert done.stdout == b"1\ta b\n0\t\n0\t \n1\tb\n"
    assert b"no token, whose count is 0: 2, the first on line 2" in done.stderr
    assert run("count", "--keys", "in", "--json", "-", input=b"").stdout == b'{"key":"a b","count":0}\n'


def test_an_earlier_runs_outputs_are_not_input():
    Path("corpus").mkdir()
    write_lines("corpus/a", [b"1"])
    for _ in range(2):
        run("count", "--keys", write_lines("keys", [b"1"]), "--split", "words", "--format", "key-first",
            "--matches", "corpus/m", "-o", "corpus/out", "corpus")
        assert Path("corpus/out").read_bytes() == b"1\t1\n"
        assert read_matches("corpus/m") == [(1, "corpus/a", 1, 1)]


@pytest.mark.parametrize("args, status, words", [
    ("in", 2, "--keys FILE"),
    ("--keys in -n 2 in", 2, "its own number of tokens"),
    ("--keys in --id-field id in", 2, "only for --matches"),
    ("--keys in --matches - in", 2, "one place"),
    ("--keys in -o in other", 2, "both --keys and an output"),
    ("--keys in -o @a in", 2, "no sketch"),
    ("--keys - -", 2, "standard input cannot be both"),
    ("--keys in --weighted --per-document in", 2, "--per-document"),
    ("--keys missing in", 1, "missing"),
    ("--keys in --max-key 2 in", 1, "--max-key"),
    ("--keys in --memory 1M in", 1, "it needs --memory"),
    ("--keys in --matches m --id-field id in", 1, "in: it is plain text, which has no ids"),
])
def test_refusals(args, status, words):
    Path("in").write_bytes(b"a b\n")
    assert words in refused("count", *args.split(), status=status)
    assert os.listdir() == ["in"]


def test_weights_that_overflow():
    write_lines("in", [b"%d a" % 2**63] * 2)
    assert "2^64" in refused("count", "--keys", "-", "--weighted", "in", input=b"a\n")


def test_standing_workers_and_their_own_files(coordinator, start):
    text = write_text("in", 5, 15000)
    phrases = draw_phrases(6, text, 20000, (3, 4))
    name = str(Path("in").resolve())
    matches = list(phrase_matches(phrases, {name: documents_of(text, "line")}))
    for _ in range(2):
        start("worker", "--root", Path.cwd(), "--threads", 1)
    for local in [], ["--node-local", "--hosts", os.uname().nodename]:
        done = run("count", "--keys", write_lines("keys", phrases), "--launch", "standing", *local,
                   "--matches", "m.jsonl", name)
        assert (done.stdout, read_matches()) == (count_rows(phrases, matches), matches)


@pytest.mark.heavy
def test_a_killed_worker_doubles_no_match(start):
    block = random_text(7, 10000) + b"\n"
    lines, times = documents_of(block, "line"), 300
    Path("in").write_bytes(block * times)
    phrases = draw_phrases(8, block, 300, (2, 3))
    once = list(phrase_matches(phrases, {"in": lines}))
    matches = [(item, name, number + copy * len(lines), n)
               for copy in range(times) for item, name, number, n in once]
    args = ["count", "--keys", write_lines("keys", phrases), "--matches", "m.jsonl", "-o", "out",
            "--threads", 2, "in"]
    process, worker = catch_in_pass(start, args, len(block) * times, 1)
    os.kill(worker, signal.SIGKILL)
    assert process.wait(DEADLINE) == 0, process.stderr.read()
    assert Path("out").read_bytes() == count_rows(phrases, matches)
    assert read_matches() == matches


@pytest.mark.heavy
def test_a_document_and_matches_that_are_larger_than_memory():
    lines = 1_500_000
    Path("in").write_bytes(b"a b c dddddddddddddddddddddddddddddd\n" * lines)
    write_lines("keys", [b"a b", b"c"])
    args = ["count", "--keys", "keys", "--matches", "m.jsonl", "--threads", 2, "in"]
    least = int(re.search(r"--memory (\d+)M or more", refused(*args, "--memory", "1M"))[1])
    assert least << 20 < Path("in").stat().st_size
    for unit, documents in ("file", 1), ("line", lines):
        rows, peak = run_measured(*args, "--document", unit, "--memory", f"{least}M")
        assert rows == b"%d\ta b\n%d\tc\n" % (lines, lines)
        assert SANITIZED or peak <= least << 20
        assert Path("m.jsonl").read_bytes() == b"".join(
            b'{"item":%d,"file":"in","document":%d,"count":%d}\n' % (item, number, lines // documents)
            for number in range(1, documents + 1) for item in (1, 2))
