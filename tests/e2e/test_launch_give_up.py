"""--give-up with a standing coordinator's workers."""
from pathlib import Path

import pytest

from standing import status
from support import run, wait_until

JOB = ["threshold", "-t", 1, "--launch", "standing", "text"]


@pytest.fixture(autouse=True)
def text(temp_dir):
    Path("text").write_text("a b a\n")


def attach_worker(start, host):
    start("worker", "--root", ".", "--host", host)
    wait_until(lambda: status()["workers"], "the worker")


def test_a_job_that_no_worker_takes_is_given_up(coordinator, start):
    done = run(*JOB, "--give-up", 0.2, status=1)
    assert done.stdout == b"" and done.stderr.endswith(b" for 0.2 s (--give-up)\n")
    attach_worker(start, "here")
    done = run(*JOB, "--give-up", 30)
    assert (done.stdout, done.stderr) == (b"2\ta\n1\tb\n", b"")


def test_an_absent_host_is_given_up_before_the_coordinators_own_minute(coordinator, start):
    attach_worker(start, "here")
    done = run(*JOB, "--node-local", "--hosts", "here,absent", "--give-up", 2, status=1, timeout=45)
    assert b"host absent never reported" in done.stderr
