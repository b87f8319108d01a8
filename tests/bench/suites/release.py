"""Today's build in turns with the last release's, which shows a loss that the host's noise would hide."""

import os
import shutil
import subprocess
from pathlib import Path

from harness import contenders
from harness.bench import ROOT, Bench, cmake, say
from harness.contenders import Contender, Job
from harness.race import CLOSE_REPEATS, QUICK_REPEATS, race
from harness.report import at_most, cost, table
from suites.cliffs import tiny_job
from suites.main import compressed_jobs, plain_jobs

RELEASE = "the release"
NOISE = 1.05
START_UP_REPEATS = 5 * CLOSE_REPEATS


def released_program(bench: Bench) -> Path:
    """Built once, from git history. The compatibility tests' build will do, if it is named."""
    commit = (ROOT / "tests/compat/releases.txt").read_text().split()[-1]
    own = bench.cache / "releases"
    for folder in Path(os.environ.get("SKETCHMILL_RELEASES", own)), own:
        source = folder.resolve() / commit
        if (source / "build/complete").exists():
            return source / "build/sketchmill"
    say(f"building the release in {source}")
    shutil.rmtree(source, ignore_errors=True)
    source.mkdir(parents=True)
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    cmake("-S", source, "-B", source / "build", "-DCMAKE_BUILD_TYPE=Release")
    cmake("--build", source / "build", "--parallel", str(bench.threads), "--target", "sketchmill")
    (source / "build/complete").touch()
    return source / "build/sketchmill"


def compare(bench: Bench, jobs: list[Job], repeats: int) -> str:
    rows = []
    for job in jobs:
        today = contenders.sketchmill(bench, job)
        release = Contender(RELEASE, job.input, [released_program(bench), *today.command[1:]])
        old, new = race(bench, job.title, [release, today], least_repeats=repeats).values()
        rows.append([job.title, cost(old), cost(new), at_most(new.seconds / old.seconds, NOISE)])
    return table(["job", RELEASE, "today", f"time over the release's (target {NOISE}× at most)"], rows)


def compressed(bench: Bench) -> str:
    """The first release reads no Parquet."""
    jobs = [job for job in compressed_jobs(bench) if job.input != bench.shards("parquet")]
    return compare(bench, jobs, QUICK_REPEATS)


def plain(bench: Bench) -> str:
    return compare(bench, plain_jobs(bench), QUICK_REPEATS)


def start_up(bench: Bench) -> str:
    return compare(bench, [tiny_job(bench)], START_UP_REPEATS)


PARTS = [compressed, plain, start_up]
