"""`threshold --format sketch` and `--format compact`."""
import math
import random
import struct
from pathlib import Path

import pytest

import sketch_format
from compact_format import Compact
from corpora import run_measured
from sketch_tools import SAMPLES, ask, info, objects, zipf_text
from standing import pulled
from support import SANITIZED, exact_counts, refused, run
from web import Site, query_path

TEXT = zipf_text(1, 30000)
COUNTS = exact_counts(TEXT)


def make(format_name, *options, text=TEXT, output="result.skm"):
    Path("text").write_bytes(text)
    run("threshold", "--format", format_name, *options, "-o", output, "text")
    return output


def weighted(counts):
    return b"".join(b"%d\t%s\n" % (count, key) for key, count in counts.items())


def numbered(count):
    return b"".join(b"k%d\n" % number for number in range(count))


def assert_within_bounds(answers, counts):
    for key, count in counts.items():
        assert answers[key] == count if count <= 100 else abs(answers[key] - count) * 20 <= count, key


def test_a_sketch_file_is_what_a_name_would_hold(coordinator):
    make("sketch", "-t", 3)
    run("threshold", "-t", 3, "-o", "@left", "text")
    assert Path("result.skm").read_bytes() == pulled("@left")
    assert ask("result.skm", COUNTS) == {key: count * (count >= 3) for key, count in COUNTS.items()}
    assert run("top", "result.skm").stdout == run("threshold", "-t", 3, "text").stdout
    assert info("result.skm")["total"] == 30000


@pytest.mark.sanitize
@pytest.mark.parametrize("fp", [0.5, 0.01, 1e-9])
def test_compact_keeps_its_bounds_and_its_specification(fp):
    counts = exact_counts(TEXT, n=2)
    make("compact", "-t", 1, "-n", 2, "--fp", fp)
    absent = [b"no %d" % number for number in range(20000)]
    answers = ask("result.skm", [*counts, *absent])
    assert_within_bounds(answers, counts)
    assert sum(answers[key] != 0 for key in absent) <= fp * len(absent) + 4 * math.sqrt(fp * len(absent))
    sketch = Compact(Path("result.skm").read_bytes())
    assert len(sketch.shards) > 1
    assert all(sketch.query(key) == answers[key] for key in list(answers)[::23])
    shares = [list(counts.values()).count(count) / len(counts) for count in set(counts.values())]
    ideal = math.ceil(-math.log2(fp)) + max(1, -sum(share * math.log2(share) for share in shares))
    assert info("result.skm")["bits_per_key"] < 1.06 * ideal + 1


def test_counts_of_every_size_and_keys_that_were_never_split():
    draw = random.Random(2)
    counts = {b"a  %d" % count: count for count in range(1, 3000)}
    counts |= {b"b%d" % bits: draw.randrange(2**bits, 2**(bits + 1)) for bits in range(61)}
    counts[b"most"] = 2**64 - 2 - sum(counts.values())
    make("compact", "-t", 1, "--weighted", text=weighted(counts))
    assert_within_bounds(ask("result.skm", counts), counts)
    for answer in objects("query", "result.skm", *counts):
        assert answer["upper"] >= counts[answer["key"].encode()] and "lower" not in answer
    assert ask(make("sketch", "-t", 1, "--weighted", text=weighted(counts)), counts) == counts


@pytest.mark.sanitize
@pytest.mark.parametrize("format_name", ["sketch", "compact"])
@pytest.mark.parametrize("text", [b"", b"a", b"a a b b", b"a a a b b c"])
def test_the_smallest_results(format_name, text):
    counts = exact_counts(text)
    make(format_name, "-t", 2, text=text)
    keys = [b"a", b"b", b"c"]
    assert ask("result.skm", keys) == {key: counts[key] * (counts[key] >= 2) for key in keys}
    assert objects("query", "result.skm", "z")[0]["upper"] == 1


def test_the_bytes_do_not_depend_on_workers_or_on_where_they_go():
    make("compact", "-t", 2, "--lower")
    piped = run("threshold", "-t", 2, "--lower", "--format", "compact", "--workers", 3, "text").stdout
    assert piped == Path("result.skm").read_bytes()
    assert run("query", "-", "W50", input=piped).stdout == b"%d\tW50\n" % COUNTS[b"w50"]
    assert objects("threshold", "-t", 2, "--lower", "--format", "compact", "-o", "other", "text") == [
        info("result.skm")]


