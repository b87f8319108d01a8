"""A bucket under each launcher. Each host has its own server on its own loopback, at the same port."""
import contextlib
import subprocess
import sys

from jobs import ALL_NODES, threshold_on
from s3_signing import Keys, client_environment
from support import ROOT

PORT = 9000
KEYS = Keys(token="t" * 3000)
SERVER = f"""
import sys
sys.path.insert(0, {str(ROOT / "tests" / "e2e")!r})
from object_server import ObjectServer
from s3_signing import Keys
with ObjectServer({{f"b/{{number}}": b"a\\n" for number in range(30)}}, {KEYS!r}, port={PORT}) as server:
    print(flush=True)
    sys.stdin.read()
    print(len(server.requests))
"""


def test_workers_fetch_with_the_users_keys(launcher, network, client):
    with contextlib.ExitStack() as started:
        servers = [started.enter_context(host.popen([sys.executable, "-Bc", SERVER], stdin=subprocess.PIPE,
                                                    stdout=subprocess.PIPE))
                   for host in (network.head, *network.nodes)]
        for server in servers:
            assert server.stdout.readline()
        env = client_environment(f"http://127.0.0.1:{PORT}", "us-east-1", KEYS)
        job = client(*threshold_on(launcher), *ALL_NODES, "s3://b", env=env)
        assert (job.finish(), job.messages()) == (b"30\ta\n", "")
        on_head, *on_nodes = (int(server.communicate()[0]) for server in servers)
    assert on_head == 1 + 30 and sum(on_nodes) >= 30
