"""`build` and `plan`."""
import itertools
import os
import pty
import re
from pathlib import Path

import pytest

from sketch_format import Sketch
from sketch_tools import SAMPLES, ask, build, info, objects, zipf_text
from support import exact_counts, refused, run

KINDS = ["bloom --capacity 100", "counting --capacity 100", "chain --levels 3 --capacity 100",
         "tomb --capacity 100", "countmin --capacity 100", "top --capacity 100", "distinct"]


def heavy(*values):
    return [pytest.param(value, marks=pytest.mark.heavy) for value in values]


# Threads share a small sketch and a large one in different ways, so there are both.
@pytest.mark.parametrize("options", [
    "bloom --capacity 2M",
    "counting --capacity 400k --layout blocked",
    "distinct",
    pytest.param("countmin --width 100k --depth 3 --seed 9", marks=pytest.mark.sanitize),
    *heavy("bloom --capacity 50k", "bloom --capacity 2M --layout banded",
           "bloom --capacity 2M --layout blocked", "counting --capacity 20k",
           "counting --capacity 100k --cell-bits 16", "countmin --epsilon 0.01",
           "countmin --width 100001 --depth 3 --cells u32"),
])
def test_the_file_is_the_same_however_it_is_built(options):
    options += " -n 2"
    shards = [zipf_text(seed, words) for seed, words in enumerate([30000, 10, 9000])]
    whole = build("whole.skm", options, b"".join(shards), "--threads", 1)
    parts = [f"part{i}.skm" for i in range(len(shards))]
    for part, shard in zip(parts, shards):
        build(part, options, shard)
    sources = [f"{part}.txt" for part in parts]
    for workers, threads, paths in [(1, 4, ["whole.skm.txt"]), (3, 2, sources), (5, 1, sources[::-1])]:
        done = run("build", *options.split(), "--workers", workers, "--threads", threads, "-o", "-", *paths)
        assert done.stdout == whole, (workers, threads)
    for order in itertools.permutations(parts):
        assert run("merge", "-o", "-", *order).stdout == whole, order
    left = run("merge", "-o", "-", *parts[:2]).stdout
    assert run("merge", "-o", "-", *parts[2:], "-", input=left).stdout == whole
    assert info("whole.skm")["total"] == sum(exact_counts(*shards, n=2).values())


