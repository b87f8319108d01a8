"""`push --follow` beside a release that keeps no positions."""
import json
from pathlib import Path

from support import DEADLINE, wait_until
from versions import TODAY


def total(name):
    return json.loads(TODAY.run("info", "--json", name))["total"]


def test_a_released_coordinator_is_refused_a_follower_but_takes_several_sketches(release, serve):
    Path("log").write_bytes(b"a b\n")
    serve(release)
    for name in ("@a", "@b"):
        release.run("create", name, "countmin", "--width", 1024)
    done = TODAY.shell("sketchmill push @a --follow log")
    assert done.returncode == 1 and b"keeps no positions for --follow" in done.stderr
    TODAY.run("push", "@a", "@b", "log")
    assert total("@a") == total("@b") == 2


def test_a_released_sketch_can_be_followed_and_then_the_release_refuses_its_log(release, serve, start):
    Path("log").write_bytes(b"a b\n")
    coordinator = serve(release, "--state", "state").process
    release.run("create", "@a", "countmin", "--width", 1024)
    release.run("push", "@a", "log")
    coordinator.kill()
    coordinator.wait()
    coordinator = serve(TODAY, "--state", "state").process
    start(TODAY, "push", "@a", "--follow", "log")
    wait_until(lambda: total("@a") == 4)
    coordinator.kill()
    coordinator.wait()
    old, log = start(release, "coordinator", "--listen", "ipc://old.sock", "--state", "state")
    assert old.wait(DEADLINE) == 1 and "needs a later sketchmill" in log.read_text()
