"""`merge` and `dot`."""
import collections
import os
import resource
import subprocess
from pathlib import Path

import pytest

from sketch_format import Sketch
from sketch_tools import SAMPLES, ask, build, info, objects, zipf_text
from support import SANITIZED, command, exact_counts, refused, run, threshold_rows


def merge_shards(options, count, words):
    """Builds a sketch of each shard, and merges them into all.skm. Returns the exact counts."""
    shards = [zipf_text(seed, words) for seed in range(count)]
    for i, shard in enumerate(shards):
        build(f"{i}.skm", options, shard, "--threads", 1)
    run("merge", "-o", "all.skm", *(f"{i}.skm" for i in range(count)))
    return exact_counts(*shards)


@pytest.mark.heavy
def test_a_chain_from_64_shards_misses_no_key():
    counts = merge_shards("chain --levels 5 --capacity 3000", 64, 500)
    levels = ask("all.skm", counts)
    assert all(levels[key] >= min(count, 5) for key, count in counts.items())
    rare = [key for key, count in counts.items() if count < 5]
    assert len(rare) > 1000 and sum(levels[key] > counts[key] for key in rare) < 0.03 * len(rare)


@pytest.mark.heavy
def test_a_tomb_from_64_shards_keeps_its_mean():
    # One estimate is off by about 70%, and a block's keys share coins: the mean's error is near 1.5%.
    keys = [b"key%d" % i for i in range(4000)]
    for shard in range(64):
        build(f"{shard}.skm", "tomb --capacity 40k", b"\n".join(keys * 2), "--threads", 1)
    run("merge", "-o", "all.skm", *Path().glob("*.skm"))
    assert sum(ask("all.skm", keys).values()) / len(keys) == pytest.approx(128, rel=0.1)


@pytest.mark.sanitize
def test_top_keeps_its_bounds_through_merges():
    counts = merge_shards("top --capacity 50", 3, 10000)
    rows = objects("top", "all.skm")
    listed = [row["key"].encode() for row in rows]
    assert {key for key, count in counts.items() if count > 30000 / 50} <= set(listed)
    assert all(row["count"] == row["lower"] <= counts[key] <= row["upper"] for key, row in zip(listed, rows))
    answers = objects("query", "all.skm", input=b"\n".join(counts))
    assert all(row["value"] == row["lower"] <= counts[row["key"].encode()] <= row["upper"] for row in answers)
    assert len(answers) == len(counts)
    lines = threshold_rows({key: row["count"] for key, row in zip(listed, rows)}).splitlines(keepends=True)
    assert run("top", "all.skm").stdout == b"".join(lines)
    assert run("top", "all.skm", "-k", 3).stdout == b"".join(lines[:3])


def test_intersect_and_chain_union():
    build("a.skm", "bloom --capacity 100k", b"both left\n")
    build("b.skm", "bloom --capacity 100k", b"both right\n")
    run("merge", "--op", "intersect", "-o", "c.skm", "a.skm", "b.skm")
    assert ask("c.skm", [b"both", b"left", b"right"]) == {b"both": 1, b"left": 0, b"right": 0}
    build("a.skm", "chain --levels 9 --capacity 100", b"x x y\n")
    build("b.skm", "chain --levels 9 --capacity 100", b"x y y y\n")
    run("merge", "--op", "union", "-o", "c.skm", "a.skm", "b.skm")
    assert ask("c.skm", [b"x", b"y"]) == {b"x": 2, b"y": 3}
    assert "upper" not in objects("query", "c.skm", "x")[0]


@pytest.mark.parametrize("options", ["countmin --epsilon 0.001", "counting --capacity 5000 --cell-bits 16"])
def test_subtract_undoes_add_and_refuses_an_underflow(options):
    first = build("a.skm", options, zipf_text(1, 5000))
    build("b.skm", options, zipf_text(2, 3000))
    build("c.skm", options, zipf_text(3, 10))
    run("merge", "-o", "sum.skm", "a.skm", "b.skm", "c.skm")
    run("merge", "--op", "subtract", "-o", "sum.skm", "sum.skm", "c.skm", "b.skm")
    assert Path("sum.skm").read_bytes() == first
    message = refused("merge", "--op", "subtract", "-o", "a.skm", "a.skm", "b.skm")
    assert "b.skm: a counter would go below zero" in message
    assert Path("a.skm").read_bytes() == first


