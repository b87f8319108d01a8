"""The Python package's client, against a real coordinator."""
import contextlib
import os
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from functools import partial
from pathlib import Path

import pytest

from python_package import command_rows, run_script, script_words, sketchmill
from standing import coordinator, idle  # noqa: F401
from support import DEADLINE, ROOT, alive, descendants, free_port, wait_until

pytestmark = pytest.mark.usefixtures("coordinator")


def test_named_sketches_pass_both_ways():
    with sketchmill.Client(os.environ["SKETCHMILL_CONNECT"]) as client:
        client.create("best", sketchmill.Top, capacity=10, lower=True, n=2)
        with client.sender("@best") as sender:
            sender.add_text("Page Table page table")
            sender.add("PAGE  TABLE", 3)
        assert command_rows("query", "@best", "page table") == [("page table", 5)]
        assert client.query("best", ["Page table", "x"]) == [5, 0]
        assert client.answers("best", ["table page"]) == [(1, 1, 1, False)]
        assert client.top("best", 1) == [("page table", 5, 5)] and client.info("best")["total"] == 6
        client.put("copy", client.pull("best"))
        client.drop("best")
        assert client.pull("copy")["page table"] == 5
        with pytest.raises(sketchmill.NotFoundError, match="best"):
            client.sender("best")


@pytest.mark.heavy
def test_a_flush_that_is_tried_again_counts_once(request):
    server = request.getfixturevalue("coordinator")
    sketchmill.Client().create("hits", "countmin", width=1024)
    with sketchmill.Client(timeout=2) as client, client.sender("hits") as sender:
        sender.update(["a", "a"])
        # It takes the delta only after the sender has given up on the answer.
        server.process.send_signal(signal.SIGSTOP)
        with pytest.raises(sketchmill.UnreachableError):
            sender.close()
        server.process.send_signal(signal.SIGCONT)
        sender.add("a")
    assert command_rows("query", "@hits", "a") == [("a", 3)]


def test_threads_share_a_sender_and_closing_is_safe():
    client = sketchmill.Client()
    client.create("hits", "countmin", width=1024)
    sender, dropped = client.sender("hits"), client.sender("hits")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: (sender.add("a"), sender.flush(), client.query("hits", ["a"])), range(20)))
    dropped.add("a")
    with pytest.warns(sketchmill.Notice, match="not flushed"):
        del dropped
    assert client.query("hits", ["a"]) == [20]
    stranded = client.sender("hits")
    stranded.add("a")
    client.close()
    with pytest.warns(sketchmill.Notice, match="not flushed"):
        del stranded
    for use in [lambda: sender.add("a"), sender.flush, lambda: client.info("hits")]:
        with pytest.raises(ValueError, match="is closed"):
            use()


def test_a_fork_needs_its_own_client():
    assert run_script("""
import os, sketchmill
client = sketchmill.Client()
client.create("hits", "countmin", width=1024)
sender = client.sender("hits")
sender.add("a")
if os.fork() == 0:
    for use in (sender.flush, lambda: client.info("hits")):
        try:
            use()
        except sketchmill.Error as error:
            print("forked from" in str(error))
    with sketchmill.Client().sender("hits") as own:
        own.add("a")
    sys.exit()
status = os.wait()[1]
sender.close()
print(status, client.query("hits", ["a"]))""") == "True\nTrue\n0 [2]\n"


def test_ctrl_c_ends_the_wait_for_an_answer():
    code = f"""
import os, signal, sketchmill, threading
client = sketchmill.Client("tcp://127.0.0.1:{free_port()}", timeout={10 * DEADLINE})
try:
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with client:
        client.query("hits", ["a"])
except KeyboardInterrupt:
    print("interrupted")"""
    assert subprocess.check_output(script_words(code), timeout=DEADLINE) == b"interrupted\n"


