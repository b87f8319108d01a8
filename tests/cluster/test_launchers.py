"""Each launcher against the real program: results, keys, errors and endings."""
import os
import re
import shutil
import signal
from pathlib import Path

import pytest

from jobs import ALL_NODES, STARTING_BYTES, bytes_read, threshold_on, workers_on
from network import ADDRESSES, DECOY
from support import SKETCHMILL, command_line, run, wait_until


def await_workers(job, network, counts):
    job.wait_for(lambda: [len(node.workers()) for node in network.nodes] == counts, f"{counts} workers")


def await_reading(job, network):
    job.wait_for(
        lambda: all(
            any(bytes_read(pid) > STARTING_BYTES for pid in node.workers()) for node in network.nodes
        ),
        "every node to read",
    )


def test_threshold_gives_the_bytes_of_a_local_run(launcher, network, client, corpus):
    job = client(*threshold_on(launcher), *ALL_NODES, "--workers", 4, corpus.folder)
    await_workers(job, network, [2, 1, 1])
    await_reading(job, network)
    assert job.finish() == corpus.rows() == run("threshold", "-t", 3, corpus.folder).stdout
    assert job.messages() == ""


def test_build_gives_the_bytes_of_a_local_run(launcher, client, corpus):
    build = [
        "build",
        "countmin",
        "--width",
        50000,
        "--depth",
        3,
        "-o",
        "-",
        *sorted(corpus.folder.iterdir())[:9],
    ]
    assert client(*build, "--launch", launcher, "--hosts", "node[1-3]").finish() == run(*build).stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_no_process_outlives_the_client(number, launcher, network, client, endless):
    job = client(*threshold_on(launcher), *ALL_NODES, "--give-up", 3600, endless)
    await_workers(job, network, [1, 1, 1])
    job.signal(number)
    assert job.finish(-number) == b""
    wait_until(lambda: not workers_on(network.nodes), "the workers to end", timeout=20)


def test_a_worker_behind_a_partition_ends_by_itself(launcher, network, client, endless):
    job = client(*threshold_on(launcher), *ALL_NODES, "--give-up", 2, endless)
    await_reading(job, network)
    network.nodes[2].drop_packets()
    job.signal(signal.SIGKILL)
    wait_until(lambda: not workers_on(network.nodes), "the workers to end", timeout=30)


def test_the_job_outlives_a_killed_worker(launcher, network, client, corpus):
    job = client(*threshold_on(launcher), *ALL_NODES, corpus.folder, env={"SKETCHMILL_SILENT_SECONDS": "3"})
    victim, _ = job.await_reader(network.nodes[1], corpus.folder)
    os.kill(victim, signal.SIGKILL)
    assert job.finish() == corpus.rows()


def test_keys_are_fresh_and_travel_only_on_standard_input(network, client, corpus):
    spy = network.folder / "spy"
    spy.write_text(f'#!/bin/bash\nexec "{SKETCHMILL}" "$@" < <(exec tee -a "$0.log")\n')
    spy.chmod(0o755)
    for _ in range(2):
        job = client(*threshold_on("ssh"), "--hosts", "node1", "--remote-binary", spy,
                     corpus.folder / "000.bz2", corpus.folder / "001.bz2", corpus.folder / "002.bz2")
        job.wait_for(job.process.stdout.peek, "rows")
        secrets = re.findall(rb"secret (\S{40})\n", Path(f"{spy}.log").read_bytes())
        assert workers_on(network.nodes)
        for pid in network.head.processes() + network.nodes[0].processes():
            for part in ("cmdline", "environ"):
                assert secrets[-1] not in Path(f"/proc/{pid}/{part}").read_bytes()
        job.finish()
    assert len(set(secrets)) == 2


def test_a_runs_coordinator_refuses_a_client_without_its_key(network, client, endless):
    job = client(*threshold_on("ssh"), "--hosts", "node1", "--advertise", "head:7000", endless)
    await_workers(job, network, [1, 0, 0])
    stranger = client("status", "--connect", "tcp://head:7000", "--insecure", host=network.nodes[1])
    assert "refuses clients that have no key" in stranger.failure()


def test_odd_paths_stay_data(launcher, network, client, corpus):
    binary = network.folder / f'{launcher}\'s "bin" \\ ! $(touch stray); `touch stray`' / "sketchmill"
    binary.parent.mkdir()
    shutil.copy(SKETCHMILL, binary)
    args = ["threshold", "-t", 3, corpus.folder / "000.bz2"]
    job = client(*args, "--launch", launcher, "--hosts", "node1", "--remote-binary", binary)
    assert job.finish() == run(*args).stdout
    assert not (network.folder / "stray").exists()


def test_odd_host_names_stay_data(launcher, network, client, corpus):
    host = "a 'b' \"$(touch stray)\""
    job = client(*threshold_on(launcher), "--hosts", host, corpus.folder)
    assert host in job.failure(1 if launcher == "ssh" else 2)
    assert not (network.folder / "stray").exists()


def test_an_unknown_host_fails_in_the_launchers_words(launcher, client, corpus):
    line = client(*threshold_on(launcher), "--hosts", "nowhere", corpus.folder).failure()
    assert "no worker reported from nowhere" in line
    assert ("srun: error:" if launcher == "slurm" else "Could not resolve hostname nowhere") in line


def test_a_missing_binary_fails_in_the_launchers_words(launcher, client, corpus):
    line = client(*threshold_on(launcher), "--hosts", "node1", "--remote-binary", "/absent/sketchmill",
                  corpus.folder).failure()
    assert "node1" in line and "/absent/sketchmill" in line


