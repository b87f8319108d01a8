"""How much of an allocation a node's worker gets."""
import signal
from pathlib import Path

import pytest

from daemons import CPUS
from jobs import threshold_on


@pytest.mark.parametrize("launch", ["slurm", "mpi"])
def test_a_nodes_one_worker_gets_the_cpus_of_all_its_tasks(launch, slurm, mpi, network, client, endless):
    """Slurm 22.05 takes from SRUN_CPUS_PER_TASK what later releases take from the other two."""
    per_task = ["SRUN_CPUS_PER_TASK=1", "SLURM_CPUS_PER_TASK=1", "SLURM_TRES_PER_TASK=cpu=1"]
    allocation = ["salloc", "-Q", "-w", "node1", "--ntasks", CPUS, "--cpus-per-task", 1, "env", *per_task]
    job = client(*threshold_on(launch), endless, inside=allocation)
    [worker] = job.wait_for(network.nodes[0].workers, "the worker")
    assert f"SLURM_CPUS_ON_NODE={CPUS}" in Path(f"/proc/{worker}/environ").read_text().split("\0")
    job.signal(signal.SIGINT)
    job.process.wait()