def test_the_manuals_examples_run():
    os.mkdir("corpus")
    Path("corpus/a.txt").write_text("The page table\n" * 5)
    blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/python.md").read_text())
    code = "".join(blocks).replace("tcp://127.0.0.1:7811", os.environ["SKETCHMILL_CONNECT"])
    assert run_script(code + "print(*rows, *counts, *leaks, figures['keys'], seen['page'])") == (
        "('the page table', 5) ('page table', 5) ('kernel', 0) (0, 3, 1) 15 4\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_job_ends_with_its_caller(number):
    """With no worker attached, it would wait for ever. The caller's other threads run meanwhile."""
    code = """
import sketchmill, threading
begun = threading.Event()
threading.Thread(target=lambda: begun.wait() and print("begun", flush=True), daemon=True).start()
try:
    sketchmill.threshold("text", t=2, launch="standing", progress=lambda *_: begun.set())
except KeyboardInterrupt:
    print("interrupted")"""
    Path("text").write_text("a b a")
    with subprocess.Popen(script_words(code), stdout=subprocess.PIPE, text=True) as caller:
        assert caller.stdout.readline() == "begun\n"
        (job,) = descendants(caller.pid)
        caller.send_signal(number)
        assert caller.communicate(timeout=DEADLINE)[0] == ("interrupted\n" if number == signal.SIGINT else "")
    wait_until(lambda: not alive(job))


def test_windows():
    with sketchmill.Client(os.environ["SKETCHMILL_CONNECT"]) as client:
        client.create("hot", "top", capacity=10, window="10m", step=0.2)
        began = datetime.now(timezone.utc)
        with client.sender("hot") as sender:
            sender.update(["a", "b", "a"])
        wait_until(lambda: client.query("hot", ["a"], last=0.2) == [0])
        assert client.query("hot", ["a"], last=timedelta(minutes=5)) == client.query("hot", ["a"]) == [2]
        assert client.answers("hot", ["a"], last="0.2s") == [(0, 0, 0, False)]
        assert client.top("hot", 1, last="5m") == [("a", 2, 2)] and client.top("hot", last=0.2) == []
        assert client.info("hot")["step_seconds"] == 0.2 and client.info("hot", last=0.2)["total"] == 0
        assert client.pull("hot")["a"] == 2 and client.pull("hot", last=0.2)["a"] == 0
        steps = client.history("hot", "a", last="5m")
        [(time, value)] = [step for step in steps if step[1]]
        assert (len(steps), value) == (1501, 2) and began - timedelta(seconds=1) < time < steps[-1][0]
        client.clear("hot")
        assert client.top("hot") == []
        for wrong in ("11m", "soon", 0, -1, float("nan")):
            with pytest.raises(sketchmill.ArgumentError):
                client.query("hot", ["a"], last=wrong)


def test_a_senders_keys_keep_their_steps_through_an_outage(coordinator):  # noqa: F811
    with sketchmill.Client(os.environ["SKETCHMILL_CONNECT"], timeout=0.3) as client:
        command_rows("create", "@long", "top", "--capacity", 10, "--window", "10m", "--step", "0.1s")
        command_rows("create", "@short", "top", "--capacity", 10, "--window", "0.1s")
        long, short = (wait_until(partial(answered, client.sender, name)) for name in ("long", "short"))
        coordinator.kill()
        for sender, key in ((short, "a"), (long, "a"), (long, "b")):
            sender.add(key)
            with pytest.raises(sketchmill.UnreachableError):
                sender.flush()
        coordinator.start()
        wait_until(lambda: answered(lambda: long.flush() is None))
        with pytest.warns(sketchmill.Notice, match="dropped 1 keys"):
            wait_until(lambda: answered(lambda: short.flush() is None))
        long.close()
        short.close()
    with sketchmill.Client(os.environ["SKETCHMILL_CONNECT"]) as client:
        [a], [b] = ([time for time, value in client.history("long", key) if value == 1] for key in "ab")
        assert a < b


def answered(call, *arguments):
    """None if a short timeout ran out."""
    with contextlib.suppress(sketchmill.UnreachableError):
        return call(*arguments)
