"""Detached jobs, and `jobs`, `wait` and `cancel`."""
import bz2
import os
import random
import shutil
import signal
import time
from pathlib import Path

import pytest

from object_server import ObjectServer
from s3_signing import Keys
from standing import EXACT, assert_exact, ended, info, pulled, status, words
from stored_texts import json_lines as records
from support import DEADLINE, ROOT, exact_counts, refused, run, threshold_rows, wait_until
from web import Site, json_lines

STANDING = ("--launch", "standing")
TEXT = words(1, 400, vocabulary=400)
KILLS = int(os.environ.get("SKETCHMILL_KILLS", 12))


@pytest.fixture(autouse=True)
def data(temp_dir):
    os.mkdir("data")
    Path("data/text").write_bytes(TEXT)


def detach(*line, to="@out", path="data", env=None):
    printed = run(*(line or ("threshold", "-t", 5)), *STANDING, "--detach", "-o", to, path, env=env).stdout
    assert printed == b"%d\n" % int(printed) and int(printed) < 2**53
    return int(printed)


def states():
    return [(job["id"], job["state"]) for job in json_lines("jobs")]


def job_file(job):
    return Path(f"state/jobs/{job}.job")


@pytest.mark.parametrize("line", [
    pytest.param(("threshold", "-t", 5), marks=pytest.mark.sanitize), ("threshold", "-t", 10**6),
    ("threshold", "-k", 7, "-n", 2), ("threshold", "-t", 2, "--format", "compact", "--fp", 0.001),
    ("threshold", "-t", 2, "--weighted"), ("build", *EXACT), ("build", "bloom")], ids=str)
def test_the_result_is_that_of_a_client_that_stays(idle, start, line):
    if "--weighted" in line:
        Path("data/text").write_bytes(b"3 two  words\n2 a\n1 b\n4 a\n")
    idle.start(state=None)
    start("worker", "--root", "data")
    run(*line, *STANDING, "-o", "@stayed", "data")
    assert run("wait", detach(*line)).stdout == b""
    assert pulled("@out") == pulled("@stayed")
    assert status()["jobs"] == []


@pytest.mark.sanitize
def test_jobs_outlive_the_coordinator_and_keep_their_order(coordinator, start):
    first, cancelled, last = (detach("threshold", "-t", t) for t in (2, 3, 8))
    built = detach("build", *EXACT, to="@hits")
    run("cancel", cancelled)
    waiter = start("wait", last)
    assert b"waiting for a worker" in waiter.stderr.readline()
    coordinator.restart().stop()
    coordinator.start()
    assert states() == [(cancelled, "cancelled"), (first, "waiting"), (last, "waiting"), (built, "waiting")]
    start("worker", "--root", "data")
    ended(waiter)
    run("wait", built)
    assert f"job {last} done: threshold -t 8 data\n" in coordinator.log.read_text()
    coordinator.restart()
    assert states() == [(cancelled, "cancelled"), (first, "done"), (last, "done"), (built, "done")]
    rows = [(row["count"], row["key"].encode()) for row in json_lines("top", "@out", "-k", 1000)]
    assert b"".join(b"%d\t%s\n" % row for row in rows) == threshold_rows(exact_counts(TEXT), 8)
    assert_exact("@hits", TEXT)


@pytest.mark.heavy
@pytest.mark.parametrize("options", [(), ("--node-local", "--hosts", "a")], ids=str)
def test_a_large_result_of_several_workers(coordinator, start, options):
    Path("data/text").write_bytes(words(4, 200000, vocabulary=3000))
    line = ("threshold", "-t", 1, "-n", 2)
    run(*line, "-o", "@expected", "data")
    job = detach(*line, *options)
    coordinator.restart()
    for _ in range(4):
        start("worker", "--root", "data", "--threads", 1, "--host", "a")
    run("wait", job)
    assert len(pulled("@out")) > 4 * 2**20 and pulled("@out") == pulled("@expected")


def test_a_result_that_was_stored_just_before_a_crash_is_not_stored_again(coordinator, start):
    job = detach("build", *EXACT)
    waiting = job_file(job).read_bytes()
    start("worker", "--root", "data")
    run("wait", job)
    run("push", "@out", input=b"later\n")
    coordinator.kill()
    job_file(job).write_bytes(waiting)
    coordinator.start()
    run("wait", job)
    assert_exact("@out", TEXT, b"later\n")
    run("drop", "@out")
    coordinator.restart()
    assert states() == [(job, "done")] and status()["sketches"] == []


@pytest.mark.heavy
def test_a_crash_before_an_end_is_recorded_keeps_the_order_of_results(coordinator, start):
    """The second is so large that another thread writes it."""
    lines = [("build", "countmin", "--width", width, "--depth", 2) for width in (64, 2**21)]
    first, second = (detach(*line) for line in lines)
    os.mkfifo(job_file(first).with_suffix(".tmp"))  # writing its end waits for good
    start("worker", "--root", "data")
    for line in lines:
        expected = run(*line, *STANDING, "-o", "-", "data").stdout
    wait_until(lambda: status()["sketches"], "the first result")
    coordinator.kill()
    coordinator.start()
    for job in (first, second):
        run("wait", job)
    assert info("@out")["width"] == 2**21 and pulled("@out") == expected


