"""create, push, pull, drop and status against a coordinator that stays up."""
import gzip
import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from standing import EXACT, assert_exact, count, ended, failed, feed, info, pulled, status, words
from support import exact_counts, refused, run, threshold_rows, wait_until

KINDS = {
    "bloom": ("--capacity", 2000),
    "counting": ("--capacity", 2000, "--cell-bits", 16),
    "chain": ("--capacity", 2000, "--levels", 7),
    "tomb": ("--capacity", 2000, "--levels", 12),
    "countmin": EXACT[1:],
    "top": ("--capacity", 1000),
    "distinct": ("--precision", 12),
}


@pytest.mark.sanitize
def test_eight_pushers_give_what_build_gives(coordinator, start):
    run("create", "@hits", *EXACT, "-n", 2)
    texts = [words(seed, 4000) for seed in range(8)]
    paths = [Path(f"shard{number}") for number in range(8)]
    for path, text in zip(paths, texts):
        path.write_bytes(text)
    from_files = [start("push", "@hits", path) for path in paths[:4]]
    from_pipes = [start("push", "@hits", stdin=subprocess.PIPE) for _ in paths[4:]]
    for pusher, text in zip(from_pipes, texts[4:]):
        feed(pusher, text[:50001])
    wait_until(lambda: info("@hits")["total"] > 4 * 4 * 4000)
    for pusher, text in zip(from_pipes, texts[4:]):
        feed(pusher, text[50001:])
    for pusher in from_files + from_pipes:
        ended(pusher)
    assert pulled("@hits") == run("build", *EXACT, "-n", 2, "-o", "-", *paths).stdout


def test_a_slow_stream_is_seen_without_more_input(coordinator):
    run("create", "@hits", *EXACT)
    pusher = coordinator.pusher("@hits")
    for number in (1, 2):
        feed(pusher, b"drip\n")
        wait_until(lambda: count("@hits", "drip") == number)
    ended(pusher)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ships_what_was_read(coordinator, sent):
    run("create", "@hits", *EXACT)
    pusher = coordinator.pusher("@hits")
    text = words(1, 10000)  # more than a pipe holds, so the pusher is reading when the write returns
    feed(pusher, text)
    pusher.send_signal(sent)
    assert pusher.wait(60) == 0
    coordinator.restart()
    assert_exact("@hits", text)


def test_a_signal_ships_the_keys_that_a_long_document_has_spilled(coordinator):
    run("create", "@hits", "distinct", "--per-document", "--document", "file")
    pusher = coordinator.pusher("@hits")
    feed(pusher, b"".join(b"%d\n" % (number % 90000) for number in range(120000)))
    pusher.terminate()
    assert pusher.wait(60) == 0
    assert info("@hits")["total"] == 90000


@pytest.mark.parametrize("kind", [*(kind for kind in KINDS if kind != "top"),
                                  pytest.param("top", marks=pytest.mark.sanitize)])
def test_every_kind_is_pushed_kept_and_answered(coordinator, kind):
    texts = [words(seed, 300, vocabulary=200) for seed in range(2)]
    run("create", "@it", kind, *KINDS[kind])
    for text in texts:
        run("push", "@it", input=text)
    before = pulled("@it")
    coordinator.restart()
    run("pull", "@it", "-o", "it.skm")
    assert Path("it.skm").read_bytes() == before
    # A top sketch's bytes are what it has allocated, which depends on how it grew.
    assert info("@it") == {**info("it.skm"), **({"bytes": info("@it")["bytes"]} if kind == "top" else {})}
    counts = exact_counts(*texts)
    if kind == "distinct":
        assert abs(info("@it")["distinct"] - len(counts)) < 10
        assert "distinct" in refused("query", "@it", "w1")
        return
    keys = b"".join(key + b"\n" for key in counts)
    answers = run("query", "--json", "@it", input=keys).stdout
    assert answers == run("query", "--json", "it.skm", input=keys).stdout
    values = [json.loads(line)["value"] for line in answers.splitlines()]
    cap = {"bloom": 1, "tomb": 1, "chain": 7}.get(kind, 1 << 16)
    assert all(value >= min(true, cap) for value, true in zip(values, counts.values(), strict=True))
    if kind == "top":
        assert run("top", "@it", "-k", 1000).stdout == threshold_rows(counts)


def test_push_and_query_apply_the_recorded_key_options(coordinator):
    run("create", "@pairs", *EXACT, "-n", 2, "--lower")
    run("push", "@pairs", input=b"New  York new york\n")
    assert count("@pairs", "NEW   York") == 2
    assert "-n" in refused("push", "@pairs", "-n", 3, input=b"a b c\n", status=None)
    assert info("@pairs")["total"] == 3


