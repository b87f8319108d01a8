"""The sketches' inner loops against plain ones. Each kernels*.c prints its own tables."""

import subprocess

from harness.bench import HERE, Bench, BenchError


def run(bench: Bench) -> str:
    programs = [bench.program(source.stem) for source in sorted(HERE.glob("kernels*.c"))]
    if not programs:
        raise BenchError(f"no kernels*.c in {HERE}")
    if bench.small:
        return f"Built {len(programs)} programs. They have one size, and so were not run.\n"
    return "\n".join(
        subprocess.run([program], stdout=subprocess.PIPE, text=True, check=True).stdout
        for program in programs
    )