def test_a_small_fraction_can_be_subtracted_after_a_large_one():
    assert 1e9 + 0.3 - 1e9 < 0.3 * (1 - 1e-8)
    for name, line in [("large", b"1e9 a\n"), ("small", b"0.3 a\n"), ("more", b"0.301 a\n")]:
        build(name, "countmin --width 100 --cells f64 --weighted", line)
    run("merge", "-o", "both", "large", "small")
    run("merge", "--op", "subtract", "-o", "none", "both", "large", "small")
    assert ask("none", [b"a"]) == {b"a": 0} and info("none")["total"] == 0
    assert "below zero" in refused("merge", "--op", "subtract", "-o", "none", "both", "large", "more")


def test_weights():
    options = "countmin --epsilon 0.001"
    a, b = zipf_text(1, 1000), zipf_text(2, 1000)
    build("a.skm", options, a)
    build("b.skm", options, b)
    repeated = build("c.skm", options, a * 2 + b * 3)
    assert run("merge", "--weights", "2,3", "-o", "-", "a.skm", "b.skm").stdout == repeated
    assert run("merge", "--weights", "1,3", "--op", "subtract", "-o", "-", "c.skm", "b.skm").stdout == \
        run("merge", "--weights", "2,0", "-o", "-", "a.skm", "b.skm").stdout
    for weights, cause in [("1", "2, not 1"), ("1,2,3", "2, not 3"), ("1,-1", "'-1'"), ("1,nan", "'nan'"),
                           ("1,", "''"), ("1,0.5", "f64"), ("1,9007199254740993", "2^53")]:
        assert cause in refused("merge", "--weights", weights, "-o", "d.skm", "a.skm", "b.skm", status=2)
    build("real.skm", f"{options} --cells f64", b"x x x y\n")
    run("merge", "--weights", "0.5,0.25", "-o", "real.skm", "real.skm", "real.skm")
    assert run("query", "real.skm", "x", "y", "z").stdout == b"2.25\tx\n0.75\ty\n0\tz\n"


@pytest.mark.parametrize("options, each, merged", [
    ("countmin --capacity 10", 2**31 - 1, 3 * (2**31 - 1)),
    ("countmin --capacity 10", 2**63, 2**64 - 1),
    ("countmin --capacity 10 --cells u32", 2**31 - 1, 2**32 - 1),
    ("counting --capacity 1000", 6, 15),
    ("top --capacity 10", 2**31 - 1, 3 * (2**31 - 1)),
])
def test_merged_counts_pass_32_bits_or_saturate(options, each, merged):
    build("a.skm", f"{options} --weighted", b"%d key\n" % each)
    said = run("merge", "-o", "b.skm", "a.skm", "a.skm", "a.skm").stderr
    assert ask("b.skm", [b"key"]) == {b"key": merged}
    assert (b"saturated" in said) == info("b.skm")["saturated"] == (merged < 3 * each)


def test_merging_past_the_capacity_warns():
    for shard in range(3):
        build(f"{shard}.skm", "bloom --capacity 1000", b" ".join(b"%d-%d" % (shard, i) for i in range(900)))
    assert info("0.skm")["overfull"] is False
    assert b"false-positive rate is now" in run("merge", "-o", "all.skm", "0.skm", "1.skm", "2.skm").stderr
    assert objects("merge", "-o", "all.skm", "0.skm", "1.skm", "2.skm") == [info("all.skm")]