def test_create_again_keeps_the_sketch_and_other_options_are_refused(coordinator):
    assert json.loads(run("create", "@hits", *EXACT, "--json").stdout)["created"] is True
    run("push", "@hits", input=b"a\n")
    assert json.loads(run("create", "@hits", *EXACT, "--json").stdout)["created"] is False
    message = refused("create", "@hits", "countmin", "--width", 16, "--depth", 4)
    assert "width 16 differs from 65536" in message
    assert count("@hits", "a") == 1


@pytest.mark.parametrize("line", [
    "push @absent", "pull @absent -o out", "drop @absent", "query @absent a", "info @absent", "top @absent",
    "dot @absent @absent", "merge -o out @absent", "build --like @absent -o out -",
    "create @new --like @absent"])
def test_a_missing_sketch_is_named_with_advice_that_suits_the_command(coordinator, line):
    advice = "create` makes one" if line.startswith("push") else "status` lists those that it has"
    assert f"@absent: the coordinator has no such sketch; `sketchmill {advice}" in refused(*line.split())
    assert not Path("out").exists()


@pytest.mark.sanitize
def test_a_file_with_an_id_is_merged_once(coordinator):
    text = words(2, 20000, vocabulary=30000)
    for name in ("@shard", "@hits"):
        run("create", name, *EXACT)
    run("push", "@shard", input=text)
    run("pull", "@shard", "-o", "shard.skm")
    assert Path("shard.skm").stat().st_size > 256 * 1024, "it must go up in pieces"
    for repeated in (False, True):
        done = run("push", "@hits", "--sketch", "shard.skm", "--id", "day 1", "--json")
        assert json.loads(done.stdout)["repeated"] is repeated
        coordinator.restart()
    assert pulled("@hits") == Path("shard.skm").read_bytes()
    run("push", "@shard", input=b"more\n")
    assert "different push" in refused("push", "@hits", "--sketch", "@shard", "--id", "day 1")
    run("push", "@hits", "--sketch", "-", input=Path("shard.skm").read_bytes())
    assert info("@hits")["total"] == 2 * 100000


def test_a_sketch_that_is_damaged_or_unlike_changes_nothing(coordinator):
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=words(3, 5000, vocabulary=20000))
    good = pulled("@hits")
    Path("bad.skm").write_bytes(good[:-40] + bytes([good[-40] ^ 1]) + good[-39:])
    assert "bad.skm" in refused("push", "@hits", "--sketch", "bad.skm")
    run("create", "@other", *EXACT, "--seed", 5)
    assert "seed" in refused("push", "@hits", "--sketch", "@other")
    assert pulled("@hits") == good
    assert not list(Path().glob("*.resume"))


def test_remove_is_refused_whole_if_a_counter_would_go_below_zero(coordinator):
    run("create", "@set", "counting", "--capacity", 1000)
    run("push", "@set", input=b"a a b c\n")
    run("push", "@set", "--remove", input=b"a b\n")
    assert "nothing was pushed" in refused("push", "@set", "--remove", input=b"c never\n")
    coordinator.restart()
    assert run("query", "@set", "a", "b", "c").stdout == b"1\ta\n0\tb\n1\tc\n"
    run("create", "@seen", "bloom", "--capacity", 1000)
    assert "counting" in refused("push", "@seen", "--remove", input=b"a\n", status=None)


def test_a_bad_file_counts_nothing_and_a_skipped_one_leaves_no_key(coordinator):
    run("create", "@hits", *EXACT)
    Path("good.txt").write_bytes(b"a b a\n")
    packed = gzip.compress(words(4, 30000))
    Path("cut.gz").write_bytes(packed[:-100])
    message = refused("push", "@hits", "good.txt", "cut.gz")
    assert "cut.gz" in message and "nothing was pushed" in message
    assert info("@hits")["total"] == 0
    assert b"cut.gz" in run("push", "@hits", "good.txt", "cut.gz", "--on-error", "skip").stderr
    assert_exact("@hits", b"a b a\n")


def test_a_stream_that_goes_bad_keeps_what_came_before(coordinator):
    run("create", "@hits", *EXACT)
    message = refused("push", "@hits", "--field", "text", input=b'{"text": "a a"}\n{"text": oops}\n')
    assert "standard input" in message and "stay: 2" in message
    assert_exact("@hits", b"a a\n")


