"""A run must not pass for complete when the files that it left out were most of its input."""
import json
import os
import random
from pathlib import Path

import pytest

from standing import EXACT
from stored_texts import count_with_notices, store
from support import refused, run
from test_input_folders import obey_permissions
from test_launch import fake_ssh

NOISE = random.Random(5).randbytes(4096)
NOTHING_LEFT = b"sketchmill: nothing is left to read after passing over %s; --on-error skip accepts that"
OUTWEIGHED = b"sketchmill: warning: more was passed over than read: %s, against %d B"
JOBS = pytest.mark.parametrize("job", [("threshold", "-t", 2), ("build", "bloom")], ids=lambda job: job[0])


def last_line(*args, **options):
    return run(*args, **options).stderr.splitlines()[-1]


@JOBS
@pytest.mark.parametrize("case", ["binary", "beside an empty file", "dangling link"])
def test_with_nothing_left_the_run_fails_and_keeps_the_output(job, case):
    os.mkdir("corpus")
    if case == "dangling link":
        os.symlink("absent", "corpus/part")
    else:
        store("corpus/part", NOISE)
    if case == "beside an empty file":
        store("corpus/_SUCCESS", b"")
    output = store("out", b"earlier")
    assert last_line(*job, "-o", output, "corpus", status=1) == NOTHING_LEFT % b"1 file"
    assert output.read_bytes() == b"earlier"
    run(*job, "-o", output, "--on-error", "skip", "corpus")
    assert output.read_bytes() != b"earlier"


@JOBS
def test_an_empty_folder_succeeds(job):
    os.mkdir("corpus")
    output = store("out", b"earlier")
    run(*job, "-o", output, "corpus")
    assert output.read_bytes() != b"earlier"


@JOBS
def test_a_folders_only_file_is_not_replaced(job):
    text = store("corpus/text", b"word")
    assert "both the input and the output" in refused(*job, "-o", text, "corpus", status=2)
    assert text.read_bytes() == b"word"


@JOBS
def test_the_last_line_tells_when_more_was_passed_over_than_read(job):
    for number in range(25):
        store(f"corpus/photo{number}", NOISE)
    os.symlink("photo0", "corpus/again")
    store("corpus/text", b"word word")
    assert last_line(*job, "-q", "-o", "out", "corpus") == OUTWEIGHED % (b"100 KiB in 25 files", 9)
    store("corpus/text", b"wor " * (25 * len(NOISE) // 4))
    assert b"than read" not in run(*job, "-q", "-o", "out", "corpus").stderr


def test_push_follows_the_same_rules(coordinator):
    run("create", "@words", *EXACT)
    os.mkdir("corpus")
    run("push", "@words", "corpus")
    store("corpus/photo", NOISE)
    assert last_line("push", "@words", "corpus", status=1) == NOTHING_LEFT % b"1 file"
    assert last_line("push", "@words", "corpus", "-", input=b"", status=1) == NOTHING_LEFT % b"1 file"
    run("push", "@words", "--on-error", "skip", "corpus")
    store("corpus/text", b"word\n")
    done = run("push", "@words", "-q", "--json", "corpus", "-", input=b"two more\n")
    assert json.loads(done.stdout)["total"] == 3
    assert done.stderr.splitlines()[-1] == OUTWEIGHED % (b"4.0 KiB in 1 file", 14)


@JOBS
def test_hosts_that_list_their_own_files_are_judged_together(job, coordinator, start):
    """Each worker starts in a folder of its own, and so has its own files at /proc/self/cwd."""
    for host in "ab":
        store(f"{host}/data/photo", NOISE)
        start("worker", "--root", Path(host).resolve(), "--host", host, cwd=host,
              env={"SKETCHMILL_CONNECT": f"ipc://{Path('coordinator.sock').resolve()}"})
    output = store("out", b"earlier")
    line = [*job, "-q", "-o", output, "--launch", "standing", "--node-local", "--hosts", "a,b",
            "/proc/self/cwd/data"]
    assert last_line(*line, status=1) == NOTHING_LEFT % b"2 files"
    assert output.read_bytes() == b"earlier"
    assert last_line(*line, "--on-error", "skip") == OUTWEIGHED % (b"8.0 KiB in 2 files", 0)
    store("b/data/text", b"word word")
    assert last_line(*line) == OUTWEIGHED % (b"8.0 KiB in 2 files", 9)


@JOBS
def test_launched_hosts_with_nothing_left_fail_the_run(job):
    env = fake_ssh('cd "$host" && exec sh -c "$*"')[1]
    store("a/data/photo", NOISE)
    os.makedirs("b/data")
    output = store("out", b"earlier")
    line = [*job, "-q", "-o", output, "--launch", "ssh", "--advertise", "127.0.0.1", "--node-local",
            "--hosts", "a,b", "/proc/self/cwd/data"]
    assert last_line(*line, env=env, status=1) == NOTHING_LEFT % b"1 file"
    assert output.read_bytes() == b"earlier"
    store("b/data/text", b"word word")
    assert last_line(*line, env=env) == OUTWEIGHED % (b"4.0 KiB in 1 file", 9)


def test_lost_and_found_is_passed_over_only_if_unreadable():
    store("volume/lost+found/#12", b"saved")
    assert count_with_notices("volume", preexec_fn=obey_permissions) == (b"1\tsaved\n", "")
    Path("volume/lost+found").chmod(0)
    found, notices = count_with_notices("volume", preexec_fn=obey_permissions)
    assert found == b"" and "passed over volume/lost+found" in notices
    store("volume/text", b"word")
    assert count_with_notices("volume", preexec_fn=obey_permissions)[0] == b"1\tword\n"
    named = refused("threshold", "-t", 1, "volume/lost+found", preexec_fn=obey_permissions)
    Path("volume/lost+found").chmod(0o700)
    assert "Permission denied" in named
