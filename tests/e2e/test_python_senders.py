"""A sender loses no key to Ctrl-C, and a fork leaves its parent's senders alone."""
import pytest

from python_package import run_script, sketchmill
from standing import coordinator, idle  # noqa: F401

pytestmark = pytest.mark.usefixtures("coordinator")


def test_keys_added_as_ctrl_c_came_are_flushed(monkeypatch):
    add = sketchmill._library.lib.skm_sketch_add_keys

    def add_and_interrupt(*arguments):
        add(*arguments)
        raise KeyboardInterrupt

    with sketchmill.Client() as client:
        client.create("hits", "countmin", width=1024)
        with client.sender("hits") as sender:
            monkeypatch.setattr(sketchmill._library.lib, "skm_sketch_add_keys", add_and_interrupt)
            with pytest.raises(KeyboardInterrupt):
                sender.add("a")
        assert client.query("hits", ["a"]) == [1]


def test_a_fork_does_not_close_a_sender_that_its_parent_dropped():
    """It would wait for an answer on the parent's socket."""
    assert run_script("""
import os, signal, sketchmill
client = sketchmill.Client(timeout=3600)
client.create("hits", "countmin", width=1024)
client.sender("hits")
if os.fork() == 0:
    signal.alarm(20)
    client.close()
    sys.exit()
print(os.wait()[1], client.query("hits", ["a"]))""") == "0 [0]\n"