@pytest.mark.heavy
def test_a_kill_at_any_moment_changes_nothing(coordinator, start):
    text = words(2, 40000, vocabulary=30000)
    Path("data/text").write_bytes(text)
    line = ("threshold", "-t", 2)
    run(*line, "-o", "@expected", "data")
    expected = pulled("@expected")
    start("worker", "--root", "data", "--threads", 1)
    run("wait", detach(*line))
    seconds = json_lines("jobs")[-1]["age_seconds"]
    draw = random.Random(1)
    for _ in range(KILLS):
        run("drop", "@out")
        job = detach(*line)
        time.sleep(draw.uniform(0, seconds))
        coordinator.restart()
        run("wait", job)
        assert pulled("@out") == expected
        assert [state for id, state in states() if id == job] == ["done"]


@pytest.mark.sanitize
def test_wait_exits_as_the_job_did_and_its_cause_is_everywhere(idle, start):
    site = Site(idle)
    failing = detach("threshold", "-t", 1)
    Path("data/text").write_bytes(records(["other words"]) + b"{broken\n")
    skipping = detach("threshold", "-t", 1, "--input", "jsonl", "--on-error", "skip", to="@kept")
    start("worker", "--root", "data")
    errors = run("wait", failing, status=1).stderr.decode()
    assert b"skipped: 1" in run("wait", skipping).stderr
    failure, success = now = json_lines("jobs")
    assert (failure["state"], success["state"]) == ("failed", "done") and "cause" not in success
    assert "data/text" in failure["cause"] and "changed" in failure["cause"]
    assert abs(failure["ended_at"] - time.time()) < DEADLINE
    for text in (errors, idle.log.read_text(), run("status").stdout.decode(), run("jobs").stdout.decode()):
        assert failure["cause"] in text
    assert site.json("/api/status")["ended_jobs"] == status()["ended_jobs"] == now
    assert b"\nsketchmill_jobs 0\n" in site.fetch("/metrics").body
    assert [sketch["name"] for sketch in status()["sketches"]] == ["kept"]
    assert "already ended: done" in refused("cancel", skipping)


def test_a_result_that_does_not_fit_fails_the_job(idle, start):
    idle.start("--memory", "64M")
    run("create", "@large", "countmin", "--width", 7 * 2**20, "--depth", 1)
    start("worker", "--root", "data")
    job = detach("build", "countmin", "--width", 2**19 + 2**17, "--depth", 1)
    assert b"cannot store the result: @out" in run("wait", job, status=1).stderr


def test_jobs_with_clients_are_listed_and_can_be_cancelled(coordinator, start):
    assert run("jobs").stdout == b"no jobs\n" and json_lines("jobs") == []
    clients = []
    for _ in range(2):
        clients.append(start("threshold", "-t", 2, *STANDING, "data", "data/text"))
        wait_until(lambda: sum(job["waiting_for"] == "a worker" for job in status()["jobs"]) == len(clients))
    first, second = json_lines("jobs")
    assert (first["input"], first["detached"], first["state"]) == ("data and 1 more", False, "waiting")
    for _ in range(2):
        run("cancel", first["id"])
    assert "cancel" in ended(clients[0], status=1)
    assert "was cancelled" in refused("wait", first["id"])
    clients[1].send_signal(signal.SIGINT)
    assert b"its client withdrew it" in run("wait", second["id"], status=1).stderr


def test_a_running_job_shows_its_pass_and_a_stopped_worker_is_not_lost(coordinator, start):
    Path("data/text").write_bytes(bz2.compress(words(3, 20000)) * 200)
    worker = start("worker", "--root", "data", "--threads", 1)
    job = detach("threshold", "-t", 2)
    wait_until(lambda: [worker["state"] for worker in status()["workers"]] == ["busy"])
    worker.send_signal(signal.SIGSTOP)
    [now] = status()["jobs"]
    assert (now["state"], now["pass"], now["passes"], now["output"]) == ("running", 1, 2, "out")
    assert b"threshold -t 2 -o @out data: pass 1 of 2\n" in run("status").stdout
    worker.terminate()
    worker.send_signal(signal.SIGCONT)
    ended(worker)
    wait_until(lambda: [worker["state"] for worker in status()["workers"]] == ["stopped"])
    assert status()["jobs"][0]["waiting_for"] == "a worker"
    run("cancel", job)
    assert status()["jobs"] == status()["sketches"] == []