def test_input_of_many_splits_gives_the_cells_that_python_works_out():
    text = zipf_text(1, 50000) * 60
    data = build("a.skm", "countmin --width 60k --depth 3", text, "--workers", 3, "--threads", 2)
    expected = Sketch(data)
    expected.clear()
    for key, count in exact_counts(text[:len(text) // 60]).items():
        expected.add(key, 60 * count)
    assert data == expected.to_bytes()


@pytest.mark.parametrize("options", KINDS)
def test_an_empty_sketch_saves_loads_and_merges(options):
    empty = build("empty.skm", options, b"")
    full = build("full.skm", options, b"a b a\n")
    assert len(empty) < 200 and info("empty.skm")["total"] == 0
    assert run("merge", "-o", "-", "empty.skm", "empty.skm").stdout == empty
    assert run("merge", "-o", "-", "empty.skm", "full.skm", "empty.skm").stdout == full
    assert options == "distinct" or ask("empty.skm", [b"a"]) == {b"a": 0}


@pytest.mark.parametrize("options", [KINDS[0], KINDS[4], *heavy(*KINDS[1:4], KINDS[5])])
def test_an_overfull_sketch_warns(options):
    Path("in.txt").write_bytes(b"".join(b"key%d\n" % i for i in range(1000)))
    assert b"capacity of 100" in run("build", *options.split(), "-o", "a.skm", "in.txt").stderr
    for args in (["info", "a.skm"], ["query", "a.skm", "key1"], ["merge", "-o", "b.skm", "a.skm"]):
        assert re.search(rb"warning: .\.skm: .*capacity of 100", run(*args).stderr)
    assert info("a.skm")["overfull"] is True
    fitting = b"".join(b"key%d\n" % i for i in range(100))
    assert run("build", *options.split(), "-o", "a.skm", "-", input=fitting).stderr == b""


@pytest.mark.parametrize("options", ["bloom --fp 0.001 --layout blocked", "chain --levels 4", "countmin",
                                     *heavy("bloom", "counting --cell-bits 16", "tomb", "top")])
def test_with_no_size_it_chooses_one_that_other_shards_can_use(options):
    text = zipf_text(3, 20000)
    said = run("build", *options.split(), "-o", "chosen.skm", "-", input=text).stderr.decode()
    assert "other shards need the same" in said and "warning" not in said
    distinct = len(exact_counts(text))
    assert distinct <= info("chosen.skm")["capacity"] <= 1.05 * distinct
    assert info("chosen.skm")["total"] == 20000
    chosen = re.search("uses: (.*)", said)[1]
    again = build("again.skm", f"{options.split()[0]} {chosen}", text)
    assert again[:140] == Path("chosen.skm").read_bytes()[:140]


def test_a_chosen_size_suits_fractions_and_empty_input():
    build("a.skm", "countmin --cells f64 --weighted", b"0.5 a\n1.25 b\n2 a\n")
    assert ask("a.skm", [b"a", b"b"]) == {b"a": 2.5, b"b": 1.25}
    build("empty.skm", "bloom", b"")
    assert info("empty.skm")["total"] == 0


def test_like_copies_sizes_seed_and_key_options():
    model = build("model.skm", "countmin --epsilon 0.01 --seed 5 -n 2 --lower", b"Big Whale\n")
    assert build("a.skm", "countmin --like model.skm", b"BIG  whale\n") == model
    assert build("b.skm", "--like model.skm --seed 5 -n 2", b"big whale\n") == model
    assert "standard input" in refused("build", "--like", "-", "-o", "c.skm", "-", input=model, status=2)
    like = ["--like", "model.skm", "-o", "c.skm", "-"]
    for options, cause in [("bloom", "countmin, not bloom"), ("countmin --width 9", "--width"),
                           ("countmin --seed 6", "seed 5"), ("countmin -n 3", "-n 2")]:
        assert cause in refused("build", *options.split(), *like, status=2)


def test_weighted_lines_equal_the_text_that_they_count():
    text = zipf_text(4, 5000)
    counted = b"".join(b"%7d %s\n" % (count, key) for key, count in exact_counts(text).items())
    plain = build("plain.skm", "countmin --epsilon 0.01", text)
    assert build("weighted.skm", "countmin --epsilon 0.01 --weighted", counted) == plain


@pytest.mark.parametrize("kind", ["countmin --epsilon 0.001", "top --capacity 10"])
def test_weighted_keys_may_hold_spaces(kind):
    build("a.skm", f"{kind} --weighted", b"3 new york\n2\tnew  york\n4 paris\n")
    build("b.skm", kind, b"paris new\n")
    run("merge", "-o", "c.skm", "b.skm", "a.skm")
    expected = {b"new york": 3, b"new  york": 2, b"paris": 5}
    assert ask("c.skm", expected) == expected


def test_info_tells_when_queries_take_keys_whole():
    build("a.skm", "bloom --capacity 9 --weighted", b"2 whale\n")
    build("b.skm", "bloom --capacity 9 --weighted", b"2 the whale\n")
    assert "whole_keys" not in info("a.skm") and info("b.skm")["whole_keys"] is True


def test_counts_pass_32_bits_or_saturate():
    text = b"%d a\n%d a\n%d b\n%d b\n7 c\n" % (2**31 - 1, 2, 2**32 - 1, 2)
    build("wide.skm", "countmin --capacity 100 --weighted", text)
    assert ask("wide.skm", [b"a", b"b"]) == {b"a": 2**31 + 1, b"b": 2**32 + 1}
    assert info("wide.skm")["saturated"] is False

    build("narrow.skm", "countmin --capacity 100 --weighted --cells u32", text)
    assert ask("narrow.skm", [b"a", b"b"]) == {b"a": 2**31 + 1, b"b": 2**32 - 1}
    assert info("narrow.skm")["saturated"] is True
    assert b"saturated" in run("query", "narrow.skm", "b").stderr
    stuck, exact = objects("query", "narrow.skm", "b", "c")
    assert stuck["saturated"] and "upper" not in stuck and exact["upper"] == 7

    build("small.skm", "counting --capacity 100", b"a " * 17)
    assert ask("small.skm", [b"a"]) == {b"a": 15}


def test_a_saturated_top_row_has_no_upper_bound():
    most = 2**64 - 1
    build("a.skm", "top --capacity 5 --weighted", b"%d a\n5 a\n3 b\n" % most)
    assert objects("top", "a.skm") == [{"key": "a", "count": most, "lower": most, "saturated": True},
                                       {"key": "b", "count": 3, "lower": 3, "upper": 3}]


@pytest.mark.parametrize("cells, weight", [("u64", b"%d" % 2**63), ("f64", b"1e308")])
def test_a_saturated_total_warns_and_gives_no_error_bound(cells, weight):
    build("a.skm", f"countmin --width 10k --cells {cells} --weighted", b"%s a\n%s b\n" % (weight, weight))
    described = info("a.skm")
    assert described["saturated"] and described["saturated_cells"] == 0 and "max_error" not in described
    assert described["warning"] == "the total is saturated"


@pytest.mark.parametrize("options, cause", [
    ("bloom --capacity 10 --bits 100 --hashes 2", "--bits contradicts --capacity"),
    ("bloom --bits 100", "--hashes"),
    ("bloom --capacity 10 --width 5", "--width"),
    ("bloom --capacity 0", "--capacity"),
    ("bloom --capacity 10 --fp 0", "--fp"),
    ("bloom --capacity 10 --fp 1", "--fp"),
    ("bloom --capacity ten", "--capacity"),
    ("counting --capacity 10 --cell-bits 5", "--cell-bits"),
    ("chain --capacity 10 --levels 0", "--levels"),
    ("tomb --capacity 10 --base 1", "--base"),
    ("countmin --epsilon 0.1 --width 10", "--epsilon contradicts --width"),
    ("countmin --epsilon 0.1 --delta 0.1 --depth 3", "--depth contradicts --delta"),
    ("top --capacity 10 --fp 0.1", "--fp"),
    ("distinct --precision 99", "--precision"),
    ("distinct --split line -n 2", "--split line"),
    ("blom --capacity 10", "bloom"),
])
def test_wrong_options_are_refused_before_any_input_is_read(options, cause):
    os.mkfifo("never-written")
    assert cause in refused("build", *options.split(), "-o", "a.skm", "never-written", status=2)
    assert cause in refused("plan", *options.split(), status=2)
    assert not Path("a.skm").exists()


def test_a_size_past_the_memory_is_refused_at_once():
    os.mkfifo("never-written")
    message = refused("build", "bloom", "--capacity", "1e14", "-o", "a.skm", "never-written")
    assert "109 TiB of memory" in message
    planned = run("plan", "bloom", "--capacity", "1e14")
    assert b"109 TiB of memory" in planned.stderr and b"109 TiB" in planned.stdout


def test_missing_parts_are_asked_for():
    assert "KIND" in refused("build", status=2)
    assert "-o" in refused("build", "distinct", "-", status=2)
    assert "input" in refused("build", "distinct", "-o", "a.skm", status=2)
    assert "--capacity" in refused("plan", "bloom", status=2)
    assert "no/a.skm" in refused("build", "distinct", "-o", "no/a.skm", "-")


def test_a_failed_build_leaves_the_older_file():
    older = build("a.skm", "countmin --epsilon 0.1", b"a\n")
    assert "absent.txt" in refused("build", "countmin", "--epsilon", 0.1, "-o", "a.skm", "absent.txt")
    refused("build", "countmin", "--epsilon", 0.1, "--weighted", "-o", "a.skm", "-", input=b"1 a\n0.5 b\n")
    assert Path("a.skm").read_bytes() == older


def test_a_terminal_neither_gets_nor_gives_a_sketch():
    master, terminal = pty.openpty()
    try:
        for args in (["build", "distinct", "-o", "-", "-"], ["merge", "-o", "-", SAMPLES / "top.skm"],
                     ["merge", "-o", os.ttyname(terminal), SAMPLES / "top.skm"]):
            assert "terminal" in refused(*args, stdout=terminal, status=2)
        assert "terminal" in refused("info", "-", stdin=terminal, status=2)
    finally:
        os.close(master)
        os.close(terminal)


@pytest.mark.parametrize("zipf, width", [(1.5, 544), (1.01, 2719)])
def test_plan_shows_the_error_under_a_zipf_law(zipf, width):
    (planned,) = objects("plan", "countmin", "--epsilon", 0.001, "--zipf", zipf)
    assert (planned["zipf"], planned["width"]) == (zipf, width) and 0.00099 < planned["zipf_epsilon"] <= 0.001


def test_json_describes_what_was_built():
    assert objects("build", "distinct", "-o", "a.skm", "-", input=b"a b a\n") == [info("a.skm")]
    assert (info("a.skm")["total"], info("a.skm")["distinct"]) == (3, 2)
    assert "--json" in refused("build", "distinct", "--json", "-o", "-", "-", status=2)


@pytest.mark.parametrize("options, expected", [
    ("bloom --capacity 50k --fp 0.05", {"kind": "bloom", "bits": 312349, "hashes": 4, "bytes": 39048}),
    ("bloom --capacity 5e4", {"bits": 479648, "hashes": 7}),
    ("countmin --epsilon 0.01", {"width": 272, "depth": 5, "bytes": 272 * 5 * 8}),
    ("chain --levels 5 --capacity 1000", {"levels": 5}),
    ("chain --capacity 1000", {"levels": 15, "cell_bits": 4}),
    ("distinct --precision 10", {"precision": 10, "bytes": 1024}),
])
def test_plan_gives_the_sizes_that_build_uses(options, expected):
    (planned,) = objects("plan", *options.split())
    build("a.skm", options, b"")
    assert expected.items() <= planned.items() and expected.items() <= info("a.skm").items()
    assert planned["bytes"] == info("a.skm")["bytes"]
    shown = dict(line.split()[:2] for line in run("plan", *options.split()).stdout.decode().splitlines())
    assert list(shown) == list(planned) and all(shown[name] == str(value) for name, value in expected.items())
