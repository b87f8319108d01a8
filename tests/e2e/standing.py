"""A standing coordinator for tests, and the wire beneath it. conftest.py offers the fixtures to all."""
import contextlib
import importlib.util
import json
import random
import re
import shlex
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import zmq

from support import DEADLINE, ROOT, exact_counts, run, wait_until

EXAMPLE = ROOT / "docs" / "examples" / "client.py"
# So wide that the tests' few keys never share all their cells: its answers are the exact counts.
EXACT = ("countmin", "--width", 65536, "--depth", 4)


class Coordinator:
    """Listens on an ipc path in the test's folder unless told otherwise, and keeps it through restarts."""

    def __init__(self, start, monkeypatch):
        self.launch = start
        self.monkeypatch = monkeypatch
        self.endpoint = "ipc://coordinator.sock"
        self.log = Path("coordinator.err")
        self.process = None

    def start(self, *options, state="state", **popen):
        with self.log.open("wb") as log:
            self.process = self.launch("coordinator", "--listen", self.endpoint,
                                       *(["--state", state] if state else []), *options, stderr=log, **popen)
        self.await_listening()
        return self

    def await_listening(self):
        def listening():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"listening on (\S+) ", self.log.read_text())

        self.endpoint = wait_until(listening, "the coordinator")[1]
        self.monkeypatch.setenv("SKETCHMILL_CONNECT", self.endpoint)

    def kill(self):
        assert self.process.poll() is None, self.log.read_text()
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        assert self.process.wait(DEADLINE) == 0, self.log.read_text()

    def restart(self, *options, **named):
        self.kill()
        return self.start(*options, **named)

    def pusher(self, name, *options, **popen):
        """A push that reads what `feed` gives it, once the coordinator counts it as a sender."""
        before = senders(name)
        process = self.launch("push", name, *options, stdin=subprocess.PIPE, **popen)
        wait_until(lambda: senders(name) > before or process.poll() is not None, "the pusher")
        return process


@pytest.fixture
def idle(start, monkeypatch):
    """A Coordinator that is not started. It is stopped cleanly at the end, so sanitizers see its leaks."""
    made = Coordinator(start, monkeypatch)
    yield made
    if made.process and made.process.poll() is None:
        made.stop()


@pytest.fixture
def coordinator(idle):
    return idle.start()


def feed(process, data):
    process.stdin.write(data)
    process.stdin.flush()


def ended(process, status=0):
    """Closes its input, checks its exit status, and returns its standard error."""
    errors = process.communicate(timeout=DEADLINE)[1].decode()
    assert process.returncode == status, errors
    return errors


def failed(process):
    """The standard error of a process that must fail by itself, with its input still open."""
    assert process.wait(DEADLINE) == 1
    return process.stderr.read().decode()


def resume_file(errors):
    [path] = shlex.split(re.search(r"push --resume (.+)", errors)[1])
    return path


def status(*options):
    return json.loads(run("status", "--json", *options).stdout)


def senders(name):
    return sum(sketch["senders"] for sketch in status()["sketches"] if "@" + sketch["name"] == name)


def info(place):
    return json.loads(run("info", "--json", place).stdout)


def count(name, key, *options):
    return int(run("query", name, key, *options).stdout.split(b"\t")[0])


def pulled(name):
    return run("pull", name, "-o", "-").stdout


def words(seed, lines, vocabulary=500):
    draw = random.Random(seed)
    keys = [b"w%d" % number for number in range(vocabulary)]
    return b"".join(b" ".join(draw.choices(keys, k=5)) + b"\n" for _ in range(lines))


def assert_exact(name, *texts):
    """An EXACT sketch holds these texts once each, and nothing else."""
    counts = exact_counts(*texts)
    assert info(name)["total"] == sum(counts.values())
    asked = run("query", name, input=b"".join(key + b"\n" for key in counts)).stdout
    assert asked == b"".join(b"%d\t%s\n" % (number, key) for key, number in counts.items())


def state_bytes(folder="state"):
    total = 0
    for path in Path(folder).iterdir():
        with contextlib.suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def peak_memory(process):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) * 1024


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    """The folder of the protocol's Python modules."""
    folder = tmp_path_factory.mktemp("generated")
    schema = ROOT / "proto" / "schema"
    subprocess.run(["protoc", f"--python_out={folder}", f"-I{schema}", *schema.glob("*.proto")], check=True)
    return folder


@pytest.fixture(scope="session")
def wire(generated):
    """The manual's example client, as a module."""
    sys.path.append(str(generated))
    spec = importlib.util.spec_from_file_location("example_client", EXAMPLE)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextlib.contextmanager
def relay(wire, endpoint, passes):
    """Stands between one client and the coordinator, and loses each reply that `passes` turns down.

    `passes` may also change the reply.
    """
    context = zmq.Context()
    front, back = context.socket(zmq.ROUTER), context.socket(zmq.DEALER)
    front.bind("ipc://relay.sock")
    back.connect(endpoint)
    stop = threading.Event()

    def carry():
        route = None
        while not stop.is_set():
            ready = zmq.select([front, back], [], [], 0.05)[0]
            if front in ready:
                route, *frames = front.recv_multipart()
                back.send_multipart(frames)
            if back in ready:
                frames = back.recv_multipart()
                reply = wire.envelope.Reply.FromString(frames[0])
                if passes(reply):
                    front.send_multipart([route, reply.SerializeToString(), *frames[1:]])

    thread = threading.Thread(target=carry)
    thread.start()
    try:
        yield "ipc://relay.sock"
    finally:
        stop.set()
        thread.join()
        context.destroy(linger=0)
