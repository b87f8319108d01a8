"""A list of files that cannot fit --memory is refused before it takes more than that."""
import os
import re
import subprocess
from pathlib import Path

import pytest

from standing import EXACT, info, peak_memory
from support import DEADLINE, SANITIZED, command, refused, run

MEMORY = 24 * 2**20
FILES = 10000
THRESHOLD = ("threshold", "-t", 1)
COMMANDS = [THRESHOLD, ("build", *EXACT, "-o", "out"), ("push", "@words")]


@pytest.fixture(scope="module")
def deep(tmp_path_factory):
    """A folder whose files' paths alone take more than MEMORY."""
    top = tmp_path_factory.mktemp("deep")
    bottom = top.joinpath(*["d" * 250] * 12)
    bottom.mkdir(parents=True)
    for number in range(FILES):
        (bottom / str(number)).write_bytes(b"word\n")
    return top


@pytest.fixture(autouse=True)
def words(coordinator):
    run("create", "@words", *EXACT)


def refusal_within_memory(*args):
    timed = ["/usr/bin/time", "-q", "-f", "%M", *command(*args, "--memory", MEMORY)]
    done = subprocess.run(timed, capture_output=True, text=True, timeout=DEADLINE)
    message, peak = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (1, "")
    assert SANITIZED or int(peak) * 1024 <= MEMORY
    assert "the list of files outgrew --memory (24.0 MiB)" in message and "give more --memory" in message
    return message


@pytest.mark.parametrize("line", COMMANDS)
def test_the_listing_stops_early_even_if_bad_files_are_skipped(deep, line):
    message = refusal_within_memory(*line, "--on-error", "skip", deep)
    assert 500 < int(re.search(r" at ([\d,]+) files: ", message)[1].replace(",", "")) < FILES / 2
    assert info("@words")["total"] == 0 and not Path("out").exists()


def test_more_memory_is_a_remedy(deep):
    assert run(*THRESHOLD, "--memory", "128M", deep).stdout == b"%d\tword\n" % FILES
    run("push", "@words", "--memory", "64M", deep)
    assert info("@words")["total"] == FILES


def test_the_names_in_one_folder_count_before_any_is_opened():
    os.mkdir("flat")
    Path("flat/first").touch()
    for number in range(60000):
        os.link("flat/first", f"flat/{number:0255}")
    assert refusal_within_memory(*THRESHOLD, "flat").startswith("sketchmill: flat: ")


@pytest.mark.parametrize("line", COMMANDS)
def test_files_from_is_not_read_past_the_memory(line):
    Path("list").write_bytes(b"name\n" * 3000000)
    assert "--files-from" in refusal_within_memory(*line, "--files-from", "list")


def test_a_host_that_lists_its_own_files_keeps_to_its_memory(deep, start):
    worker = start("worker", "--root", deep, "--host", "small", "--memory", MEMORY)
    message = refused(*THRESHOLD, "--launch", "standing", "--node-local", "--hosts", "small", deep)
    assert "small" in message and "the list of files outgrew --memory (24.0 MiB)" in message
    assert SANITIZED or peak_memory(worker) <= MEMORY
