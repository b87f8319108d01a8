"""Workers that add up each other's results. SKETCHMILL_KILLS=200 makes the long run."""
import bz2
import contextlib
import os
import random
import re
import signal
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from corpora import random_text, workers_of, write_repeated
from standing import status
from support import DEADLINE, refused, run, threshold_rows, wait_until

KILLS = int(os.environ.get("SKETCHMILL_KILLS", 6))
THRESHOLD = ("threshold", "-t", 100, "-n", 2)
BUILD = ("build", "countmin", "--width", 65536, "--depth", 4, "-n", 2, "-o", "-")


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    path = tmp_path_factory.mktemp("corpus") / "in.txt"
    counts = write_repeated(path, random_text(4, 30000), 50, n=2)
    results = {THRESHOLD: threshold_rows(counts, 100), BUILD: run(*BUILD, "--workers", 1, path).stdout}
    yield SimpleNamespace(path=path, results=results)
    path.unlink()


@pytest.fixture
def workers(idle, start, corpus):
    """Four, of a coordinator on loopback that takes a silence of two seconds for a death."""
    idle.endpoint = "tcp://127.0.0.1:*"
    idle.start(state=None, env={"SKETCHMILL_SILENT_SECONDS": "2"})
    started = [start("worker", "--root", corpus.path.parent, "--threads", 1) for _ in range(4)]
    wait_until(lambda: len(status()["workers"]) == len(started), "the workers")
    yield started
    for process in started:
        process.send_signal(signal.SIGCONT)
        process.terminate()
        assert process.wait(DEADLINE) == 0


def owner_endpoint(pid):
    listing = subprocess.check_output(["ss", "-Hltnp"], text=True)
    found = re.search(rf" (127\.0\.0\.1:\d+) .*pid={pid},", listing)
    return found and f"tcp://{found[1]}"


def bytes_taken_in(endpoint):
    port = endpoint.rpartition(":")[2]
    listing = subprocess.check_output(["ss", "-Htin", "state", "established", f"sport = {port}"], text=True)
    return sum(map(int, re.findall(r"\bbytes_received:(\d+)", listing)))


@pytest.mark.sanitize
@pytest.mark.parametrize("job", [THRESHOLD, BUILD], ids=lambda job: job[0])
def test_standing_workers_send_the_coordinator_no_partial_results(idle, workers, corpus, job):
    done = run(*job, "--launch", "standing", corpus.path)
    assert (done.stdout, done.stderr) == (corpus.results[job], b"")
    assert bytes_taken_in(idle.endpoint) < 300000  # one worker's counts or sketch would be more
    wait_until(lambda: not any(owner_endpoint(process.pid) for process in workers), "the owners to end")


def test_an_owner_admits_only_the_jobs_key(start, workers, corpus):
    endless = corpus.path.with_name("endless.bz2")
    endless.write_bytes(bz2.compress(b"word\n" * 100000) * 100000)
    first = start(*BUILD, "--launch", "standing", endless)
    endpoint = wait_until(lambda: owner_endpoint(workers[0].pid), "an owner")
    assert "refuses clients that have no key" in refused("status", "--connect", endpoint)
    first.terminate()
    first.wait(DEADLINE)
    endless.unlink()
    wait_until(lambda: not owner_endpoint(workers[0].pid), "the owner to end")


def test_a_resumed_job_has_owners_at_the_same_workers(idle, start, workers, corpus):
    """A checkpoint keeps the job's seed, so the seed cannot tell the second run from the first."""
    job = (*THRESHOLD, "--launch", "standing", "--checkpoint", "kept", corpus.path)
    with open("/dev/full", "wb") as full:  # so that it cannot succeed and remove its checkpoint
        first = start(*job, stdout=full)
    wait_until(Path("kept/sketchmill.checkpoint").exists, "the first round")
    first.terminate()
    first.wait(DEADLINE)
    wait_until(lambda: not any(owner_endpoint(process.pid) for process in workers), "the owners to end")
    before = bytes_taken_in(idle.endpoint)
    done = run(*job)
    assert done.stdout == corpus.results[THRESHOLD] and b"going on from the checkpoint" in done.stderr
    assert bytes_taken_in(idle.endpoint) - before < 300000


def test_too_few_workers_for_two_replicas_are_said_to_be(idle, start):
    idle.endpoint = "tcp://127.0.0.1:*"
    idle.start(state=None)
    for host in "ab":
        Path(host).mkdir()
        Path(host, "text").write_bytes(b"word\n" * 60000)
        start("worker", "--root", ".", "--threads", 1, "--host", host, cwd=host)
    done = run("threshold", "-t", 2, "--launch", "standing", "--node-local", "--hosts", "a,b",
               "/proc/self/cwd/text")
    assert done.stdout == b"120000\tword\n"
    assert b"the coordinator added up the workers' results itself: with --node-local" in done.stderr


def kill_at_random(process, draw, seconds):
    """Returns how many it killed before the job ended."""
    kills = 0
    for moment in (draw.uniform(0, seconds), draw.uniform(0, seconds / 2)):
        time.sleep(moment)
        with contextlib.suppress(IndexError, ProcessLookupError):
            if not Path("out").exists():
                os.kill(draw.choice(workers_of(process)), signal.SIGKILL)
                kills += 1
    return kills


def test_the_result_is_exact_whenever_workers_are_killed(start, corpus, temp_dir):
    draw, kills, seconds = random.Random(1), 0, None
    while kills < KILLS:
        job = draw.choice([THRESHOLD, THRESHOLD, BUILD])
        Path("out").unlink(missing_ok=True)
        words = [word for word in job if word not in ("-o", "-")]
        process = start(*words, "--workers", 4, "--threads", 1, "-o", "out", corpus.path)
        wait_until(lambda: list(temp_dir.glob("*/socket-*")) or process.poll() is not None, "an owner")
        began = time.monotonic()
        kills += kill_at_random(process, draw, seconds) if seconds else 0
        assert process.wait(DEADLINE) == 0, process.stderr.read()
        assert Path("out").read_bytes() == corpus.results[job]
        if seconds is None or draw.random() < 0.1:
            seconds = min(seconds or DEADLINE, time.monotonic() - began)
