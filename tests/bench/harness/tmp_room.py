"""The room that a job takes in --tmp. Its files there have no names, so they are found through /proc."""

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from harness import contenders
from harness.bench import Bench, BenchError
from harness.contenders import Job

SECONDS_BETWEEN_SAMPLES = 0.005
BLOCK_BYTES = 512


def family(pid: int) -> Iterator[int]:
    yield pid
    with contextlib.suppress(OSError):
        for children in list(Path(f"/proc/{pid}/task").glob("*/children")):
            for child in children.read_text().split():
                yield from family(int(child))


def bytes_held(pid: int, folder: Path) -> int:
    blocks = {}
    for process in family(pid):
        with contextlib.suppress(OSError):  # it has ended
            for descriptor in Path(f"/proc/{process}/fd").iterdir():
                with contextlib.suppress(OSError):  # it has been closed
                    if os.readlink(descriptor).startswith(f"{folder}/"):
                        about = descriptor.stat()
                        blocks[about.st_ino] = about.st_blocks
    return BLOCK_BYTES * sum(blocks.values())


def peak_room(bench: Bench, job: Job) -> int:
    """From a run of its own, since the sampling takes time."""
    folder, output = bench.scratch.resolve() / "tmp", bench.scratch / "rows.tsv"
    folder.mkdir(exist_ok=True)
    command = [*contenders.sketchmill(bench, job, "--quiet", "--tmp", str(folder)).command, output]
    peak = 0
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, bytes_held(process.pid, folder))
            time.sleep(SECONDS_BETWEEN_SAMPLES)
    if process.returncode != 0:
        raise BenchError(f"{job.title}: sketchmill ended with status {process.returncode}")
    output.unlink()
    return peak
