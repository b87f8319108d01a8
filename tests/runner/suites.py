"""The C tests, the end-to-end tests and the fuzz targets."""
import os
import platform
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Mapping, Optional

from .builds import RELEASE, THREAD, Build
from .outcome import CORES, ROOT, Outcome, check, check_cases, failure, in_parallel, python_tool

TESTS = ROOT / "tests"


def fixed_addresses() -> list[str]:
    """Older sanitizer runtimes crash under the address randomisation of newer kernels."""
    prefix = ["setarch", platform.machine(), "--addr-no-randomize"]
    return [] if check([*prefix, "true"]).failed else prefix


def sanitizer_settings(build: Build, reports: Optional[Path] = None) -> dict[str, str]:
    common = "allocator_may_return_null=1:allow_addr2line=1"
    common += f":log_path='{reports}/report'" if reports else ""
    return {
        "SKETCHMILL_SANITIZER": build.sanitizers,
        "ASAN_OPTIONS": f"{common}:quarantine_size_mb=32",
        "UBSAN_OPTIONS": f"{common}:print_stacktrace=1",
        "TSAN_OPTIONS": f"{common}:atexit_sleep_ms=0:suppressions='{TESTS}/thread-sanitizer.supp'",
    }


def c_tests(build: Build, pattern: str = ".", env: Optional[Mapping[str, str]] = None) -> Outcome:
    report = build.folder / "ctest.xml"
    prefix = fixed_addresses() if build.sanitizers else []
    # The output of a program that passes names the cases that it skipped, so it is kept whole.
    return check_cases([*prefix, "ctest", "--test-dir", str(build.folder), "-R", pattern, "--timeout", "900",
                        "--parallel", str(CORES), "--output-on-failure", "--output-junit", str(report),
                        "--test-output-size-passed", "100000000"], report, env)


def pytest(build: Build, words: list[str], env: Mapping[str, str]) -> Outcome:
    report = build.folder / "pytest.xml"
    prefix = fixed_addresses() if build.sanitizers else []
    with tempfile.TemporaryDirectory() as scratch:
        return check_cases([*prefix, *python_tool("pytest"), "-q", *words, f"--basetemp={scratch}",
                            f"--junitxml={report}"], report,
                           {"SKETCHMILL": str(build.folder / "sketchmill"), **env})


def end_to_end(build: Build, markers: str, env: Optional[Mapping[str, str]] = None) -> Outcome:
    # More runners than cores, since many of these tests mostly wait.
    runners = str(min(CORES + 1, 8))
    words = ["tests/e2e", "-m", markers, "-n", runners, "--dist", "loadfile"]
    # Python cannot load a library that was built with a sanitizer.
    words += ["--ignore-glob=*/test_python_*"] if build.sanitizers else []
    return pytest(build, words, env or {})


def simulator() -> Outcome:
    seeds = os.environ.get("SKETCHMILL_SEEDS", "1-10000")
    return c_tests(RELEASE, "^test_job_seeds$", {"SKETCHMILL_SEEDS": seeds})


def cluster() -> Outcome:
    return pytest(RELEASE, ["tests/cluster"], {})


def compat() -> Outcome:
    return pytest(RELEASE, ["tests/compat", "-n", str(min(CORES, 4)), "--dist", "loadfile"], {})


def threaded_c_tests() -> list[str]:
    """The test programs that can start a thread, by what their Release builds link to."""
    def starts_threads(name: str) -> bool:
        symbols = subprocess.check_output(["nm", "--dynamic", RELEASE.folder / "tests" / name])
        return re.search(rb"pthread_create|zmq_ctx_new", symbols) is not None

    names = [source.stem for folder in ("unit", "sim") for source in (TESTS / folder).glob("test_*.c")]
    return sorted(filter(starts_threads, names))


def under_sanitizer(build: Build) -> Outcome:
    programs = threaded_c_tests() if build == THREAD else []
    outcome = build.configure()
    if not outcome.failed:
        outcome = build.make(*(["sketchmill", *programs] if programs else ["sketchmill", "c_tests"]))
    if outcome.failed:
        return outcome
    # A job survives the death of a worker, so a worker's report must fail the step by itself.
    with tempfile.TemporaryDirectory() as folder:
        reports = Path(folder)
        env = sanitizer_settings(build, reports)
        outcome += c_tests(build, f"^({'|'.join(programs) or '.*'})$", env)
        outcome += end_to_end(build, "sanitize and not heavy", env)
        texts = [report.read_text(errors="replace") for report in sorted(reports.iterdir())]
    return sum((failure(text) for text in texts if re.search("SUMMARY|runtime error", text)), outcome)


def fuzz_one(build: Build, source: Path, seconds: int) -> Outcome:
    findings = build.folder / "findings" / source.stem
    corpus = findings / "corpus"
    shutil.rmtree(corpus, ignore_errors=True)
    corpus.mkdir(parents=True)
    seeds = TESTS / "fuzz" / "corpus" / source.stem.removeprefix("fuzz_")
    words = [*fixed_addresses(), str(build.folder / "tests" / "fuzz" / source.stem), str(corpus),
             f"-max_total_time={seconds}", "-seed=1", "-timeout=60", "-verbosity=0",
             f"-artifact_prefix={findings}/"]
    words += [str(seeds)] if seeds.is_dir() else []
    words += [f"-dict={source.with_suffix('.dict')}"] if source.with_suffix(".dict").exists() else []
    return check(words, sanitizer_settings(build))


def fuzz(build: Build, seconds: int) -> Outcome:
    sources = sorted((TESTS / "fuzz").glob("fuzz_*.c"))
    outcome = build.configure()
    if not outcome.failed:
        outcome = build.make(*(source.stem for source in sources))
    if outcome.failed:
        return outcome
    return in_parallel(lambda source: fuzz_one(build, source, seconds), sources)
