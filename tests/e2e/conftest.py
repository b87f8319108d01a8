"""Fixtures for the end-to-end tests. Each test is also checked for what it leaves behind."""
import contextlib
import ctypes
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from resp import redis_port  # noqa: F401 (a fixture)
from standing import coordinator, generated, idle, wire  # noqa: F401 (fixtures)
from support import SKETCHMILL, command, command_line, descendants, wait_until

PR_SET_CHILD_SUBREAPER = 36

# The process that gathers parallel tests' reports imports the class of each warning, the package's too.
sys.path.append(str(SKETCHMILL.parent / "python"))


@pytest.fixture(scope="session", autouse=True)
def adopt_orphans():
    """Keeps a process whose parent has died below this one, where the check for leftovers sees it."""
    assert ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0


@pytest.fixture(autouse=True)
def temp_dir(monkeypatch, tmp_path):
    """$TMPDIR for this test, which runs in tmp_path. It must end empty, with no new process alive."""
    folder = Path(tempfile.mkdtemp(prefix="skm"))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.delenv("SKETCHMILL_CONNECT", raising=False)
    # A test that forgets its own server must not reach Amazon's.
    monkeypatch.setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:1")
    monkeypatch.chdir(tmp_path)
    earlier = set(descendants(os.getpid()))
    yield folder
    with contextlib.suppress(AssertionError):
        wait_until(lambda: not descendants(os.getpid(), skip=earlier), timeout=30)
    processes = {pid: command_line(pid) for pid in descendants(os.getpid(), skip=earlier)}
    # ThreadSanitizer's runtime makes this file before main, and a worker that is ended just then leaves it.
    files = [file for file in folder.iterdir() if not file.match("tsan.rodata.*")]
    for pid in processes:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    shutil.rmtree(folder)
    assert not processes, "the test left processes"
    assert not files, "the test left temporary files"


@pytest.fixture
def start(temp_dir):
    """Starts sketchmill and returns its Popen, with output piped. Kills it if it outlasts the test."""
    with contextlib.ExitStack() as started:
        def start_one(*args, env=None, **options):
            defaults = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            process = subprocess.Popen(command(*args), env={**os.environ, **(env or {})},
                                       **{**defaults, **options})
            started.callback(stop, process)
            return process

        yield start_one


def stop(process):
    process.kill()
    with contextlib.suppress(BrokenPipeError), process:
        pass
    process.wait()
