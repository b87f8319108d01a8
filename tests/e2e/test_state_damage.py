"""A log that is worse off than a crash leaves it stops the start, and no dropped byte is lost."""
import os
import re
import resource
from pathlib import Path

import pytest

from standing import EXACT, assert_exact, count, pulled
from support import refused, run

PUSHES = 100
BLOCK = 4096


@pytest.fixture
def log(coordinator, wire):
    """The log of a killed coordinator that acknowledged PUSHES of the key `a`."""
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=b"a\n")
    delta, client = pulled("@hits"), wire.Client(coordinator.endpoint)
    for _ in range(PUSHES - 1):
        client.push("hits", delta)
    client.socket.close()
    coordinator.kill()
    [path] = Path("state").glob("*.log")
    return path


def refusal(coordinator, *options, **popen):
    return refused("coordinator", "--listen", coordinator.endpoint, "--state", "state", *options, **popen)


def kept_aside():
    return [path.read_bytes() for path in Path("state").glob("*.dropped")]


def test_an_overwritten_end_stops_the_start_until_it_is_salvaged(coordinator, log):
    intact = log.read_bytes()
    for filler, start in [(b"\xff", BLOCK), *((b"\0", BLOCK + step) for step in range(400, -1, -20))]:
        damaged = intact[:start].ljust(len(intact), filler)
        log.write_bytes(damaged)
        message = refusal(coordinator)
        assert log.name in message and "back-up" in message and "--salvage" in message
        assert log.read_bytes() == damaged and kept_aside() == []
    whole = int(re.search(r"damaged in the record at byte (\d+)", message)[1])

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (BLOCK, BLOCK))

    assert "cannot keep its damaged end aside" in refusal(coordinator, "--salvage", preexec_fn=no_room)
    assert log.read_bytes() == damaged and kept_aside() == []

    assert "dropped a damaged end" in coordinator.start("--salvage").log.read_text()
    assert kept_aside() == [damaged[whole:]] and log.read_bytes()[:whole] == intact[:whole]
    salvaged = count("@hits", "a")
    assert 0 < salvaged < PUSHES
    run("push", "@hits", input=b"b\n")
    coordinator.restart()
    assert_exact("@hits", b"a " * salvaged + b"b")


def test_what_a_crash_leaves_is_kept_aside_and_the_start_goes_on(coordinator, log):
    intact = log.read_bytes()
    for crashed in (intact[:-40], intact + bytes(BLOCK)):
        log.write_bytes(crashed)
        said = coordinator.start().log.read_text()
        at, name = re.search(r"torn last record of \d+ bytes at byte (\d+), kept in (\S+)", said).groups()
        assert Path("state", name).read_bytes() == crashed[int(at):]
        assert count("@hits", "a") == PUSHES
        coordinator.kill()


def test_a_damaged_snapshot_cannot_be_salvaged(coordinator):
    run("create", "@hits", *EXACT)
    coordinator.kill()
    [log] = Path("state").glob("*.log")
    os.truncate(log, 100)
    message = refusal(coordinator, "--salvage")
    assert "move it away" in message and "--salvage" not in message and log.stat().st_size == 100
    assert "needs --state" in refused("coordinator", "--salvage", "--listen", "ipc://other", status=2)
