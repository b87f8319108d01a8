"""A worker of a release that has no Parquet must never take such a file for text or JSON."""
import json
import shutil
from pathlib import Path

import pytest

from parquet_files import SAMPLES
from support import wait_until
from versions import TODAY


@pytest.mark.parametrize("options", ["", "--on-error skip", "--input parquet"])
def test_a_released_worker_refuses_it(release, serve, start, options):
    Path("corpus").mkdir()
    shutil.copy(SAMPLES / "rows-plain.parquet", "corpus")
    serve(TODAY)
    start(release, "worker", "--root", Path("corpus").resolve(), "--threads", 1)
    wait_until(lambda: json.loads(TODAY.run("status", "--json"))["workers"])
    done = TODAY.shell(f"sketchmill threshold -t 1 --launch standing {options} corpus")
    assert done.returncode == 1 and not done.stdout
    assert b"later release" in done.stderr or b"input options" in done.stderr
