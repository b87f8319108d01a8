"""Slices, owners, weights, copies and a skipped file in one job. SKETCHMILL_KILLS raises its kills."""
import contextlib
import gzip
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import pytest

from corpora import workers_of
from standing import status
from support import DEADLINE, run, wait_until
from web import json_lines

pytestmark = pytest.mark.heavy

KILLS = int(os.environ.get("SKETCHMILL_KILLS", 3))
T = 2**33  # its wide cells make a large sieve of few keys
KEYS, FILES = 6000000, 4
FREQUENT = range(0, KEYS, 1000)
JOB = ("threshold", "-t", T, "--weighted", "--on-error", "skip",
       "--memory", "44M", "--max-key", 64, "--threads", 1)
ROWS = b"".join(sorted(b"%d\t%d\n" % (T + T // 4, key) for key in FREQUENT))


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    weight = b"\n%d " % (T // 4)
    frequent = b"".join(weight + b"%d" % key for key in FREQUENT)
    for number in range(FILES):
        keys = subprocess.check_output(["seq", str(number), str(FILES), str(KEYS - 1)])
        text = (b"\n" + keys[:-1]).replace(b"\n", weight) + frequent
        (folder / f"{number}.gz").write_bytes(gzip.compress(text[1:], 1))
    (folder / "cut.gz").write_bytes(gzip.compress(frequent[1:] + frequent * 9)[:-100])
    return folder


def test_a_checkpointed_job_outlives_its_workers_and_its_client(start, corpus, temp_dir):
    draw, kills = random.Random(1), 0
    while True:
        with open("out", "wb") as out:
            process = start(*JOB, "--workers", draw.randint(3, 4), "--checkpoint", "kept", corpus,
                            stdout=out, env={"SKETCHMILL_CHECKPOINT_SECONDS": "0.05"})
        sockets = "*/socket-*"
        before = set(temp_dir.glob(sockets))
        wait_until(lambda: set(temp_dir.glob(sockets)) - before or process.poll() is not None, "an owner")
        assert kills != 0 or process.poll() is None, "the job had no owners"
        if kills < KILLS:
            time.sleep(draw.uniform(0, 1))
            with contextlib.suppress(IndexError, ProcessLookupError):
                os.kill(draw.choice(workers_of(process)), signal.SIGKILL)
            time.sleep(draw.uniform(0, 1))
            process.kill()
            kills += 1
        errors = process.communicate(timeout=DEADLINE)[1]
        assert process.returncode in (0, -signal.SIGKILL), errors
        if process.returncode == 0:
            assert Path("out").read_bytes() == ROWS and os.listdir("kept") == []
            assert b"skipped 1 file" in errors
            assert b"slices counted" in errors or b"a finished job" in errors
            if kills >= KILLS:
                break


def test_a_detached_job_in_slices_outlives_its_coordinator(coordinator, start, corpus):
    for _ in range(3):
        start("worker", "--root", corpus, "--threads", 1)
    job = int(run(*JOB, "--launch", "standing", "--detach", "-o", "@out", corpus).stdout)
    wait_until(lambda: all(running.get("slice", 0) > 1 for running in status()["jobs"]), "a later slice")
    coordinator.restart()
    assert b"cut.gz" in run("wait", job).stderr
    rows = json_lines("top", "@out", "-k", 2 * len(FREQUENT))
    assert b"".join(b"%d\t%s\n" % (row["count"], row["key"].encode()) for row in rows) == ROWS
