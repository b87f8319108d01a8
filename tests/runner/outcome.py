"""Running tools, and counting what passed."""
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterable, Mapping, Optional, Sequence, TypeVar, Union
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
CORES = len(os.sched_getaffinity(0))
# No tool should come near this; it turns a hang into a failure.
LONGEST_SECONDS = 2400

Words = Sequence[Union[str, Path]]
Item = TypeVar("Item")


@dataclass(frozen=True)
class Outcome:
    passed: int = 0
    failed: int = 0
    skipped: int = 0
    complaints: str = ""

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(self.passed + other.passed, self.failed + other.failed, self.skipped + other.skipped,
                       self.complaints + other.complaints)

    def __str__(self) -> str:
        skipped = f", {self.skipped} skipped" if self.skipped else ""
        return f"{self.passed} passed, {self.failed} failed{skipped}"


def failure(complaint: str) -> Outcome:
    return Outcome(failed=1, complaints=complaint.rstrip() + "\n")


def check(words: Words, env: Optional[Mapping[str, str]] = None) -> Outcome:
    """Runs a tool as one check. Its output is kept only if it fails."""
    line = shlex.join(map(str, words))
    try:
        done = subprocess.run(words, cwd=ROOT, env={**os.environ, **(env or {})}, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=LONGEST_SECONDS)
    except OSError as cause:
        return failure(f"$ {line}\n{cause}")
    except subprocess.TimeoutExpired as cause:
        return failure(f"$ {line}\n{(cause.output or b'').decode(errors='replace')}\n{cause}")
    if done.returncode == 0:
        return Outcome(passed=1)
    return failure(f"$ {line}\n{done.stdout.decode(errors='replace')}\nexit status {done.returncode}")


def check_cases(words: Words, report: Path, env: Optional[Mapping[str, str]] = None) -> Outcome:
    """Runs a tool that writes a JUnit file to `report`, and counts its cases."""
    report.unlink(missing_ok=True)
    whole = check(words, env)
    cases = list(ElementTree.parse(report).iter("testcase")) if report.exists() else []
    if not cases:
        return whole if whole.failed else failure(f"{report}: no test ran")
    failed = sum(case.find("failure") is not None or case.find("error") is not None for case in cases)
    skipped = sum(case.find("skipped") is not None for case in cases)
    return Outcome(len(cases) - failed - skipped, max(failed, whole.failed), skipped, whole.complaints)


def in_parallel(work: Callable[[Item], Outcome], items: Iterable[Item]) -> Outcome:
    with ThreadPoolExecutor(CORES) as pool:
        return sum(pool.map(work, items), Outcome())


def python_tool(name: str) -> list[str]:
    return [sys.executable, "-m", name]