def test_a_large_file_is_read_in_part_and_damage_is_never_believed():
    good = Path(make("compact", "-t", 1, "--fp", 1e-9, text=numbered(150000))).read_bytes()
    keys = [b"k%d" % number for number in range(0, 150000, 300)]
    assert set(ask("result.skm", keys).values()) == {1}
    Path("bad").write_bytes(good[:-1000] + bytes(500) + good[-500:])
    assert "damaged" in refused("info", "bad") and "damaged" in refused("query", "bad", *keys)
    assert run("query", "bad", "k0").stdout == b"1\tk0\n"
    for at in [30, 170, 720, *random.Random(3).sample(range(len(good)), 8)]:
        Path("bad").write_bytes(good[:at] + bytes([good[at] ^ 1]) + good[at + 1:])
        assert "damaged" in refused("query", "bad", *keys), at
    Path("bad").write_bytes(good[:-1])
    assert "cut short" in refused("query", "bad", "k0")
    Path("bad").write_bytes(good + b"\0")
    assert "more follows" in refused("query", "bad", "k0")


@pytest.mark.sanitize
@pytest.mark.parametrize("at, value, cause", [
    (0, struct.pack("<Q", 2**41), "too many keys"), (0, b"\x01", "number of rows"),
    (8, b"\x01", "impossible code"), (8, b"\x00", "impossible code"), (535, b"\xff", "impossible code"),
    (536, b"\x01", "impossible size"), (536, b"\x7f", "size that its directory"), (560, b"1234", "checksum")])
def test_a_malformed_body_is_refused(at, value, cause):
    header, (_, _, body), end = sketch_format.read_frames((SAMPLES.parent / "v2/compact.skm").read_bytes())
    body = body[:at] + value + body[at + len(value):]
    data = sketch_format.write_frames([header, (sketch_format.RAW, 0, body), end], version=2)
    assert cause in refused("info", "-", input=data)


def test_the_sample_still_answers():
    path = SAMPLES.parent / "v2/compact.skm"
    counts = {b"word%d" % n: 200 // n for n in range(1, 201)}
    answers = ask(path, counts)
    assert_within_bounds(answers, counts)
    assert answers == {key: Compact(path.read_bytes()).query(key) for key in counts}


def test_a_coordinator_keeps_and_serves_a_compact_sketch(idle):
    site = Site(idle)
    make("compact", "-t", 2)
    run("threshold", "-t", 2, "--format", "compact", "-o", "@made", "text")
    run("merge", "-o", "@copied", "result.skm")
    assert "holds no keys" in refused("push", "@made", "--sketch", "result.skm", status=None)
    assert "holds no keys" in refused("push", "@made", "text", status=None)
    assert "keeps no keys" in refused("top", "@made", status=None)
    expected = objects("query", "result.skm", "w1", "w50", "none")
    assert site.json(query_path("made", "w1", "w50", "none")) == expected
    assert site.json("/api/sketches/made")["rows"] == info("result.skm")["rows"]
    assert [sketch["kind"] for sketch in site.json("/api/sketches")] == ["compact"] * 2
    idle.restart()
    assert pulled("@made") == pulled("@copied") == Path("result.skm").read_bytes()
    assert ask("@made", COUNTS) == ask("result.skm", COUNTS)


def test_what_a_compact_sketch_cannot_do_is_explained():
    make("compact", "-t", 2)
    assert "cannot merge: it holds no keys" in refused("merge", "-o", "x", "result.skm", "result.skm")
    assert "holds no keys" in refused("build", "--like", "result.skm", "-o", "x", "text")
    assert "keeps no keys" in refused("top", "result.skm")


@pytest.mark.parametrize("options, cause", [
    ("--fp 0.1", "only for --format compact"), ("--format sketch --fp 0.1", "only for --format compact"),
    ("--format compact --fp 0", "--fp must be"), ("--format compact --fp 1", "--fp must be"),
    ("--format compact --compress gzip", "does not apply"), ("--format sketch --json", "cannot share")])
def test_options_that_contradict_each_other(options, cause):
    assert cause in refused("threshold", "-t", 1, *options.split(), "-", status=2)


def test_a_misleading_name_gets_a_notice():
    assert b"--format sketch" in run("threshold", "-t", 1, "-o", "a.skm", "-", input=b"a").stderr
    done = run("threshold", "-t", 1, "--format", "compact", "-o", "a.parquet", "-", input=b"a")
    assert b"--format parquet" in done.stderr


@pytest.mark.heavy
@pytest.mark.parametrize("format_name", ["sketch", "compact"])
def test_building_stays_within_memory(format_name):
    Path("text").write_bytes(numbered(3000000))
    _, peak = run_measured("threshold", "-t", 1, "--format", format_name, "--memory=32M", "-o", "a", "text")
    assert SANITIZED or peak <= 32 * 2**20
    assert set(ask("a", [b"k%d" % number for number in range(0, 3000000, 101)]).values()) == {1}