def test_only_the_last_hundred_are_kept(coordinator, wire):
    client = wire.Client(coordinator.endpoint)
    spec = {"threshold": 2, "read": {"max_key": 64}, "label": "\x1b" * 9999}
    for job in range(1, 104):
        client.call(job={"submit": {"job": job, "listing_bytes": 1, "spec": spec}})
        client.call(control={"cancel": {"job": job}})
        client.call(job={"release": {"job": job}})
    client.socket.close()
    wait_until(lambda: set(os.listdir("state/jobs")) == {f"{job}.job" for job in range(4, 104)})
    assert b"\x1b" not in run("jobs").stdout + coordinator.log.read_bytes()
    coordinator.restart()
    assert states() == [(job, "cancelled") for job in range(4, 104)]
    assert "knows no job 3" in refused("wait", 3)


def test_a_reader_may_look_and_wait(idle):
    run("keygen", "keys")
    idle.endpoint = "tcp://127.0.0.1:*"
    idle.start("--key", "keys/coordinator.key")
    writer, reader = ("--key", "keys/writer.key"), ("--key", "keys/reader.key")
    job = detach("threshold", "-t", 2, *writer)
    assert "reader's key" in refused("cancel", job, *reader)
    assert "reader's key" in refused("threshold", "-t", 2, *STANDING, "--detach", "-o", "@b", "data", *reader)
    assert [(job["id"], job["state"]) for job in json_lines("jobs", *reader)] == [(job, "waiting")]
    run("cancel", job, *writer)
    assert "was cancelled" in refused("wait", job, *reader)


def test_no_secret_reaches_the_state_folder(coordinator, start):
    with ObjectServer({"b/x": TEXT}) as server:
        for url in (server.url + "/b/x?signature=hush", server.url.replace("//", "//user:hush@") + "/b/x"):
            line = refused("threshold", "-t", 2, *STANDING, "--detach", "-o", "@out", url, status=2)
            assert "may be a secret" in line and "hush" not in line
        server.keys = Keys()
        environment = server.environment()
        job = detach(path="s3://b/x", env=environment)
        kept = b"".join(path.read_bytes() for path in Path("state/jobs").iterdir())
        assert b"s3://b/x" in kept
        for secret in ("hush", environment["AWS_ACCESS_KEY_ID"], environment["AWS_SECRET_ACCESS_KEY"]):
            assert secret.encode() not in kept + coordinator.log.read_bytes()
        coordinator.restart()
        start("worker", "--root", "s3://b/", env=environment)
        run("wait", job)
    assert info("@out")["total"] == sum(exact_counts(TEXT).values())


def test_a_job_that_cannot_be_saved_is_refused(coordinator):
    Path("state/jobs").touch()
    assert "state/jobs" in refused("threshold", "-t", 2, *STANDING, "--detach", "-o", "@out", "data")
    wait_until(lambda: status()["jobs"] == [])


def test_what_cannot_be_detached_is_refused(coordinator):
    for words_of_cause, line in {"needs --launch standing": ("-o", "@out", "data"),
                                 "and -o @NAME": (*STANDING, "-o", "file", "data"),
                                 "needs files": (*STANDING, "-o", "@out", "--tmp", ".", "-"),
                                 "--checkpoint": (*STANDING, "-o", "@out", "--checkpoint", "kept", "data"),
                                 "--give-up": (*STANDING, "-o", "@out", "--give-up", 5, "data")}.items():
        assert words_of_cause in refused("threshold", "-t", 2, "--detach", *line, status=2, input=b"a\n")
    for line in (("wait",), ("wait", "x"), ("cancel", 0), ("cancel", 1, 2), ("jobs", 1)):
        refused(*line, status=2)
    assert "knows no job 7" in refused("cancel", 7)
    assert states() == []


def test_the_sample_opens_and_damage_to_it_is_named(idle, start):
    shutil.copytree(ROOT / "tests/samples/jobs-1/state", "state")
    idle.start()
    done, cancelled, waiting = json_lines("jobs")
    assert (done["state"], done["label"], done["output"]) == ("done", "threshold -t 9", "common")
    assert (cancelled["state"], waiting["state"], waiting["label"]) == ("cancelled", "waiting", "build top")
    path = job_file(waiting["id"])
    whole = path.read_bytes()
    start("worker", "--root", "data")
    assert b"/usr/share/common-licenses/BSD" in run("wait", waiting["id"], status=1).stderr
    idle.stop()
    for damaged in (whole[:len(whole) // 2], whole.replace(b"licenses", b"licences"), b""):
        path.write_bytes(damaged)
        assert str(path) in refused("coordinator", "--listen", idle.endpoint, "--state", "state")
    assert "--salvage" in refused("coordinator", "--listen", idle.endpoint, "--state", "state")
    idle.start("--salvage")
    assert states() == [(done["id"], "done"), (cancelled["id"], "cancelled")]
    assert f"{path}: " in idle.log.read_text() and path.with_suffix(".dropped").exists()
    idle.stop()
    idle.start()
