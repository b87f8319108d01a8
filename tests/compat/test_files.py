"""What a release left on disk opens whole: sketch files, state folders and unsent deltas."""
import signal
import subprocess
from pathlib import Path

import pytest

from comparison import same_figures, same_json
from samples import COUNTS, KEYS, SKETCHES, TEXT
from standing import senders
from support import DEADLINE, wait_until
from versions import TODAY


@pytest.mark.parametrize("name", SKETCHES)
def test_sketch_file(release, name):
    for version, path in ((release, "released.skm"), (TODAY, "today.skm")):
        version.run("build", *SKETCHES[name].split(), "--workers", 1, "--threads", 1, "-o", path, "-",
                    input=TEXT)
    # A tomb counts by random steps.
    if name != "tomb":
        assert Path("today.skm").read_bytes() == Path("released.skm").read_bytes()
    for path in ("released.skm", "today.skm"):
        def both(*args, input=b""):
            return [version.run(*args, input=input) for version in (release, TODAY)]

        same_figures(*both("info", path))
        same_json(*both("info", "--json", path))
        if name != "distinct":
            same_json(*both("query", "--json", path, input=KEYS))
        if name != "tomb":
            assert len(set(both("merge", "-o", "-", "released.skm", path))) == 1


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=lambda ending: ending.name)
def test_state_folder(release, serve, ending):
    first = serve(release, "--state", "state")
    for name, options in SKETCHES.items():
        release.run("create", f"@{name}", *options.split())
        release.run("push", f"@{name}", input=TEXT)
    release.run("pull", "@countmin", "-o", "shard.skm")
    release.run("push", "@countmin", "--sketch", "shard.skm", "--id", "once")
    release.run("pull", "@top", "-o", "@copy")
    release.run("create", "@dropped", "distinct")
    release.run("drop", "@dropped")
    kept = {name: release.run("pull", f"@{name}", "-o", "-") for name in [*SKETCHES, "copy"]}
    first.process.send_signal(ending)
    first.process.wait(DEADLINE)

    serve(TODAY, "--state", "state")
    assert {name: TODAY.run("pull", f"@{name}", "-o", "-") for name in kept} == kept
    assert TODAY.shell("sketchmill info @dropped").returncode == 1
    TODAY.run("push", "@countmin", "--sketch", "shard.skm", "--id", "once")
    TODAY.run("push", "@countmin", input=TEXT)
    assert TODAY.run("query", "@countmin", "word1") == b"%d\tword1\n" % (3 * COUNTS[b"word1"])


def test_unsent_deltas(release, serve):
    first = serve(release, "--state", "state")
    release.run("create", "@hits", *SKETCHES["countmin"].split())
    with subprocess.Popen(release.command("push", "@hits", "--give-up", 0.2, "--save", "unsent"),
                          stdin=subprocess.PIPE) as pusher:
        wait_until(lambda: senders("@hits"), "the pusher")
        first.process.kill()
        first.process.wait()
        pusher.communicate(b"whale whale\n", timeout=DEADLINE)
    assert pusher.returncode == 1
    serve(TODAY, "--state", "state")
    TODAY.run("push", "--resume", "unsent")
    assert TODAY.run("query", "@hits", "whale") == b"2\twhale\n"
