"""A released worker would count every key in each slice, so a job that has one goes without slices."""
import json
from pathlib import Path

from support import wait_until
from versions import TODAY


def test_only_workers_that_know_slices_get_them(release, serve, start):
    Path("a.txt").write_bytes(b"".join(b"%x\n" % number for number in range(4000000)) + b"abc\n")
    serve(TODAY)
    for workers, version in enumerate([TODAY, release], 1):
        start(version, "worker", "--root", Path.cwd(), "--threads", 1)
        wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)
        done = TODAY.shell("sketchmill threshold -t 2 --launch standing --memory 16M --max-key 64 a.txt")
        assert (done.returncode, done.stdout) == (0, b"2\tabc\n"), done
        assert (b"in one slice" if version is release else b"slices counted") in done.stderr
