"""The result stays exact whatever happens to the network or to a worker."""
import ctypes
import os
import select
import signal
import time

import pytest

from corpora import Corpus
from jobs import ALL_NODES, QUICK_SILENCE, bytes_read, cpu_ticks, paused, threshold_on, workers_on
from support import DEADLINE, alive, run, wait_until

IN_OPEN = 0x20
OVER_SSH = [*threshold_on("ssh"), *ALL_NODES, "--threads", 1]


class Openings:
    """Tells when any process opens a file."""

    def __init__(self, path):
        libc = ctypes.CDLL(None)
        self.events = open(libc.inotify_init1(os.O_CLOEXEC), "rb", buffering=0)
        assert libc.inotify_add_watch(self.events.fileno(), bytes(path), IN_OPEN) >= 0

    def await_next(self, job):
        job.wait_for(lambda: select.select([self.events], [], [], 0)[0], "the file to be read again")
        self.events.read(16)


def cut_off_in_mid_split(job, node, folder):
    victim, _ = job.await_reader(node, folder)
    node.drop_packets()
    os.kill(victim, signal.SIGCONT)
    return victim


def test_a_partition_that_heals(network, client, corpus):
    job = client(*OVER_SSH, corpus.folder, env=QUICK_SILENCE)
    victim = cut_off_in_mid_split(job, network.nodes[2], corpus.folder)
    # With the others gone, only the worker that was cut off can finish the job.
    with paused(workers_on(network.nodes[:2])):
        job.await_message("a worker on node3 has stopped answering")
        network.heal()
        job.wait_for(lambda: select.select([job.process.stdout], [], [], 0)[0], "rows")
        assert network.nodes[2].workers() == [victim]
    assert job.finish() == corpus.rows()


def test_a_partition_that_does_not_heal(launcher, network, client, corpus):
    job = client(*threshold_on(launcher), *ALL_NODES, "--give-up", 5, corpus.folder, env=QUICK_SILENCE)
    victim = cut_off_in_mid_split(job, network.nodes[2], corpus.folder)
    assert job.finish() == corpus.rows()
    wait_until(lambda: not alive(victim), "the worker that was cut off to end")


def test_losing_every_worker_for_good_is_an_error(network, client, endless):
    job = client(*OVER_SSH, "--give-up", 2, endless, env=QUICK_SILENCE)
    cut_off_in_mid_split(job, network.nodes[0], endless)
    network.head.drop_packets()
    assert "no worker has answered for 2 s (--give-up)" in job.failure()


@pytest.mark.parametrize(
    "command",
    [["threshold", "-t", 3], ["build", "countmin", "--width", 20000, "--depth", 3, "-o", "-"]],
    ids=["threshold", "build"],
)
def test_five_percent_packet_loss(command, network, client, corpus):
    for node in network.nodes:
        node.drop_packets(percent=5)
    result = client(*command, "--launch", "ssh", *ALL_NODES, corpus.folder).finish()
    assert result == (corpus.rows() if command[0] == "threshold" else run(*command, corpus.folder).stdout)
    assert network.dropped_packets() > 10


def test_a_frozen_worker_wakes_after_its_splits_were_redone(network, client, corpus):
    job = client(*OVER_SSH, corpus.folder, env=QUICK_SILENCE)
    victim, held = job.await_reader(network.nodes[0], corpus.folder)
    openings = Openings(held)
    with openings.events:
        openings.await_next(job)  # by the worker that redoes it
        openings.await_next(job)  # in the second pass, so the first is committed
    with paused(workers_on(network.nodes[1:])):
        before = bytes_read(victim)
        os.kill(victim, signal.SIGCONT)
        job.wait_for(lambda: bytes_read(victim) > before, "the worker to go on")
    assert job.finish() == corpus.rows()


def test_a_worker_joins_late(network, client, corpus):
    late = network.nodes[2]
    with paused(
        [
            pid
            for pid in late.processes()
            if pid not in (late.init, late.holder.pid) and os.readlink(f"/proc/{pid}/exe").endswith("sshd")
        ]
    ):
        job = client(*OVER_SSH, "--timeout", 60, corpus.folder, env=QUICK_SILENCE)
        early, _ = job.await_reader(network.nodes[0], corpus.folder)
        assert "starting with 2 of 3 workers, without waiting for node3" in job.messages()
    with paused([early, *network.nodes[1].workers()]):
        job.wait_for(
            lambda: any(bytes_read(pid) > 2 * corpus.file_bytes for pid in late.workers()),
            "the late worker to read",
        )
    assert job.finish() == corpus.rows()


def test_one_slow_worker_does_not_set_the_time(network, client):
    corpus = Corpus(network.folder / "long files", files=6, bodies=16)
    job = client(*OVER_SSH, corpus.folder)
    slow, _ = job.await_reader(network.nodes[0], corpus.folder)
    stopped_at = cpu_ticks(slow)
    deadline = time.monotonic() + DEADLINE
    # It runs often enough to be heard from, and so is never taken for lost.
    while not select.select([job.process.stdout], [], [], 0.5)[0]:
        assert time.monotonic() < deadline
        os.kill(slow, signal.SIGCONT)
        time.sleep(0.003)
        os.kill(slow, signal.SIGSTOP)
    ticks_a_file = sum(map(cpu_ticks, workers_on(network.nodes[1:]))) / 12
    assert cpu_ticks(slow) - stopped_at < ticks_a_file / 2, "the job waited for the slow worker's file"
    os.kill(slow, signal.SIGCONT)
    assert job.finish() == corpus.rows()
    assert job.messages() == ""
