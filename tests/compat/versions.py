"""Today's build and the released ones, behind one interface."""
import fcntl
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from support import DEADLINE, ROOT, SKETCHMILL

RELEASES = [line for line in Path(__file__).with_name("releases.txt").read_text().splitlines()
            if line and not line.startswith("#")]
CACHE = Path(os.environ.get("SKETCHMILL_RELEASES", ROOT / "build" / "releases")).resolve()


@dataclass(frozen=True)
class Version:
    source: Path
    build: Path

    @property
    def library(self):
        return self.build / "libsketchmill.so"

    @property
    def headers(self):
        return sorted(self.source.glob("*/include/sketchmill/*.h"))

    @property
    def include_flags(self):
        return sorted({f"-I{header.parents[1]}" for header in self.headers})

    def command(self, *args):
        return [str(self.build / "sketchmill"), *map(str, args)]

    def run(self, *args, input=b""):
        """The standard output of a command that must succeed."""
        return output_of(*self.command(*args), input=input)

    def shell(self, line, folder="."):
        """Runs a line in which `sketchmill` is this version."""
        return subprocess.run(["bash", "-o", "pipefail", "-ec", line], cwd=folder, capture_output=True,
                              env={**os.environ, "PATH": f"{self.build}:{os.environ['PATH']}"},
                              stdin=subprocess.DEVNULL, timeout=DEADLINE)


TODAY = Version(ROOT, SKETCHMILL.parent)


def output_of(*words, input=b"", timeout=DEADLINE, env=None):
    done = subprocess.run(list(map(str, words)), input=input, capture_output=True, timeout=timeout,
                          env={**os.environ, **(env or {})})
    assert done.returncode == 0, f"{words}: {(done.stdout[-2000:] + done.stderr).decode(errors='replace')}"
    return done.stdout


def archive_of(commit):
    done = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if done.returncode != 0:
        pytest.fail(f"the released commit {commit} is not in the git history of {ROOT}; "
                    f"a shallow clone needs `git fetch --unshallow`. {done.stderr.decode()}", pytrace=False)
    return done.stdout


def released(commit):
    """Builds the commit's program and shared library, unless the cache has them."""
    version = Version(CACHE / commit, CACHE / commit / "build")
    complete = version.build / "complete"
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not complete.exists():
            archive = archive_of(commit)
            shutil.rmtree(version.source, ignore_errors=True)
            version.source.mkdir()
            output_of("tar", "-x", "-C", version.source, input=archive)
            launcher = ["-DCMAKE_C_COMPILER_LAUNCHER=ccache"] if shutil.which("ccache") else []
            output_of("cmake", "-S", version.source, "-B", version.build, "-G", "Ninja", *launcher)
            output_of("cmake", "--build", version.build, "--target", "sketchmill", "skm_shared", timeout=1800)
            complete.touch()
    return version
