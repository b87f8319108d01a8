"""The sketches' promises on real text, and at sizes too large for the tests."""

import subprocess

from harness.bench import Bench


def run(bench: Bench) -> str:
    words = [str(bench.program("accuracy")), str(bench.corpus("prose")), *([] if bench.small else ["large"])]
    return subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout
