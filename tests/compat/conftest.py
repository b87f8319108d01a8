"""Each test runs once for each released commit, in a folder of its own."""
import contextlib
import os
import re
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from support import DEADLINE, wait_until
from versions import RELEASES, released


@pytest.fixture(scope="session", params=RELEASES, ids=lambda commit: commit[:7])
def release(request):
    return released(request.param)


@pytest.fixture(autouse=True)
def own_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SKETCHMILL_KEY", raising=False)
    # Never the default address, where the user may have a coordinator.
    monkeypatch.setenv("SKETCHMILL_CONNECT", "ipc://absent.sock")


@pytest.fixture
def start():
    """Starts a version's command, and returns its Popen and its log. Kills it when the test ends."""
    with contextlib.ExitStack() as started:
        scratch = started.enter_context(tempfile.TemporaryDirectory(prefix="skm"))

        def start_one(version, *args):
            with tempfile.NamedTemporaryFile(dir=".", suffix=".log", delete=False) as log:
                process = subprocess.Popen(version.command(*args), stdin=subprocess.DEVNULL, stderr=log,
                                           env={**os.environ, "TMPDIR": scratch})
            started.callback(process.wait, DEADLINE)
            started.callback(process.kill)
            return process, Path(log.name)

        yield start_one


@pytest.fixture
def serve(start, monkeypatch):
    """Starts a version's coordinator, to which later commands connect."""
    def serve_one(version, *options):
        process, log = start(version, "coordinator", "--listen", "tcp://127.0.0.1:*", *options)

        def said(pattern):
            def found():
                assert process.poll() is None, log.read_text()
                return re.search(pattern, log.read_text())

            return wait_until(found, pattern)[1]

        monkeypatch.setenv("SKETCHMILL_CONNECT", said(r"listening on (\S+) "))
        port = int(said(r"serving http://\S+:(\d+)/\n")) if "--http" in options else None
        return SimpleNamespace(process=process, http_port=port)

    return serve_one
