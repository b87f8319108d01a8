"""Standing workers that do not suit a job are left out of it, and named."""
import os
import signal
from pathlib import Path

import pytest

from preloads import preloading
from standing import status, words
from support import DEADLINE, exact_counts, refused, run, threshold_rows, wait_until

TEXT = words(1, 8000) + "Ärger ärger ÄRGER\n".encode() * 20000
JOB = ("threshold", "-t", 2, "--launch", "standing", "data")

# The same version number, and one answer changed.
PATCHED = """
#include <dlfcn.h>
unsigned uc_tolower(unsigned code) {
    static unsigned (*real)(unsigned);
    real = real ? real : dlsym(RTLD_NEXT, "uc_tolower");
    return code == 0xc4 ? code : real(code);
}
"""
RENUMBERED = "const int _libunistring_version = 0x630000;"
UNMOUNTED = """
#include <dlfcn.h>
#include <errno.h>
#include <string.h>
int openat(int folder, const char *name, int flags, int mode) {
    int (*real)(int, const char *, int, int) = dlsym(RTLD_NEXT, "openat");
    return strcmp(name, "in") == 0 ? errno = ESTALE, -1 : real(folder, name, flags, mode);
}
int openat64(int, const char *, int, int) __attribute__((alias("openat")));
"""


@pytest.fixture
def attach(idle, start):
    os.mkdir("data")
    os.mkdir("elsewhere")
    Path("data/in").write_bytes(TEXT)
    idle.start(env={"SKETCHMILL_SILENT_SECONDS": "600"})

    def attach_one(name, *options, root="data", source=None):
        before = len(status()["workers"])
        with open(f"{name}.err", "wb") as log:
            worker = start("worker", "--host", name, "--root", root, "--threads", 1, *options, stderr=log,
                           env=preloading(source) if source else {})
        wait_until(lambda: len(status()["workers"]) > before, "the worker")
        return worker

    return attach_one


def after_odd_one_has_failed(start, good, cause, times, *job):
    """Runs the job, with the good worker held back so that the other is sure to get work."""
    good.send_signal(signal.SIGSTOP)
    client = start(*job)
    wait_until(lambda: Path("odd.err").read_text().count(cause) >= times, "the failure")
    good.send_signal(signal.SIGCONT)
    rows, errors = client.communicate(timeout=DEADLINE)
    assert client.returncode == 0, errors
    [line] = [line for line in errors.decode().splitlines() if "left out worker odd:" in line]
    assert cause in line
    return rows


@pytest.mark.parametrize("options, named, cause, times", [
    ((), {"root": "elsewhere"}, "outside the worker's --root", 1),
    (("--memory", "1M"), {}, "this job needs --memory", 1),
    ((), {"source": UNMOUNTED}, "Stale file handle", 2)], ids=["root", "memory", "mount"])
def test_a_fault_of_one_worker_costs_no_job_and_no_file(attach, start, options, named, cause, times):
    attach("odd", *options, **named)
    rows = after_odd_one_has_failed(start, attach("good"), cause, times, *JOB, "--on-error", "skip")
    assert rows == threshold_rows(exact_counts(TEXT), 2)


def test_the_job_fails_if_no_worker_fits_and_the_next_may_use_them(attach):
    attach("one", root="elsewhere")
    assert "worker one:" in refused(*JOB)
    attach("two", root="elsewhere")
    assert "none of 2 workers fits this job" in refused(*JOB)
    Path("elsewhere/in").write_bytes(b"a a")
    assert run(*JOB[:-1], "elsewhere").stdout == b"2\ta\n"


def test_a_worker_with_other_unicode_tables_is_left_out_only_where_they_matter(attach, start):
    attach("odd", source=PATCHED)
    for options in (), ("--normalize", "nfc"), ("--split", "words"):
        assert run(*JOB, *options).stdout == threshold_rows(exact_counts(TEXT), 2)
    rows = after_odd_one_has_failed(start, attach("good"), "Unicode tables", 1, *JOB, "--lower")
    assert rows == threshold_rows(exact_counts(TEXT.decode().lower().encode()), 2)


def test_the_same_tables_under_another_version_number_fit(attach):
    attach("other", source=RENUMBERED)
    done = run(*JOB, "--lower")
    assert done.stdout == threshold_rows(exact_counts(TEXT.decode().lower().encode()), 2)
