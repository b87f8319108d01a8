"""A released worker knows no owners, so a job that has one goes through the coordinator."""
import json
from pathlib import Path

from support import wait_until
from versions import TODAY


def test_a_released_worker_keeps_the_job_off_owners(release, serve, start):
    Path("a.txt").write_bytes(b"".join(b"%x\n" % number for number in range(500000)) + b"abc\n")
    serve(TODAY)
    for workers, version in enumerate([TODAY, TODAY, release], 1):
        start(version, "worker", "--root", Path.cwd(), "--threads", 1)
        wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)
        for client in (TODAY, release):
            done = client.shell("sketchmill threshold -t 2 --launch standing a.txt")
            assert (done.returncode, done.stdout) == (0, b"2\tabc\n"), done
            assert (b"is of an earlier release" in done.stderr) == (version is release)
