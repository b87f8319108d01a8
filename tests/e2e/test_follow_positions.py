"""A followed log's position on the wire and in the state folder, as the manual gives them."""
import shutil
import struct

import pytest

from standing import EXACT, assert_exact, count
from support import ROOT, run

LOG = bytes(range(16))
NEW = LOG + bytes(128)
MISMATCH = 6


def at(offset):
    return LOG + struct.pack("<16Q", 7, 0, 0, 0, offset, *[0] * 11)


@pytest.fixture
def client(wire, idle):
    made = wire.Client(idle.endpoint)
    yield made
    made.socket.close()


def position(client, log=LOG):
    return client.named("hits", position={"log": log})[0].position.position


def move(client, start, end, key):
    sender = client.named("hits", open={"token": 1})[0].sender.sender
    delta = run("build", "countmin", "--like", "@hits", "-o", "-", "-", input=key).stdout
    push = {"sender": sender, "sequence": 1, "from_position": start, "to_position": end}
    client.named("hits", delta, push=push)


@pytest.mark.sanitize
def test_a_delta_counts_only_from_the_position_that_it_names(wire, coordinator, client):
    run("create", "@hits", *EXACT)
    assert position(client) == NEW
    move(client, NEW, at(2), b"a\n")
    for start in (NEW, at(1)):
        with pytest.raises(wire.Refused) as refusal:
            move(client, start, at(4), b"stale\n")
        assert refusal.value.args[0] == MISMATCH
    for start, end in [(at(2), b""), (b"", at(4)), (at(2), at(4) + b"x"), (at(2), bytes(144))]:
        with pytest.raises(wire.Refused, match="two positions in one log"):
            move(client, start, end, b"malformed\n")
    with pytest.raises(wire.Refused, match="16 bytes"):
        position(client, b"short")
    coordinator.restart()
    assert position(client) == at(2)
    assert_exact("@hits", b"a")
    run("build", *EXACT, "-o", "@hits", "-", input=b"b\n")
    assert position(client) == NEW


def test_the_sample_state_keeps_its_positions(idle, client):
    shutil.copytree(ROOT / "tests" / "samples" / "state-2-positions" / "state", "state")
    idle.start()
    assert position(client) == at(4)
    assert position(client, bytes(16)) == bytes(16) + at(9)[16:]
    assert [count("@hits", key) for key in "abc"] == [0, 0, 1]
