"""The main job through every launcher, with workers on the host where the command is typed."""
import signal

import pytest

from jobs import threshold_on, workers_on
from support import wait_until


@pytest.fixture
def first(network):
    """Unlike the head, it runs sshd and slurmd."""
    return network.nodes[0]


def check(job, network, corpus, counts):
    job.wait_for(lambda: [len(node.workers()) for node in network.nodes] == counts, f"{counts} workers")
    assert job.finish() == corpus.rows()
    assert job.messages() == ""


@pytest.mark.parametrize(
    "options, counts",
    [
        (["--hosts", "node1"], [1, 0, 0]),
        (["--hosts", "node1", "--workers", 2], [2, 0, 0]),
        (["--hosts", "node1,node2,node3"], [1, 1, 1]),
        (["--hosts", "node2,node1"], [1, 1, 0]),
    ],
    ids=["alone", "two-alone", "first-of-three", "last-of-two"],
)
def test_it_is_one_of_the_hosts(options, counts, launcher, network, first, client, corpus):
    check(client(*threshold_on(launcher), *options, corpus.folder, host=first), network, corpus, counts)


@pytest.mark.parametrize("launch", ["mpi", "ssh"])
def test_a_host_file_calls_it_localhost(launch, mpi, network, first, client, corpus):
    (network.folder / "hosts").write_text("localhost\nnode2\n")
    job = client(*threshold_on(launch), "--hostfile", "hosts", corpus.folder, host=first)
    check(job, network, corpus, [1, 1, 0])


@pytest.mark.parametrize("launch", ["local", "mpi"])
@pytest.mark.parametrize("options, count", [([], 1), (["--workers", 2], 2)], ids=["default", "two"])
def test_no_host_is_named(options, count, launch, mpi, network, first, client, corpus):
    job = client(*threshold_on(launch), *options, corpus.folder, host=first)
    check(job, network, corpus, [count, 0, 0])


def test_srun_chooses_it(slurm, network, first, client, corpus):
    check(client(*threshold_on("slurm"), corpus.folder, host=first), network, corpus, [1, 0, 0])


@pytest.mark.parametrize("launch", ["slurm", "mpi", "ssh"])
@pytest.mark.parametrize("nodes, counts", [("node1", [1, 0, 0]), ("node[1-3]", [1, 1, 1])])
def test_it_is_in_the_allocation(nodes, counts, launch, slurm, mpi, network, first, client, corpus):
    job = client(*threshold_on(launch), corpus.folder, host=first, inside=["salloc", "-Q", "-w", nodes])
    check(job, network, corpus, counts)


@pytest.mark.parametrize("counts", [[1, 0, 0], [1, 1, 0]], ids=["alone", "among-others"])
def test_it_has_a_standing_worker(counts, network, first, client, corpus):
    keys = network.folder / f"keys-for-{sum(counts)}"
    client("keygen", keys).finish()
    client("coordinator", "--listen", "tcp://*:7811", "--key", keys / "coordinator.key", host=first)
    first.await_port(7811)
    connect = ["--connect", "tcp://node1:7811", "--key", keys / "writer.key"]
    for node in network.nodes[: sum(counts)]:
        client("worker", "--root", corpus.folder, *connect, host=node)
    wait_until(lambda: client("status", "--json", *connect).finish().count(b'"host"') == sum(counts))
    check(client(*threshold_on("standing"), *connect, corpus.folder, host=first), network, corpus, counts)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_its_workers_end_with_the_client(number, launcher, network, first, client, endless):
    job = client(*threshold_on(launcher), "--hosts", "node1,node2", "--give-up", 3600, endless, host=first)
    job.wait_for(lambda: len(workers_on(network.nodes)) == 2, "the workers")
    job.signal(number)
    assert job.finish(-number) == b""
    wait_until(lambda: not workers_on(network.nodes), "the workers to end", timeout=20)
