"""More idle clients than a coordinator has descriptors."""
import contextlib
import os
import re
import resource
import socket
import subprocess
from pathlib import Path

import pytest
import zmq

from standing import EXACT, assert_exact, count, ended, feed, senders
from support import DEADLINE, run, wait_until
from web import Site

LIMIT = 96


def few_descriptors():
    resource.setrlimit(resource.RLIMIT_NOFILE, (LIMIT, LIMIT))


@contextlib.contextmanager
def idle_clients(endpoint):
    context = zmq.Context()
    try:
        clients = [context.socket(zmq.DEALER) for _ in range(LIMIT + 10)]
        for client in clients:
            client.connect(endpoint)
        yield
    finally:
        context.destroy(linger=0)


def main_thread_sleeps(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"\bvoluntary_ctxt_switches:\s+(\d+)", status)[1])


def processor_ticks(process):
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return int(user) + int(system)


def open_descriptors(process):
    return len(os.listdir(f"/proc/{process.pid}/fd"))


@pytest.mark.parametrize("endpoint", ["tcp://127.0.0.1:*", "ipc://coordinator.sock"])
def test_idle_clients_stop_neither_writes_nor_newcomers(idle, start, wire, endpoint):
    idle.endpoint = endpoint
    site = Site(idle, preexec_fn=few_descriptors)
    run("create", "@hits", *EXACT)
    pusher = idle.pusher("@hits")
    busy = wire.Client(idle.endpoint)
    busy.call(status={})
    disconnections = busy.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)
    Path("late").write_bytes(b"late\n")
    with busy.socket, disconnections, idle_clients(idle.endpoint):
        wait_until(lambda: "too many clients for `ulimit -n 96`" in idle.log.read_text())
        assert open_descriptors(idle.process) < LIMIT
        feed(pusher, b"early\n")
        newcomer = start("push", "@hits", "late", "--timeout", DEADLINE)
        wait_until(lambda: busy.call(status={}) and site.json("/api/sketches/hits")["total"] == 2)
        assert not disconnections.poll(0)
        busy.socket.disable_monitor()
        ended(newcomer)
    ended(pusher)
    assert "Too many open files" not in idle.log.read_text()
    assert_exact("@hits", b"early late")


def test_senders_with_nothing_to_send_make_way(idle, start):
    """They check on the coordinator every few seconds, which must not keep their places for ever."""
    limit = 32
    idle.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit)))
    run("create", "@hits", *EXACT)
    push = ("push", "@hits", "--timeout", DEADLINE)
    pushers = [start(*push, stdin=subprocess.PIPE) for _ in range(limit // 2)]
    wait_until(lambda: "too many clients" in idle.log.read_text())
    wait_until(lambda: senders("@hits") == len(pushers), "every sender to have had a turn")
    for pusher in pushers:
        feed(pusher, b"a\n")
    wait_until(lambda: count("@hits", "a") == len(pushers))
    for pusher in pushers:
        ended(pusher)


def test_idle_http_clients_leave_descriptors_for_writes(idle):
    site = Site(idle, "--http-timeout", DEADLINE, preexec_fn=few_descriptors)
    with contextlib.ExitStack() as stack:
        peers = [stack.enter_context(site.begin(b"")) for _ in range(LIMIT + 10)]
        assert peers[-1].recv(1) == b""
        assert open_descriptors(idle.process) < LIMIT / 2
        run("create", "@hits", *EXACT)
        run("push", "@hits", input=b"a\n")
        assert count("@hits", "a") == 1


@pytest.mark.parametrize("listener", ["tcp", "ipc", "http"])
def test_a_listener_that_finds_no_descriptor_sleeps_and_then_goes_on(idle, listener):
    idle.endpoint = "ipc://coordinator.sock" if listener == "ipc" else "tcp://127.0.0.1:*"
    site = Site(idle, preexec_fn=few_descriptors)
    # poll takes no more entries than the limit, so it cannot be 0.
    resource.prlimit(idle.process.pid, resource.RLIMIT_NOFILE, (4, LIMIT))
    with socket.socket(socket.AF_UNIX if listener == "ipc" else socket.AF_INET) as peer:
        port = site.port if listener == "http" else idle.endpoint.rpartition(":")[2]
        peer.connect("coordinator.sock" if listener == "ipc" else ("127.0.0.1", int(port)))
        sleeps, ticks = main_thread_sleeps(idle.process), processor_ticks(idle.process)
        wait_until(lambda: main_thread_sleeps(idle.process) > sleeps + 40, "about a second of its work")
        assert processor_ticks(idle.process) - ticks < 10
    resource.prlimit(idle.process.pid, resource.RLIMIT_NOFILE, (LIMIT, LIMIT))
    run("create", "@hits", *EXACT)
    assert site.json("/api/sketches/hits")["total"] == 0
