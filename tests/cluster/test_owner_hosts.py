"""Workers add up each other's results across hosts, or say why they cannot."""
from pathlib import Path

from jobs import ALL_NODES, QUICK_SILENCE
from network import NODES


def bytes_received(host):
    lines = Path(f"/proc/{host.init}/net/dev").read_text().splitlines()
    [line] = [line for line in lines if "eth0:" in line]
    return int(line.partition(":")[2].split()[0])


def test_partial_results_pass_the_coordinator_by(launcher, network, client, corpus):
    """The sketch's size, twice over, allows for the logins. Three workers would send it three times."""
    before = bytes_received(network.head)
    hosts = ["--workers", 3] if launcher == "slurm" else ALL_NODES
    job = client("build", "bloom", "--bits", 4000000, "--hashes", 16, "--launch", launcher, *hosts,
                 "-o", "-", corpus.folder)
    sketch = job.finish()
    assert 400000 < len(sketch) < bytes_received(network.head) - before < 2 * len(sketch)
    assert job.messages() == ""


def test_workers_that_cannot_reach_each_other_say_so(network, client, corpus):
    nodes = "{ " + ", ".join(NODES) + " }"
    between_nodes = f"iifname '{nodes}' oifname '{nodes}'"
    network.switch.shell(f"nft add rule bridge faults forward {between_nodes} counter drop")
    job = client("threshold", "-t", 3, "--launch", "ssh", *ALL_NODES, corpus.folder, env=QUICK_SILENCE)
    assert job.finish() == corpus.rows()
    assert "the coordinator added up the workers' results itself" in job.messages()
    assert "cannot reach worker node" in job.messages()