@pytest.mark.parametrize("options, difference", [
    ("distinct", "kind distinct differs from countmin"),
    ("countmin --width 200 --depth 3", "width 200 differs from 101"),
    ("countmin --width 101 --depth 4", "depth 4 differs from 3"),
    ("countmin --width 101 --depth 3 --cells u32", "cells u32 differs from u64"),
    ("countmin --width 101 --depth 3 --seed 1", "seed 1 differs from 7"),
    ("countmin --width 101 --depth 3 -n 2", "ngram 2 differs from 1"),
    ("countmin --width 101 --depth 3 --lower", "lower yes differs from no"),
])
def test_a_mismatch_is_named_before_any_merging(options, difference):
    Path("a.skm").symlink_to(SAMPLES / "countmin.skm")
    build("b.skm", f"{options} --seed 7" if "--seed" not in options else options, b"a b\n")
    os.mkfifo("never-written")
    message = refused("merge", "-o", "c.skm", "never-written", "a.skm", "b.skm")
    remedy = "" if options == "distinct" else "; build --like makes shards that merge"
    assert message == f"sketchmill: b.skm: cannot merge with a.skm: {difference}{remedy}"
    assert not Path("c.skm").exists()


def test_what_a_kind_cannot_do_is_refused():
    bloom, conservative, plain = (SAMPLES / f"{name}.skm" for name in ("bloom", "countmin-u32", "countmin"))
    assert "union or intersect" in refused("merge", "--op", "add", "-o", "c.skm", bloom, bloom)
    assert "only countmin" in refused("merge", "--weights", "2,1", "-o", "c.skm", bloom, bloom)
    assert "--conservative" in refused("merge", "--op", "subtract", "-o", "c.skm", conservative, conservative)
    assert "--conservative" in refused("dot", conservative, conservative)
    assert "countmin" in refused("dot", bloom, bloom)
    assert "differs" in refused("dot", plain, SAMPLES / "countmin-f64.skm")
    assert "standard input" in refused("merge", "-o", "c.skm", "-", "-", status=2)
    assert "sketches" in refused("merge", "-o", "c.skm", status=2)


def peak_memory(*args):
    """In KiB, with few file descriptors to spare."""
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *command(*args)], check=True, capture_output=True,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)))
    return int(done.stderr.split()[-1])


def test_thousands_of_files_merge_in_the_memory_of_two():
    counts = collections.Counter(zipf_text(1, 3000).split())
    dense = Sketch(build("a.skm", "countmin --width 200k --depth 5", zipf_text(1, 3000)))
    paths = [f"copy{i}.skm" for i in range(3000)]
    for path in paths:
        os.link("a.skm", path)
    Path("list").write_text("\n".join(paths[1000:]))
    few = peak_memory("merge", "-o", "two.skm", *paths[:2])
    many = peak_memory("merge", "-o", "all.skm", *paths[:1000], "--files-from", "list")
    assert ask("all.skm", counts) == {key: 3000 * count for key, count in counts.items()}
    assert SANITIZED or many - few < dense.body_bytes / 1024 / 4


def test_dot_is_the_size_of_the_join():
    a, b = zipf_text(1, 5000), zipf_text(2, 4000)
    build("a.skm", "countmin --epsilon 0.001", a)
    build("b.skm", "countmin --epsilon 0.001", b)
    other = exact_counts(b)
    exact = sum(count * other[key] for key, count in exact_counts(a).items())
    estimate = int(run("dot", "a.skm", "b.skm").stdout)
    assert exact <= estimate <= exact + 0.001 * 5000 * 4000
    assert objects("dot", "-", "b.skm", input=Path("a.skm").read_bytes()) == [{"value": estimate}]


def test_dot_has_128_bits_or_fractions():
    build("a.skm", "countmin --capacity 100 --weighted", b"%d x\n3 y\n" % (2**63 + 1))
    assert run("dot", "a.skm", "a.skm").stdout == b"%d\n" % ((2**63 + 1)**2 + 9)
    build("b.skm", "countmin --capacity 100 --weighted --cells f64", b"1.5 x\n")
    assert run("dot", "b.skm", "b.skm").stdout == b"2.25\n"