@pytest.mark.sanitize
def test_several_pipes_are_read_side_by_side(coordinator, start):
    run("create", "@hits", *EXACT)
    Path("file").write_bytes(b"f\n")
    for name in ("first", "second"):
        os.mkfifo(name)
    pusher = start("push", "@hits", "first", "second", "file")
    with open("second", "wb", buffering=0) as second:
        second.write(b"s\n")
        wait_until(lambda: count("@hits", "s") == 1)
    Path("first").write_bytes(b"s\n")
    ended(pusher)
    assert_exact("@hits", b"f s s\n")


@pytest.mark.parametrize("renew", [
    pytest.param([("drop", "@hits"), ("create", "@hits", *EXACT)], id="recreated"),
    pytest.param([("pull", "@empty", "-o", "@hits")], id="replaced", marks=pytest.mark.heavy)])
def test_an_old_delta_never_enters_a_recreated_or_replaced_sketch(coordinator, renew):
    run("create", "@empty", *EXACT)
    run("create", "@hits", *EXACT)
    pusher = coordinator.pusher("@hits")
    feed(pusher, b"old\n")
    wait_until(lambda: count("@hits", "old") == 1)
    pusher.send_signal(signal.SIGSTOP)
    feed(pusher, b"old\n")
    for line in renew:
        run(*line)
    pusher.send_signal(signal.SIGCONT)
    assert "dropped or replaced" in failed(pusher)
    for saved in Path().glob("*.resume"):
        assert "dropped or replaced" in refused("push", "--resume", saved)
    coordinator.restart()
    assert info("@hits")["total"] == 0


def test_an_output_replaces_a_sketch_whole(coordinator):
    run("create", "@a", *EXACT)
    run("push", "@a", input=b"x y x\n")
    run("create", "@sum", "bloom", "--capacity", 10)
    run("merge", "-o", "@sum", "@a", "@a")
    coordinator.restart()
    assert_exact("@sum", b"x y x\n" * 2)
    run("drop", "@a")
    coordinator.restart()
    assert [sketch["name"] for sketch in status()["sketches"]] == ["sum"]


def test_an_overfull_sketch_warns_its_pusher_and_shows_in_status(coordinator):
    run("create", "@seen", "bloom", "--capacity", 10)
    assert b"capacity" in run("push", "@seen", input=words(5, 100)).stderr
    shown = run("status").stdout.decode()
    assert "@seen" in shown and "capacity" in shown and "no workers" in shown


def test_the_table_of_sketches_agrees_with_the_json(coordinator):
    def table():
        head, row = run("status").stdout.decode().splitlines()[-2:]
        return dict(zip(head.split(), re.split(r"  +", row)))

    run("create", "@heavy", "top", "--capacity", 100000)
    planned = json.loads(run("plan", "top", "--capacity", 100000, "--json").stdout)["bytes"]
    assert table()["SIZE"] == "0 B" and status()["memory"] >= planned > 0
    pusher = coordinator.pusher("@heavy")
    assert table()["SENDERS"] == "1"
    feed(pusher, words(5, 100))
    ended(pusher)
    [sketch] = status()["sketches"]
    assert 0 < sketch["bytes"] < planned and table()["SIZE"] == f"{sketch['bytes'] / 1024:.1f} KiB"


def test_status_has_what_info_has_for_a_sketch_that_takes_many_slices(coordinator):
    run("create", "@wide", "countmin", "--width", "1e6", "--depth", 4)
    run("push", "@wide", input=words(6, 100))
    run("pull", "@wide", "-o", "wide.skm")
    assert info("@wide").items() >= info("wide.skm").items()
    report = status()
    assert report["durable"] is True and report["keys_pushed"] == 500
    assert report["sketches"] == [{"name": "wide", "senders": 0, **info("wide.skm")}]


@pytest.mark.heavy
def test_top_rows_past_one_reply_still_arrive(coordinator):
    text = b"".join(b"%05d%s\n" % (number, b"x" * 1000) for number in range(4000))
    run("create", "@long", "top", "--capacity", 5000)
    run("push", "@long", input=text)
    run("pull", "@long", "-o", "@copy")
    coordinator.restart()
    for name in ("@long", "@copy"):
        assert run("top", name, "-k", 5000).stdout == threshold_rows(exact_counts(text))


@pytest.mark.parametrize("line", [
    ("push",), ("push", "hits"), ("push", "@hits", "--id", "x"), ("push", "@hits", "--sketch", "s", "file"),
    ("push", "--resume", "r", "--remove"), ("push", "@hits", "--sketch", "s", "--lower"), ("pull", "@hits"),
    ("create", "@hits"), ("drop",), ("status", "@hits"), ("coordinator", "--memory", "1M"),
])
def test_wrong_usage_is_refused_before_connecting(line):
    refused(*line, status=2)
