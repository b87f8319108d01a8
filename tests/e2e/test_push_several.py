"""`push @A @B ...`: one input, and each sketch's own keys."""
import json
import os
from pathlib import Path

import pytest

from standing import EXACT, assert_exact, ended, failed, feed, info, pulled, words
from support import DEADLINE, refused, run, wait_until

OPTIONS = {"@words": (), "@pairs": ("-n", 2), "@lines": ("--split", "line")}


@pytest.fixture(autouse=True)
def sketches(coordinator):
    for name, options in OPTIONS.items():
        run("create", name, *EXACT, *options)


def assert_as_if_pushed_alone(text):
    for name, options in OPTIONS.items():
        run("create", "@alone", *EXACT, *options)
        run("push", "@alone", input=text)
        assert pulled(name) == pulled("@alone")
        run("drop", "@alone")


@pytest.mark.sanitize
def test_a_file_and_a_pipe_reach_every_sketch():
    filed, piped = words(1, 1000), words(2, 40_000)
    Path("file").write_bytes(filed)
    done = run("push", *OPTIONS, "file", "-", "--json", input=piped)
    totals = {result["name"]: result["total"] for result in map(json.loads, done.stdout.splitlines())}
    assert totals == {"words": 205_000, "pairs": 164_000, "lines": 41_000}
    assert_exact("@words", filed, piped)
    assert_as_if_pushed_alone(filed + piped)


def test_a_signal_ships_the_same_text_to_all(coordinator):
    pusher = coordinator.pusher(*OPTIONS)
    feed(pusher, b"a b\n")
    wait_until(lambda: info("@pairs")["total"] == 1)
    feed(pusher, words(1, 5000))
    pusher.terminate()
    assert pusher.wait(DEADLINE) == 0
    assert_as_if_pushed_alone(b"a b\n" + words(1, 5000))


def test_a_named_pipe_may_get_its_writer_later(coordinator):
    os.mkfifo("pipe")
    pusher = coordinator.pusher(*OPTIONS, "pipe")
    Path("pipe").write_bytes(b"a b c\n")
    ended(pusher)
    assert_as_if_pushed_alone(b"a b c\n")


@pytest.mark.heavy
def test_one_failure_ends_a_stream_and_says_what_each_sketch_has(coordinator):
    pusher = coordinator.pusher("@words", "@pairs")
    feed(pusher, b"a b\n")
    wait_until(lambda: info("@pairs")["total"] == 1)
    run("drop", "@pairs")
    errors = failed(pusher)
    assert "@pairs is gone" in errors and "@words: keys that were pushed and stay: 2" in errors


def test_nothing_is_read_unless_every_sketch_can_take_it():
    assert "@nothing" in refused("push", "@words", "@nothing", input=b"a\n")
    assert "named twice" in refused("push", "@words", "@words", input=b"a\n", status=2)
    assert "@pairs" in refused("push", "@words", "@pairs", "-n", 1, input=b"a\n", status=None)
    assert "no second @NAME" in refused("push", "@words", "@pairs", "--sketch", "x", status=2)
    assert info("@words")["total"] == 0


def test_a_file_whose_name_begins_with_an_at_sign_is_still_a_path():
    Path("@pairs").write_bytes(b"a b\n")
    run("push", "@words", "@pairs")
    assert (info("@words")["total"], info("@pairs")["total"]) == (2, 0)
