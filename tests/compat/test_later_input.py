"""A released worker never reads input with options or in a format that it does not know."""
import json
from pathlib import Path

import pytest

from stored_archives import record, tar, zipped
from stored_texts import through
from support import wait_until
from versions import TODAY

RECORD = b'{"text": "no", "a": ["x"], "b": "x", "n": 2}\n'
JOBS = [
    ("a.jsonl", RECORD * 2, "--fields b"),
    ("a.jsonl", RECORD * 2, "--field a[]"),
    ("a.jsonl", RECORD, "--field b --weight-field n"),
    ("a.csv", b"id,b\n1,x\n2,x\n", "--field b"),
    ("a.log", b"no x\nno x\n", "--column 2"),
    ("a.wet", record("conversion", b"x x"), ""),
    ("b.wet", record("conversion", b"x x"), "--input warc"),
    ("a.tar", tar({"a": b"x x"}), ""),
    ("a.zip", zipped({"a": b"x x"}), ""),
]


@pytest.mark.parametrize("released_coordinator", [False, True])
def test_a_released_worker_fails_the_job_or_is_left_out(release, serve, start, released_coordinator):
    def attach(version, workers):
        start(version, "worker", "--root", Path.cwd(), "--threads", 1)
        wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)

    def run_jobs():
        for name, data, options in JOBS:
            Path(name).write_bytes(data)
            yield TODAY.shell(f"set -f; sketchmill threshold -t 1 --on-error skip --launch standing "
                              f"{options} {name}")

    serve(release if released_coordinator else TODAY)
    attach(release, 1)
    for done in run_jobs():
        assert (done.returncode, done.stdout) == (1, b""), done
        assert b"input options" in done.stderr or b"later release" in done.stderr, done
    attach(TODAY, 2)
    for done in run_jobs():
        assert (done.returncode,
                done.stdout) == (0, b"2\tx\n") or (released_coordinator and done.returncode == 1), done


def test_a_released_workers_listing_is_not_trusted(release, serve, start):
    """On one host, either worker may list the files that the other reads."""
    Path("a.log").write_bytes(b"no x\n")
    serve(TODAY)
    for workers, version in enumerate([release, TODAY], 1):
        start(version, "worker", "--root", Path.cwd(), "--threads", 1)
        wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)
    host = json.loads(TODAY.run("status", "--json"))["workers"][0]["host"]
    for _ in range(4):
        done = TODAY.shell(f"sketchmill threshold -t 1 --launch standing --node-local --hosts {host} "
                           "--column 2 a.log")
        assert done.stdout == b"1\tx\n" or (done.returncode == 1 and b"earlier release" in done.stderr), done


@pytest.mark.parametrize("name", ["a.warc", "a.WET", "a.warc.wet.gz"])
def test_warc_is_not_counted_as_text_on_a_released_workers_host(release, serve, start, name):
    data = record("conversion", b"x x")
    Path(name).write_bytes(through("gzip")(data) if name.endswith(".gz") else data)
    Path("a.warc.txt").write_bytes(b"x")
    serve(TODAY)
    start(release, "worker", "--root", Path.cwd(), "--threads", 1)
    host = wait_until(lambda: json.loads(TODAY.run("status", "--json"))["workers"])[0]["host"]
    job = f"sketchmill threshold -t 1 --on-error skip --launch standing --node-local --hosts {host}"
    done = TODAY.shell(f"{job} {name}")
    assert (done.returncode, done.stdout) == (1, b"") and b"cannot read WARC" in done.stderr, done
    assert b"\tWARC/1.0\n" in TODAY.shell(f"{job} --input text {name}").stdout
    assert TODAY.shell(f"{job} a.warc.txt").stdout == b"1\tx\n"


def test_a_released_worker_still_reads_a_file_of_many_frames(release, serve, start):
    Path("large").write_bytes(through("bgzip", "-l", "0")(b"x\n" * 1_000_000))
    serve(TODAY)
    start(release, "worker", "--root", Path.cwd(), "--threads", 2)
    assert TODAY.run("threshold", "-t", 1, "--launch", "standing", "large") == b"1000000\tx\n"


def test_a_released_worker_under_a_launcher_refuses_a_file_of_many_frames(release):
    Path("large").write_bytes(through("bgzip", "-l", "0")(b"x\n" * 1_000_000))
    Path("small").write_bytes(b"x\n")
    Path("ssh").write_text('#!/bin/sh\nwhile [ "$1" != -- ]; do shift; done; shift 2; exec sh -c "$*"\n')
    Path("ssh").chmod(0o755)
    job = ("PATH=$PWD:$PATH sketchmill threshold -t 1 --on-error skip --launch ssh --hosts a "
           f"--advertise 127.0.0.1 --remote-binary {release.build}/sketchmill small")
    assert TODAY.shell(job).stdout == b"1\tx\n"
    done = TODAY.shell(f"{job} large")
    assert (done.returncode, done.stdout) == (1, b"") and b"later release" in done.stderr, done
