"""A released worker is left out of a question, and a released coordinator refuses one."""
import json
from pathlib import Path

import pytest

from support import wait_until
from versions import TODAY

QUESTIONS = {
    "count --keys a.txt": b"1\ta b\n",
    "overlap --with a.txt -n 2": b"1\t1\t1\n",
    "stats": b"files ",
}


def ask_each():
    Path("a.txt").write_bytes(b"a b\n")
    for question, answer in QUESTIONS.items():
        yield TODAY.shell(f"sketchmill {question} --launch standing a.txt"), answer


def attach(start, version, workers):
    start(version, "worker", "--root", Path.cwd(), "--threads", 1)
    wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)


def test_a_released_worker_is_left_out(release, serve, start):
    serve(TODAY)
    attach(start, release, 1)
    for done, _ in ask_each():
        assert (done.returncode, done.stdout) == (1, b"") and b"later release" in done.stderr, done
    attach(start, TODAY, 2)
    for done, answer in ask_each():
        assert done.returncode == 0 and done.stdout.startswith(answer), done


def test_a_released_coordinator_refuses(release, serve):
    serve(release)
    for done, _ in ask_each():
        assert (done.returncode, done.stdout) == (1, b"") and b"later release" in done.stderr, done


def first_rows_of_flat_counts():
    """They take a `first_keys` job."""
    Path("flat.txt").write_bytes(b"".join(b"%d\n" % number for number in range(200000)) + b"99\n")
    return TODAY.shell("sketchmill threshold -k 3 --launch standing flat.txt")


def test_a_released_worker_is_left_out_of_a_tie(release, serve, start):
    serve(TODAY)
    attach(start, release, 1)
    done = first_rows_of_flat_counts()
    assert (done.returncode, done.stdout) == (1, b"") and b"later release" in done.stderr, done
    attach(start, TODAY, 2)
    assert first_rows_of_flat_counts().stdout == b"2\t99\n1\t0\n1\t1\n"


@pytest.mark.parametrize("worker_is_released", [True, False])
def test_a_released_coordinator_counts_every_key_for_a_tie(release, serve, start, worker_is_released):
    serve(release)
    attach(start, release if worker_is_released else TODAY, 1)
    assert first_rows_of_flat_counts().stdout == b"2\t99\n1\t0\n1\t1\n"
