"""Chooses the steps, runs them, and reports."""
import argparse
import platform
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable

from . import suites
from .builds import ADDRESS, FUZZ, RELEASE, THREAD
from .lint import lint
from .outcome import ROOT, Outcome, check_script

DEFAULT_STEPS = ["lint", "unit", "e2e", "asan"]
# On ARM the unit tests cover NEON.
SLOW_STEPS = ["tsan", "fuzz", "compat", "heavy", "simulator", "cluster",
              *["neon"] * (platform.machine() != "aarch64")]
STEPS_ON_RELEASE_BUILD = {"unit", "e2e", "tsan", "compat", "heavy", "simulator", "cluster"}
# The build, and the seconds for each target.
QUICK_FUZZ = (ADDRESS, 3)
LONG_FUZZ = (FUZZ, 30)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tests/run", allow_abbrev=False, description="Builds, lints and tests sketchmill.",
        epilog=f"Steps: {', '.join(DEFAULT_STEPS)}; with --all also {', '.join(SLOW_STEPS)}.")
    parser.add_argument("--all", action="store_true", help="add the slow steps; analyse and fuzz for longer")
    parser.add_argument("--no-skips", action="store_true", help="fail if any test is skipped")
    parser.add_argument("words", nargs="*", metavar="STEP", help="run only these; files may follow 'lint'")
    arguments = parser.parse_intermixed_args()
    known = DEFAULT_STEPS + SLOW_STEPS
    arguments.steps = [word for word in arguments.words if word in known]
    arguments.files = [Path(word).resolve() for word in arguments.words if word not in known]
    for path in arguments.files:
        if "lint" not in arguments.steps or not path.is_file():
            parser.error(f"'{path.name}' is neither a step ({', '.join(known)}) nor a file to lint")
    arguments.steps = arguments.steps or (known if arguments.all else DEFAULT_STEPS)
    return arguments


def report(name: str, step: Callable[[], Outcome]) -> Outcome:
    started = time.monotonic()
    outcome = step()
    seconds = time.monotonic() - started
    print(f"{outcome.complaints}{outcome.verdict:7} {name:9} {seconds:4.0f} s  ({outcome})", flush=True)
    return outcome


def generate_sources() -> Outcome:
    configured = RELEASE.configure()
    return configured if configured.failed else RELEASE.make("skm_generated")


def run_steps(names: list[str], files: list[Path], thorough: bool) -> Outcome:
    steps: dict[str, Callable[[], Outcome]] = {
        "unit": lambda: suites.c_tests(RELEASE),
        "e2e": lambda: suites.end_to_end(RELEASE, "not heavy"),
        "asan": lambda: suites.under_sanitizer(ADDRESS),
        "tsan": lambda: suites.under_sanitizer(THREAD),
        "fuzz": lambda: suites.fuzz(*(LONG_FUZZ if thorough else QUICK_FUZZ)),
        "compat": suites.compat,
        "heavy": lambda: suites.end_to_end(RELEASE, "heavy"),
        "simulator": suites.simulator,
        "cluster": suites.cluster,
        "neon": lambda: check_script(ROOT / "tests" / "neon" / "run"),
    }
    total = report("configure", generate_sources)
    if total.failed:
        return total
    with ThreadPoolExecutor(1) as background:
        linting = None
        if "lint" in names:
            linting = background.submit(report, "lint", lambda: lint(files, thorough))
        if STEPS_ON_RELEASE_BUILD.intersection(names):
            total += report("build", RELEASE.make)
        if not total.failed:
            total = sum((report(name, step) for name, step in steps.items() if name in names), total)
        return total + linting.result() if linting else total


def main() -> int:
    # A shell starts background jobs with SIGINT ignored, which the tests of Ctrl-C would inherit.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    arguments = parse_arguments()
    print(f"Running {', '.join(arguments.steps)}; each step reports when it ends.", flush=True)
    total = run_steps(arguments.steps, arguments.files, arguments.all)
    print(total)
    return 1 if total.failed or (total.skipped and arguments.no_skips) else 0


if __name__ == "__main__":
    sys.exit(main())
