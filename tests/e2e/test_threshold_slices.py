"""A sieve that is far too large for memory goes in slices, and one that is a little too large does not."""
import gzip
import re
from pathlib import Path

import pytest

from support import run

SMALL = ("--memory", "16M", "--max-key", 64, "--threads", 1)
FREQUENT = range(0, 1500000, 500)


def numbers(values, before=b""):
    return b"".join(b"%s%x\n" % (before, value) for value in values)


def rows(count):
    return b"".join(sorted(b"%d\t%x\n" % (count, value) for value in FREQUENT))


def slices_and_keys(errors):
    found = re.search(rb"(\d+) slices counted ([\d,]+) keys exactly", errors)
    return int(found[1]), int(found[2].replace(b",", b""))


def test_the_planner_chooses_between_slices_and_candidates():
    Path("a.txt").write_bytes(numbers(range(3000000)) + numbers(FREQUENT))
    done = run("threshold", "-t", 2, *SMALL, "--workers", 2, "a.txt")
    assert done.stdout == rows(2)
    slices, counted = slices_and_keys(done.stderr)
    assert slices > 2 and len(FREQUENT) <= counted <= 3 * len(FREQUENT) + 30000

    room, unit = re.search(rb"room for ([\d.]+) (.)iB, so the keys go in about", done.stderr).groups()
    keys = int(1.2 * float(room) * {b"K": 2**10, b"M": 2**20}[unit])
    Path("a.txt").write_bytes(numbers(range(keys), b"y") + numbers(FREQUENT) * 2)
    done = run("threshold", "-t", 2, *SMALL, "--workers", 2, "a.txt")
    assert done.stdout == rows(2)
    assert re.fullmatch(rb"sketchmill: the sieve needs about .* counted exactly, in one slice\n", done.stderr)
    assert run("threshold", "-q", "-t", 2, *SMALL, "--workers", 2, "a.txt").stderr == b""


@pytest.mark.heavy
def test_keys_just_under_the_threshold_cost_candidates_and_not_exactness():
    Path("a.txt").write_bytes(numbers(range(1500000)) * 4 + numbers(FREQUENT))
    done = run("threshold", "-t", 5, *SMALL, "--workers", 2, "a.txt")
    assert done.stdout == rows(5)
    assert slices_and_keys(done.stderr)[0] > 1


@pytest.mark.heavy
def test_weights_stay_with_their_keys():
    Path("a.txt").write_bytes(numbers(range(2000000), b"90 ") + numbers(FREQUENT, b"210 "))
    done = run("threshold", "-t", 300, "--weighted", *SMALL, "a.txt")
    assert done.stdout == rows(300)
    assert slices_and_keys(done.stderr)[0] > 1


@pytest.mark.heavy
def test_a_sample_that_misleads_is_corrected_into_slices():
    text = numbers(FREQUENT) * 100 + numbers(range(4000000))
    Path("a.gz").write_bytes(gzip.compress(text, 1))
    done = run("threshold", "-t", 2, *SMALL[2:], "--memory", "17M", "a.gz")
    assert done.stdout == rows(101)
    assert slices_and_keys(done.stderr)[1] <= 3 * len(FREQUENT) + 40000
