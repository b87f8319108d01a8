"""Passes that kill their executor once. Executors import this, with conda-forge's Python."""
import contextlib
import itertools
import os
from pathlib import Path
from unittest import mock

import psutil

from sketchmill import _passes

# Late, so that the executor also holds finished parts, which are lost and made again.
FATAL_READ = 6


def note_read(name):
    """Leaves the file NAME.N for the Nth read of the pass, and returns N."""
    for number in itertools.count(1):
        with contextlib.suppress(FileExistsError):
            Path(os.environ["READS"], f"{name}.{number}").touch(exist_ok=False)
            return number


def own_executor():
    """A Dask worker is this process. Spark's executor is a JVM above it."""
    if "SPARK_EXECUTOR_DIRS" not in os.environ:
        return psutil.Process()
    return next(parent for parent in psutil.Process().parents()
                if any(word.endswith("CoarseGrainedExecutorBackend") for word in parent.cmdline()))


class Killing:
    def read(self, batches):
        parts = super().read(batches)
        if note_read(type(self).__name__) == FATAL_READ:
            own_executor().kill()
            os._exit(1)
        return parts


class SievePass(Killing, _passes.SievePass):
    pass


class RecountPass(Killing, _passes.RecountPass):
    pass


class SketchPass(Killing, _passes.SketchPass):
    pass


def killing_in(*passes):
    return mock.patch.multiple(_passes, **{step.__name__: step for step in passes})
