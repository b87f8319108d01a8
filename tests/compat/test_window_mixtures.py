"""A release uses today's windows as far as it can, and never misreads one."""
import json
import shutil
from pathlib import Path

from samples import COUNTS, SKETCHES, TEXT
from support import ROOT
from versions import TODAY

COUNTMIN = SKETCHES["countmin"].split()
SAMPLES = ROOT / "tests" / "samples" / "state-2"


def refusal(version, line):
    done = version.shell(f"sketchmill {line}")
    assert done.returncode != 0 and done.stdout == b""
    return done.stderr.decode()


def test_a_released_client_pushes_to_a_window_and_reads_all_of_it(release, serve):
    serve(TODAY, "--state", "state")
    TODAY.run("create", "@w", *COUNTMIN, "--window", "7d", "--step", "1d")
    release.run("push", "@w", input=TEXT)
    expected = b"%d\tword1\n" % COUNTS[b"word1"]
    assert TODAY.run("query", "@w", "word1", "--last", "1d") == expected
    assert release.run("query", "@w", "word1") == expected
    assert release.run("pull", "@w", "-o", "-") == release.run("build", *COUNTMIN, "-o", "-", "-", input=TEXT)
    assert json.loads(release.run("info", "--json", "@w"))["total"] == sum(COUNTS.values())


def test_a_released_coordinator_never_passes_for_one_with_windows(release, serve):
    serve(release)
    TODAY.run("create", "@plain", "top", "--capacity", 9)
    for line in ("create @w distinct --window 1h", "clear @plain"):
        assert "does not know this request" in refusal(TODAY, line)
    for line in ("query @plain a --last 1m", "query @plain a --history", "top @plain --last 1m",
                 "info @plain --last 1m", "pull @plain -o - --last 1m"):
        assert "has no window" in refusal(TODAY, line)
    assert [sketch["name"] for sketch in json.loads(release.run("status", "--json"))["sketches"]] == ["plain"]


def test_a_release_refuses_files_with_steps_and_leaves_them_whole(release):
    shutil.copytree(SAMPLES / "state", "state")
    for line in ("coordinator --listen ipc://hub.sock --state state",
                 f"push --resume '{SAMPLES}/late.resume'"):
        assert "format version 2 needs a later sketchmill" in refusal(release, line)
    for log in (SAMPLES / "state").iterdir():
        assert (Path("state") / log.name).read_bytes() == log.read_bytes()


def test_a_release_opens_a_cleared_sketch(release, serve):
    today = serve(TODAY, "--state", "state").process
    TODAY.run("create", "@plain", *COUNTMIN)
    TODAY.run("push", "@plain", input=b"before\n")
    TODAY.run("clear", "@plain")
    TODAY.run("push", "@plain", input=b"after\n")
    today.kill()
    today.wait()
    serve(release, "--state", "state")
    assert release.run("query", "@plain", "before", "after") == b"0\tbefore\n1\tafter\n"