def test_a_worker_that_cannot_connect_says_where_it_tried(launcher, client, corpus):
    line = client(*threshold_on(launcher), "--hosts", "node2", "--advertise", DECOY, "--timeout", 1,
                  corpus.folder).failure()
    assert f"node2: cannot connect to tcp://{DECOY}:" in line and "--advertise" in line


def test_a_silent_host_fails_by_the_deadline(launcher, network, client, corpus):
    network.nodes[0].drop_packets()
    line = client(*threshold_on(launcher), "--hosts", "node1", "--launch-timeout", 1, corpus.folder).failure()
    assert "no worker reported from node1" in line and "--launch-timeout" in line


def test_ssh_goes_on_without_a_host_and_names_it(network, client, corpus):
    hosts = network.folder / "host file"
    hosts.write_text("# ours\nnode1 slots=2\r\n\nnowhere\n  alias\n")
    (network.folder / "ssh config").write_text(f"Host alias\nHostName {ADDRESSES['node3']}\n")
    job = client(*threshold_on("ssh"), "--hostfile", hosts, "--launcher-option=-F",
                 "--launcher-option", network.folder / "ssh config", corpus.folder)
    await_workers(job, network, [1, 0, 1])
    assert job.finish() == corpus.rows()
    assert re.search("ssh to nowhere .*Could not resolve.*going on without it", job.messages())


def test_ssh_starts_more_workers_on_a_host_than_sshd_admits_at_once(network, client, corpus):
    job = client(*threshold_on("ssh"), "--hosts", "node1", "--workers", 24, corpus.folder)
    await_workers(job, network, [24, 0, 0])
    assert job.finish() == corpus.rows()
    assert "ended" not in job.messages()


def test_mpirun_places_workers_by_its_own_host_file(mpi, network, client, corpus):
    (network.folder / "ranks").write_text("node2 slots=2\nnode3 slots=1\n")
    job = client(*threshold_on("mpi"), "--workers", 3, "--launcher-option=--hostfile",
                 "--launcher-option=ranks", corpus.folder)
    await_workers(job, network, [0, 2, 1])
    assert job.finish() == corpus.rows()


@pytest.mark.parametrize("launch", ["slurm", "mpi", "ssh"])
def test_an_allocation_gives_one_worker_a_node(launch, slurm, mpi, network, client, corpus):
    job = client(*threshold_on(launch), corpus.folder, inside=["salloc", "-Q", "-N", 3])
    await_workers(job, network, [1, 1, 1])
    assert job.finish() == corpus.rows()


def test_more_workers_than_the_allocation_has_tasks(slurm, network, client, corpus):
    job = client(*threshold_on("slurm"), "--workers", 5, corpus.folder, inside=["salloc", "-Q", "-N", 3])
    await_workers(job, network, [2, 2, 1])
    assert job.finish() == corpus.rows()


def test_slurm_is_asked_for_the_threads_and_memory(slurm, network, client, endless):
    job = client(*threshold_on("slurm"), "--workers", 3, "--threads", 2, "--memory", "200M",
                 "--launcher-option=--time=7", endless)
    await_workers(job, network, [1, 1, 1])
    assert network.head.shell("squeue -h -o '%C %m %l'").split() == ["6", "100M", "7:00"]
    job.signal(signal.SIGINT)
    job.finish(-signal.SIGINT)


def test_workers_keep_to_the_cpus_and_memory_that_slurm_grants(slurm, network, client, endless):
    def threads_with(cpus):
        job = client(*threshold_on("slurm"), endless, inside=["salloc", "-Q", "-w", "node1", "-c", cpus])
        worker, _ = job.await_reader(network.nodes[0], endless)
        threads = len(os.listdir(f"/proc/{worker}/task"))
        assert "--threads" not in " ".join(command_line(worker))
        os.kill(worker, signal.SIGCONT)
        job.signal(signal.SIGINT)
        job.process.wait()
        return threads

    if len(os.sched_getaffinity(0)) > 1:
        assert threads_with(2) == threads_with(1) + 1
    line = client("build", "bloom", "--bits", "2e9", "--hashes", 2, "-o", "unmade", "--launch", "slurm",
                  endless, inside=["salloc", "-Q", "-w", "node1", "--mem", "100M"]).failure()
    assert "memory" in line


def test_a_wait_in_slurms_queue_is_reported_and_bounded(slurm, network, client, corpus):
    job = client(*threshold_on("slurm"), "--launcher-option=--begin=now+600", "--launch-timeout", 4,
                 corpus.folder)
    assert "queued and waiting for resources" in job.failure()
    assert "waiting for workers; srun says" in job.messages()
    wait_until(lambda: not network.head.shell("squeue -h"), "the queue to empty")


@pytest.mark.parametrize("first, second", [("ssh", "mpi"), ("mpi", "ssh")])
def test_a_killed_job_goes_on_with_other_hosts(first, second, mpi, network, client, corpus):
    kept = network.folder / f"kept by {first}"
    job = client(*threshold_on(first), "--hosts", "node1,node2", "--checkpoint", kept, corpus.folder)
    job.wait_for((kept / "sketchmill.checkpoint").exists, "the first round")
    job.signal(signal.SIGKILL)
    job.finish(-signal.SIGKILL)
    other_hosts = ["--hosts", "node3", "--workers", 3]
    job = client(*threshold_on(second), *other_hosts, "--checkpoint", kept, corpus.folder)
    assert job.finish() == corpus.rows()
    assert "going on from the checkpoint" in job.messages() and os.listdir(kept) == []
