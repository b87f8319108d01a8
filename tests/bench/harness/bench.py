"""The setting in which a suite runs."""

import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from harness import corpora, shards

HERE = Path(__file__).resolve().parent.parent
ROOT = HERE.parent.parent
SMALL_BYTES = 2_000_000


class BenchError(Exception):
    """A run failed or gave a wrong result, so no figure from it may be reported."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def cmake(*arguments: str | Path) -> None:
    done = subprocess.run(["cmake", *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        raise BenchError(f"the build failed:\n{done.stdout}")


@dataclass
class Bench:
    cache: Path  # corpora and peers, kept from run to run
    build: Path
    results: Path
    scratch: Path  # emptied after each suite
    repeats: int
    threads: int
    small: bool  # only check that the suite works, on tiny inputs
    built: set[str] = field(default_factory=set)

    def _make(self, target: str) -> None:
        if not self.built:
            cmake(
                "-S",
                ROOT,
                "-B",
                self.build,
                "-DCMAKE_BUILD_TYPE=Release",
                "-DSKETCHMILL_TESTS=ON",
                "-DSKETCHMILL_SANITIZE=",
            )
        if target not in self.built:
            cmake("--build", self.build, "--parallel", str(self.threads), "--target", target)
            self.built.add(target)

    @property
    def sketchmill(self) -> Path:
        self._make("sketchmill")
        return self.build / "sketchmill"

    @property
    def python_path(self) -> Path:
        """The folder from which Python imports the package."""
        self._make("python_package")
        return self.build / "python"

    def program(self, name: str) -> Path:
        """Builds tests/bench/NAME.c."""
        self._make(f"bench_{name}")
        return self.build / "tests" / "bench" / f"bench_{name}"

    def corpus(self, name: str) -> Path:
        """The text of `prose`, `code` or `languages`, fetched the first time."""
        whole = self.cache / f"{name}.txt"
        if not whole.exists():
            say(f"making {whole}")
            corpora.make(name, whole)
        if not self.small:
            return whole
        head = self.scratch / whole.name
        if not head.exists():
            with whole.open("rb") as source:
                head.write_bytes(source.read(SMALL_BYTES) + source.readline())
        return head

    def shards(self, format_name: str) -> Path:
        """The folder of the shards in `gzip`, `zstd` or `parquet`, made the first time."""
        folder = (self.scratch if self.small else self.cache) / f"shards-{format_name}"
        if not folder.exists():
            say(f"making {folder}")
            shards.make(format_name, self.corpus("prose"), self.corpus("code"), folder)
        return folder
