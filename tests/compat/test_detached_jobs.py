"""Detached jobs beside a release that has none."""
import json
from pathlib import Path

from versions import TODAY

DETACH = "sketchmill threshold -t 2 --launch standing --detach -o @out a.txt"


def test_a_released_coordinator_is_given_no_detached_job(release, serve):
    Path("a.txt").write_bytes(b"a a\n")
    serve(release)
    done = TODAY.shell(DETACH)
    assert (done.returncode, done.stdout) == (1, b"") and b"needs a later release" in done.stderr
    assert json.loads(TODAY.run("status", "--json"))["jobs"] == []


def test_a_released_worker_runs_one_and_a_released_coordinator_opens_the_folder(release, serve, start):
    Path("a.txt").write_bytes(b"a a\n")
    coordinator = serve(TODAY, "--state", "state").process
    start(release, "worker", "--root", Path.cwd())
    TODAY.run("wait", int(TODAY.shell(DETACH).stdout))
    coordinator.kill()
    coordinator.wait()
    serve(release, "--state", "state")
    assert release.run("query", "@out", "a") == b"2\ta\n"
