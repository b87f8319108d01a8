"""A file system that cannot sync a folder is usable, and one that fails to is not trusted."""
import errno
import os
import subprocess
from pathlib import Path

import pytest

from standing import EXACT, assert_exact, status
from support import refused, run


@pytest.fixture(scope="module")
def failing_with(tmp_path_factory):
    library = tmp_path_factory.mktemp("preload") / "fault.so"
    source = Path(__file__).with_name("folder_sync_fault.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    return lambda code: {"LD_PRELOAD": str(library), "FOLDER_SYNC_ERRNO": str(code),
                         "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF])
def test_a_refusal_is_noted_and_everything_works(idle, failing_with, code):
    env = failing_with(code)
    idle.start(state="new/state", env=env)
    for name in ("@kept", "@dropped"):
        run("create", name, *EXACT)
    run("push", "@kept", input=b"a b a\n")
    run("drop", "@dropped")
    assert idle.log.read_text().count("cannot sync a folder") == 1
    idle.restart(state="new/state", env=env)
    assert [sketch["name"] for sketch in status()["sketches"]] == ["kept"]
    assert_exact("@kept", b"a b a\n")


def test_a_failure_stops_the_start(idle, failing_with):
    for _ in ("a new folder", "one that exists"):
        message = refused("coordinator", "--listen", idle.endpoint, "--state", "state",
                          env=failing_with(errno.EIO))
        assert "cannot sync" in message and "Input/output error" in message
