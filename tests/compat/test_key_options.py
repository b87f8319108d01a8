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


@pytest.mark.parametrize("coordinator", ["released", "today"])
def test_its_workers_are_left_out(release, serve, start, coordinator):
    corpus = Path("corpus").resolve()
    corpus.mkdir()
    for number in range(8):
        (corpus / f"{number}.txt").write_bytes(TEXT)
    serve(release if coordinator == "released" else TODAY)

    def join(version, workers):
        start(version, "worker", "--root", corpus, "--threads", 1)
        wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)

    join(release, 1)
    for options in LATER:
        assert "key options" in refusal(TODAY, f"sketchmill threshold -t 2 --launch standing {options} corpus")
    join(TODAY, 2)
    for options in LATER:
        job = ["threshold", "-t", 2, *options.split(), corpus]
        assert TODAY.run(*job, "--launch", "standing") == TODAY.run(*job)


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
    assert release.run("query", "@a", "whale") == b"1\twhale\n"
    first.process.terminate()
    first.process.wait(DEADLINE)
    assert "later release" in refusal(release, "sketchmill coordinator --listen ipc://old.sock --state state")
    serve(TODAY, "--state", "state")
    assert TODAY.run("query", "@a", "whale") == b"1\twhale\n"
