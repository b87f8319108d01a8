"""Jobs on the workers of a standing coordinator."""
import bz2
import os
import signal
from pathlib import Path

import pytest

from standing import EXACT, assert_exact, ended, status, words
from stored_texts import json_lines
from support import DEADLINE, exact_counts, refused, run, threshold_rows, wait_until

STANDING = ("--launch", "standing")
TEXT = words(1, 400, vocabulary=400)


@pytest.fixture
def data():
    os.mkdir("data")
    Path("data/text").write_bytes(TEXT)
    return "data"


def jobs():
    return status()["jobs"]


@pytest.mark.sanitize
def test_jobs_queue_until_a_worker_joins_and_a_cancelled_one_is_freed(coordinator, start, data):
    clients = []
    for line in (("threshold", "-t", 2), ("threshold", "-t", 3), ("threshold", "-t", 5, "-o", "@vocab"),
                 ("build", *EXACT, "-o", "@hits")):
        clients.append(start(*line, *STANDING, data))
        wait_until(lambda: len(jobs()) == len(clients))
    cancelled, listing, *others = clients
    assert b"waiting for a worker" in cancelled.stderr.readline()
    assert "threshold -t 3" in run("status").stdout.decode()
    cancelled.send_signal(signal.SIGINT)
    wait_until(lambda: len(jobs()) == 3)
    start("worker", "--root", data)
    counts = exact_counts(TEXT)
    assert listing.communicate(timeout=DEADLINE)[0] == threshold_rows(counts, 3)
    for client in others:
        ended(client)
    assert len(status()["workers"]) == 1 and status()["keys_read"] >= 2000
    coordinator.restart()
    assert_exact("@hits", TEXT)
    asked = run("query", "@vocab", input=b"\n".join(counts)).stdout
    assert asked == b"".join(b"%d\t%s\n" % (count if count >= 5 else 0, key) for key, count in counts.items())
    assert run("top", "@vocab", "-k", 1000).stdout == threshold_rows(counts, 5)
    refused("push", "@vocab", input=b"a\n", status=None)


@pytest.mark.heavy
def test_a_job_outlives_its_worker_and_not_its_client(idle, start, data):
    idle.start(env={"SKETCHMILL_SILENT_SECONDS": "2"})
    block = words(2, 4000)
    Path("data/slow.bz2").write_bytes(bz2.compress(block) * 60)
    killed = start("threshold", "-t", 2, *STANDING, data)
    wait_until(jobs)
    killed.kill()
    client = start("threshold", "-t", 5, *STANDING, data)
    wait_until(lambda: [job["label"] for job in jobs()] == ["threshold -t 5"])
    worker = start("worker", "--root", data, "--threads", 1)
    wait_until(lambda: client.poll() is not None or "busy" in [one["state"] for one in status()["workers"]])
    worker.kill()
    start("worker", "--root", data)
    counts = exact_counts(TEXT)
    counts.update({key: 60 * count for key, count in exact_counts(block).items()})
    assert client.communicate(timeout=DEADLINE)[0] == threshold_rows(counts, 5)


def test_a_worker_reads_nothing_outside_its_root(coordinator, start, data):
    Path("secret").write_bytes(b"hidden hidden\n")
    os.symlink("../secret", "data/link")
    start("worker", "--root", data)
    for path in ("secret", "data/../secret", "data/link"):
        done = run("threshold", "-t", 1, *STANDING, path, status=1)
        assert b"--root" in done.stderr and not done.stdout
    assert run("threshold", "-t", 1, *STANDING, "data/text").stdout == threshold_rows(exact_counts(TEXT))


def test_a_worker_keeps_a_long_record_in_its_own_tmp(coordinator, start, data):
    Path("data/long.jsonl").write_bytes(json_lines(["long " * 100000]))
    os.mkdir("scratch")
    start("worker", "--root", data, "--tmp", "scratch", env={"TMPDIR": "absent"})
    job = ("threshold", "-t", 2, *STANDING, "--tmp", ".", "data/long.jsonl")
    assert run(*job).stdout == b"100000\tlong\n"
    os.rmdir("scratch")
    message = refused(*job)
    assert "in scratch: No such file" in message and "`sketchmill worker --tmp` chooses another" in message
