"""URLs in a cluster that has processes of a release, which reads none."""
import json
from pathlib import Path

import pytest

from object_server import ObjectServer
from support import wait_until
from versions import TODAY


@pytest.fixture
def server(monkeypatch):
    with ObjectServer({"b/x": b"a b a\n"}) as made:
        for name, value in made.environment().items():
            monkeypatch.setenv(name, value)
        yield made


def job_once_attached(workers, server):
    wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)
    return TODAY.shell(f"sketchmill threshold -t 2 --on-error skip --launch standing '{server.url}/b/x?hush'")


def test_a_released_worker_is_left_out(release, serve, start, server):
    Path("corpus").mkdir()
    serve(TODAY)
    _, log = start(release, "worker", "--root", Path("corpus").resolve(), "--threads", 1)
    done = job_once_attached(1, server)
    assert (done.returncode, done.stdout) == (1, b"") and b"/b/x: outside the worker's --root" in done.stderr
    assert b"hush" not in done.stderr + log.read_bytes()
    start(TODAY, "worker", "--root", server.url, "--threads", 1)
    assert job_once_attached(2, server).stdout == b"2\ta\n"


def test_a_released_coordinator_passes_urls_on(release, serve, start, server):
    serve(release)
    start(TODAY, "worker", "--root", server.url, "--threads", 1)
    assert job_once_attached(1, server).stdout == b"2\ta\n"
    assert "if-match" in server.requests[-1].headers
