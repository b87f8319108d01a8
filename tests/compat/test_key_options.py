"""A release that lacks a key option must never count such keys: it is left out, or refuses."""
import json
from pathlib import Path

import pytest

from samples import TEXT
from support import DEADLINE, wait_until
from versions import TODAY

LATER = ["-n 1-2", "-n 2 --across-lines", "--markers", "--per-document", "--split char", "--split document"]


def refusal(version, line):
    done = version.shell(line)
    assert done.returncode == 1 and not done.stdout, done.stderr
    return done.stderr.decode()


@pytest.fixture
def join(start):
    """Adds a version's worker, which may read the folder `corpus`."""
    Path("corpus").mkdir()
    for number in range(8):
        Path(f"corpus/{number}.txt").write_bytes(TEXT)

    def workers():
        return len(json.loads(TODAY.run("status", "--json"))["workers"])

    def join_one(version):
        before = workers()
        start(version, "worker", "--root", Path("corpus").resolve(), "--threads", 1)
        wait_until(lambda: workers() > before)

    return join_one


def check_jobs():
    for options in LATER:
        job = ["threshold", "-t", 2, *options.split(), "corpus"]
        assert TODAY.run(*job, "--launch", "standing") == TODAY.run(*job)


def check_refusals(cause):
    for options in LATER:
        assert cause in refusal(TODAY, f"sketchmill threshold -t 2 --launch standing {options} corpus")


def test_its_workers_are_left_out(release, serve, join):
    serve(TODAY)
    join(release)
    check_refusals("of an earlier release")
    join(TODAY)
    check_jobs()


def test_its_workers_fail_the_job_under_its_coordinator(release, serve, join):
    serve(release)
    join(release)
    check_refusals("options are missing or out of range")


def test_its_coordinator_passes_the_options_on(release, serve, join):
    serve(release)
    join(TODAY)
    check_jobs()


@pytest.mark.parametrize("options", LATER)
def test_it_refuses_the_sketch(release, options):
    TODAY.run("build", "distinct", *options.split(), "-o", "a.skm", "-", input=TEXT)
    assert "format version 2, from a later release" in refusal(release, "sketchmill info a.skm")


def test_its_coordinator_refuses_to_hold_one(release, serve):
    serve(release)
    assert "later release" in refusal(TODAY, "sketchmill create @a distinct --markers")


def test_its_sender_refuses_and_its_coordinator_leaves_the_state_alone(release, serve):
    first = serve(TODAY, "--state", "state")
    TODAY.run("create", "@a", "countmin", "--width", 1000, "--per-document")
    TODAY.run("push", "@a", input=b"whale whale\n")
    assert "later release" in refusal(release, "echo whale whale | sketchmill push @a")
    first.process.terminate()
    first.process.wait(DEADLINE)
    assert "later release" in refusal(release, "sketchmill coordinator --listen ipc://old.sock --state state")
    serve(TODAY, "--state", "state")
    assert TODAY.run("query", "@a", "whale") == b"1\twhale\n"
