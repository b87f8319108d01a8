"""keygen, and the rule that an address beyond this machine needs keys."""
import json
import stat
from pathlib import Path

import pytest
import zmq

from support import free_port, refused, run

ROLES = ["coordinator", "writer", "reader"]


def fields(path):
    return dict(line.split() for line in Path(path).read_bytes().splitlines())


def test_keygen_writes_three_private_files_that_belong_together():
    listed = [json.loads(line) for line in run("keygen", "--json", "new/keys", umask=0).stdout.splitlines()]
    assert listed == [{"role": role, "path": f"new/keys/{role}.key"} for role in ROLES]
    assert [stat.S_IMODE(Path(item["path"]).stat().st_mode) for item in listed] == [0o600] * 3
    coordinator, writer, reader = keys = [fields(item["path"]) for item in listed]
    assert [zmq.curve_public(key[b"secret"]) for key in keys] == [key[b"public"] for key in keys]
    assert writer[b"coordinator"] == reader[b"coordinator"] == coordinator[b"public"]
    assert coordinator[b"writer"] == writer[b"public"] != reader[b"public"] == coordinator[b"reader"]


def test_keygen_replaces_nothing_and_leaves_no_partial_set():
    Path("reader.key").write_text("precious")
    assert "reader.key exists" in refused("keygen", ".")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("reader.key", "precious")]


@pytest.mark.parametrize("command", [["coordinator", "--listen"], ["worker", "--root", ".", "--connect"]])
def test_an_address_that_is_not_loopback_needs_keys(command):
    line = refused(*command, f"tcp://0.0.0.0:{free_port()}", status=2)
    assert "--key" in line and "--insecure" in line


def test_each_side_refuses_the_others_key_file():
    run("keygen", "keys")
    assert "give --key coordinator.key" in refused(
        "coordinator", "--listen", "ipc://socket", "--key", "keys/writer.key", status=2
    )
    assert "give --key writer.key" in refused(
        "worker", "--root", ".", "--connect", "ipc://socket", "--key", "keys/coordinator.key", status=2
    )
