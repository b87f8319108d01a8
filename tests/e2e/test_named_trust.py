"""Keys, names and limits of a standing coordinator, and the manual's example client."""
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from standing import EXACT, EXAMPLE, count, pulled, status, words
from support import DEADLINE, refused, run

ARGUMENT, DATA, VERSION, MISMATCH, LIMIT, NOT_FOUND = 1, 4, 5, 6, 7, 9


@pytest.mark.sanitize
def test_a_reader_only_reads_and_strangers_get_nothing(idle):
    for folder in ("keys", "other"):
        run("keygen", folder)
    # A stranger who knows which coordinator to call is refused at once.
    ours, theirs = (Path(folder, "writer.key").read_text() for folder in ("keys", "other"))
    entry = re.compile(r"^coordinator .*$", re.MULTILINE)
    Path("other/writer.key").write_text(theirs.replace(entry.search(theirs)[0], entry.search(ours)[0]))
    idle.endpoint = "tcp://127.0.0.1:*"
    idle.start("--key", "keys/coordinator.key")
    writer, reader = ("--key", "keys/writer.key"), ("--key", "keys/reader.key")
    run("create", "@top", "top", "--capacity", 10, *writer)
    run("push", "@top", *writer, input=b"a\n")
    for line in (("query", "@top", "a"), ("top", "@top"), ("info", "@top"), ("status",),
                 ("pull", "@top", "-o", "top.skm")):
        run(*line, *reader)
    for line in (("create", "@new", *EXACT), ("push", "@top"), ("push", "@top", "--sketch", "top.skm"),
                 ("drop", "@top"), ("merge", "-o", "@top", "top.skm", "top.skm")):
        assert "reader's key" in refused(*line, *reader)
    assert "key" in refused("query", "@top", "a")
    assert "refuses this key" in refused("query", "@top", "a", "--key", "other/writer.key")
    assert count("@top", "a", *reader) == 1
    assert len(status(*reader)["sketches"]) == 1


@pytest.mark.heavy
def test_a_key_for_another_coordinator_gets_nothing(idle):
    for folder in ("keys", "other"):
        run("keygen", folder)
    idle.endpoint = "tcp://127.0.0.1:*"
    idle.start("--key", "keys/coordinator.key")
    assert "key" in refused("status", "--key", "other/writer.key", "--timeout", 5)


def test_an_absent_coordinator_is_named():
    for line in (("status",), ("push", "@hits"), ("drop", "@hits")):
        message = refused(*line, "--connect", "ipc://nobody", "--timeout", 0.2)
        assert "no coordinator at ipc://nobody" in message


def test_an_open_address_needs_keys_or_insecure():
    assert "--insecure" in refused("coordinator", "--listen", "tcp://0.0.0.0:*", "--state", "state", status=2)
    assert not Path("state").exists()


def test_a_name_never_becomes_a_path(coordinator, wire):
    run("create", "@fine..name", *EXACT)
    empty = pulled("@fine..name")
    client = wire.Client(coordinator.endpoint)
    for name in ("../up", "a/b", "/root", "..", "", "a b", "a\nb", "x" * 129):
        refused("create", "@" + name, *EXACT, status=2)
        with pytest.raises(wire.Refused) as refusal:
            client.create(name, empty)
        assert refusal.value.args[0] == ARGUMENT
    assert not [name for name in os.listdir("state") if "fine" in name]
    assert len(os.listdir("state")) == 2 and list(client.names()) == ["fine..name"]


def test_sketches_past_the_memory_are_refused_until_a_drop_makes_room(idle):
    idle.start("--memory", "64M")
    forty_megabytes = ("bloom", "--bits", "32e7", "--hashes", 2)
    assert "--memory 64M" in refused("create", "@huge", "bloom", "--bits", "8e12", "--hashes", 2)
    run("create", "@first", *forty_megabytes)
    assert "--memory 64M" in refused("create", "@second", *forty_megabytes)
    assert "--memory 64M" in refused("pull", "@first", "-o", "@second")
    run("drop", "@first")
    run("create", "@second", *forty_megabytes)
    assert "--memory" in refused("push", "@second", "--memory", "20M", input=b"a\n")


