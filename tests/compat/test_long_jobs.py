"""The first release knows neither slices nor checkpoints."""
import json
from pathlib import Path

from support import wait_until
from versions import TODAY


def test_only_workers_that_know_slices_get_them(release, serve, start):
    Path("a.txt").write_bytes(b"".join(b"%x\n" % number for number in range(7000000)) + b"abc\n")
    serve(TODAY)
    for workers, version in enumerate([TODAY, release], 1):
        start(version, "worker", "--root", Path.cwd(), "--threads", 1)
        wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)
        done = TODAY.shell("sketchmill threshold -t 2 --launch standing --memory 16M --max-key 64 a.txt")
        assert (done.returncode, done.stdout) == (0, b"2\tabc\n"), done
        assert (b"in one slice" if version is release else b"slices counted") in done.stderr


def test_a_released_coordinator_is_refused_a_checkpoint(release, serve):
    Path("a.txt").write_bytes(b"a a\n")
    serve(release)
    done = TODAY.shell("sketchmill threshold -t 2 --launch standing --checkpoint kept a.txt")
    assert done.returncode == 1 and b"which makes no checkpoints" in done.stderr, done
