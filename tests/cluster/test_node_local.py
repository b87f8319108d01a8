"""Hosts that have different files at the same path."""
import collections
import os
import signal

import pytest

from corpora import Corpus
from jobs import ALL_NODES, QUICK_SILENCE, threshold_on
from support import run, threshold_rows

NODE_LOCAL = ["threshold", "-t", 3, "--node-local", *ALL_NODES]


@pytest.fixture
def rows(network):
    """Puts files of the same names on each node's disk, and gives the rows of them all."""
    parts = [
        Corpus(node.disk, files=8 + number, label=node.name) for number, node in enumerate(network.nodes)
    ]
    return threshold_rows(sum((part.counts for part in parts), collections.Counter()), 3)


@pytest.mark.parametrize("workers", [3, 6])
def test_each_file_counts_once(workers, launcher, network, client, rows):
    assert client(*NODE_LOCAL, "--launch", launcher, "--workers", workers, network.local).finish() == rows


def test_the_hosts_come_from_the_allocation(slurm, network, client, rows):
    job = client(*threshold_on("slurm"), "--node-local", network.local, inside=["salloc", "-Q", "-N", 3])
    assert job.finish() == rows


def test_build_reads_every_host(network, client, rows):
    build = ["build", "countmin", "--width", 50000, "--depth", 3, "-o", "-"]
    job = client(*build, "--node-local", *ALL_NODES, "--launch", "ssh", network.local)
    assert job.finish() == run(*build, *(node.disk for node in network.nodes)).stdout


def test_a_host_that_never_reports_fails_the_job_by_name(launcher, network, client, rows):
    network.nodes[1].drop_packets()
    line = client(*NODE_LOCAL, "--launch", launcher, "--launch-timeout", 3, network.local).failure()
    assert "no worker reported from" in line and "node2" in line


def test_a_host_that_is_lost_for_good_fails_the_job_by_name(network, client, rows):
    job = client(*NODE_LOCAL, "--launch", "ssh", "--give-up", 3, network.local, env=QUICK_SILENCE)
    victim, _ = job.await_reader(network.nodes[1], network.local)
    network.nodes[1].drop_packets()
    os.kill(victim, signal.SIGCONT)
    line = job.failure()
    assert "node2" in line and "lost" in line


def test_a_hosts_only_worker_is_replaced(launcher, network, client, rows):
    job = client(*NODE_LOCAL, "--launch", launcher, network.local, env={"SKETCHMILL_SILENT_SECONDS": "3"})
    victim, _ = job.await_reader(network.nodes[1], network.local)
    os.kill(victim, signal.SIGKILL)
    assert job.finish() == rows


def test_a_path_that_one_host_lacks_fails_the_job_by_name(network, client, rows):
    line = client(*NODE_LOCAL, "--launch", "ssh", network.local / "008.bz2").failure()
    assert "node1" in line and "008.bz2" in line


def test_a_shared_path_is_an_error(client, corpus):
    assert "share this file" in client(*NODE_LOCAL, "--launch", "ssh", corpus.folder).failure()


@pytest.mark.parametrize(
    "theirs", [b"other words, and more\n", b"the same size\n", None], ids=["size", "content", "missing"]
)
def test_without_node_local_a_different_file_is_an_error(theirs, network, client):
    ours = network.head.disk / "text"
    ours.write_bytes(b"our own words\n")
    os.utime(ours, (1e9, 1e9))
    if theirs is not None:
        (network.nodes[0].disk / "text").write_bytes(theirs)
    line = client("threshold", "-t", 1, "--launch", "ssh", "--hosts", "node1",
                  network.local / "text").failure()
    assert str(network.local / "text") in line and "node1" in line
