"""A release never misreads what Redis clients wrote."""
import shutil
from pathlib import Path

import pytest

from support import ROOT

LOGS = sorted((ROOT / "tests/samples/state-2-direct/state").glob("*.log"))


@pytest.mark.parametrize("index", [0, 1])
def test_a_release_refuses_a_log_with_direct_changes_and_leaves_it_whole(release, index):
    Path("state").mkdir()
    copy = Path(shutil.copy(LOGS[index], "state"))
    done = release.shell("sketchmill coordinator --listen ipc://hub.sock --state state")
    assert done.returncode != 0 and b"format version 2 needs a later sketchmill" in done.stderr
    assert copy.read_bytes() == LOGS[index].read_bytes()
