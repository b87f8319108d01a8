"""The C tests of accuracy again, over twenty times the seeds, which narrows their tolerances."""
import os
import subprocess

import pytest

from support import DEADLINE, SKETCHMILL


@pytest.mark.heavy
@pytest.mark.parametrize("topic", ["filters", "levels", "countmin", "top", "distinct"])
def test_promises_hold_over_many_seeds(topic):
    done = subprocess.run([SKETCHMILL.parent / "tests" / f"test_sketch_{topic}"], capture_output=True,
                          text=True, env={**os.environ, "SKETCHMILL_TRIALS": "20"}, timeout=5 * DEADLINE)
    assert done.returncode == 0, done.stdout + done.stderr