@pytest.mark.sanitize
def test_bad_requests_are_refused_and_it_goes_on_serving(coordinator, wire):
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=b"a\n")
    delta = pulled("@hits")
    client = wire.Client(coordinator.endpoint)
    sender = client.named("hits", open={"token": 1})[0].sender.sender
    first = {"sender": sender, "sequence": 1}
    for expected, payload, body in [
        (VERSION, b"", {}),
        (DATA, b"no sketch", {"create": {}}),
        (DATA, b"", {"push": first}),
        (DATA, delta[:-1], {"push": first}),
        (DATA, delta + b"x", {"push": first}),
        (DATA, delta, {"push": {"sender": sender}}),
        (DATA, delta, {"push": {**first, "label": bytes(2000)}}),
        (NOT_FOUND, delta, {"push": {"sender": sender + 1, "sequence": 1}}),
        (NOT_FOUND, delta, {"push": {"sender": sender, "sequence": 2}}),
        (MISMATCH, delta, {"replace": {"token": 1, "replaces": 5}}),
        (DATA, delta, {"upload": {"transfer": 1, "size": 1 << 60}}),
        (DATA, delta, {"upload": {"transfer": 1, "size": 9, "offset": (1 << 64) - 1}}),
        (DATA, b"", {"pull": {}}),
        (NOT_FOUND, b"", {"download": {"transfer": 7}}),
        (LIMIT, b"", {"query": {"keys": [b"a"] * 16385}}),
        (VERSION, b"", {"query": {"estimator": 9}}),
    ]:
        with pytest.raises(wire.Refused) as refusal:
            client.named("hits", payload, **body)
        assert refusal.value.args[0] == expected, (body.keys(), refusal.value)
    for frames in ([b"\xff" * 50], [b""], [b"a", b"b", b"c"], [bytes(5 << 20)]):
        client.socket.send_multipart(frames)
        assert client.query("hits", [b"a"]) == [1]
    assert pulled("@hits") == delta


def test_a_late_copy_of_a_refused_delta_stays_out_once_its_sender_has_closed(coordinator, wire):
    for name in ("@set", "@delta"):
        run("create", name, "counting", "--capacity", 100)
    run("push", "@delta", input=b"a\n")
    client = wire.Client(coordinator.endpoint)
    sender = client.named("set", open={"token": 1})[0].sender.sender

    def refusal_of_removal():
        with pytest.raises(wire.Refused) as refusal:
            client.named("set", pulled("@delta"), push={"sender": sender, "sequence": 1, "remove": True})
        return refusal.value.args[0]

    assert refusal_of_removal() == MISMATCH
    client.named("set", check={"sender": sender, "close": True})
    run("push", "@set", input=b"a\n")
    assert refusal_of_removal() == NOT_FOUND
    assert count("@set", "a") == 1


def test_status_comes_in_pages(idle, wire):
    idle.start(state=None)
    run("create", "@model", "distinct", "--precision", 4)
    empty = pulled("@model")
    client = wire.Client(idle.endpoint)
    names = sorted(["model", *(f"n{number}" for number in range(600))])
    for name in names:
        client.create(name, empty)
    assert [sketch["name"] for sketch in status()["sketches"]] == list(client.names()) == names


def test_the_manuals_example_is_a_working_client(coordinator, generated):
    def example(*args):
        return subprocess.check_output([sys.executable, EXAMPLE, coordinator.endpoint, *args],
                                       env={**os.environ, "PYTHONPATH": str(generated)}, timeout=DEADLINE)

    run("create", "@shard", *EXACT, "--lower")
    run("pull", "@shard", "-o", "empty.skm")
    run("push", "@shard", input=words(1, 20000, vocabulary=30000) + b"Hello hello\n")
    example("pull", "shard", "shard.skm")
    assert Path("shard.skm").read_bytes() == pulled("@shard") and len(pulled("@shard")) > 256 * 1024
    example("create", "hits", "empty.skm")
    example("push", "hits", "shard.skm")
    assert pulled("@hits") == pulled("@shard")
    assert example("query", "hits", "HELLO") == run("query", "@hits", "HELLO").stdout
    assert count("@hits", "hello") >= 2
    assert example("list") == b"hits\nshard\n"
