"""Running tools, and counting what passed."""
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Iterable, Mapping, Optional, Sequence, TypeVar, Union
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
CORES = len(os.sched_getaffinity(0))
# No tool should come near this; it turns a hang into a failure.
LONGEST_SECONDS = 2400
# A script's way to say that it could not run here, as in Automake.
SKIPPED_STATUS = 77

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

    @property
    def verdict(self) -> str:
        return "FAILED" if self.failed else "SKIPPED" if self.skipped else "ok"


def failure(complaint: str) -> Outcome:
    return Outcome(failed=1, complaints=complaint.rstrip() + "\n")


def skip(what: str) -> Outcome:
    return Outcome(skipped=1, complaints=f"skipped: {what.strip()}\n")


def cmocka_skips(program: str, output: str) -> Outcome:
    """A cmocka program exits with 0 when it skips a case."""
    names = set(re.findall(r"^\[  SKIPPED \] (\w+)$", output, re.MULTILINE))
    return sum((skip(f"{program}: {name}") for name in sorted(names)), Outcome())


def run_tool(words: Words, env: Optional[Mapping[str, str]] = None) -> tuple[Optional[int], str]:
    """The exit status, or None if the tool did not start or end, and the command line with its output."""
    line = shlex.join(map(str, words))
    try:
        done = subprocess.run(words, cwd=ROOT, env={**os.environ, **(env or {})}, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=LONGEST_SECONDS)
    except OSError as cause:
        return None, f"$ {line}\n{cause}"
    except subprocess.TimeoutExpired as cause:
        return None, f"$ {line}\n{(cause.output or b'').decode(errors='replace')}\n{cause}"
    return done.returncode, f"$ {line}\n{done.stdout.decode(errors='replace')}\nexit status {done.returncode}"


def check(words: Words, env: Optional[Mapping[str, str]] = None) -> Outcome:
    """Runs a tool as one check. Its output is kept only if it fails."""
    status, output = run_tool(words, env)
    return Outcome(passed=1) if status == 0 else failure(output)


def check_script(script: Path) -> Outcome:
    """Runs a test script, which may skip itself or run cmocka programs that skip cases."""
    status, output = run_tool([script])
    if status == 0:
        return Outcome(passed=1) + cmocka_skips(str(script), output)
    return skip(output) if status == SKIPPED_STATUS else failure(output)


def case_outcome(case: ElementTree.Element) -> Outcome:
    name = case.get("name", "")
    if case.find("failure") is not None or case.find("error") is not None:
        return Outcome(failed=1)
    if (reason := case.find("skipped")) is not None:
        return skip(f"{name}: {reason.get('message', '')}")
    return Outcome(passed=1) + cmocka_skips(name, case.findtext("system-out", ""))


def check_cases(words: Words, report: Path, env: Optional[Mapping[str, str]] = None) -> Outcome:
    """Runs a tool that writes a JUnit file to `report`, and counts its cases."""
    report.unlink(missing_ok=True)
    whole = check(words, env)
    cases = list(ElementTree.parse(report).iter("testcase")) if report.exists() else []
    if not cases:
        return whole if whole.failed else failure(f"{report}: no test ran")
    total = sum(map(case_outcome, cases), Outcome(complaints=whole.complaints))
    return replace(total, failed=max(total.failed, whole.failed))


def in_parallel(work: Callable[[Item], Outcome], items: Iterable[Item]) -> Outcome:
    with ThreadPoolExecutor(CORES) as pool:
        return sum(pool.map(work, items), Outcome())


def python_tool(name: str) -> list[str]:
    return [sys.executable, "-m", name]
