"""`threshold` under the limits of a shell or a batch system: it is exact, or refuses with what would do."""
import re
import resource
from pathlib import Path

import pytest

from corpora import random_text
from support import exact_counts, refused, run, threshold_rows


@pytest.fixture
def expected():
    text = random_text(7, 40000)
    Path("in").write_bytes(text)
    return threshold_rows(exact_counts(text, n=2), 2)


JOB = ["threshold", "-t", 2, "-n", 2, "in"]


def limit(kind, value):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (value, value))}


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize("mebibytes, options", [
    (100, []), (200, ["--workers", 3]), (200, ["--memory", "8G"]), (400, ["--threads", 32])])
def test_a_limit_on_address_space(expected, kind, mebibytes, options):
    assert run(*JOB, *options, **limit(kind, mebibytes * 2**20)).stdout == expected


def test_a_limit_on_address_space_that_is_too_low(expected):
    assert "this machine's limits" in refused(*JOB, **limit(resource.RLIMIT_DATA, 30 * 2**20))


def test_more_memory_than_the_machine_has(expected):
    assert run(*JOB, "--memory", "1000T").stdout == expected


def test_the_least_descriptors_are_named_and_enough(expected):
    job = [*JOB, "--workers", 12]
    least = int(re.search(r"ulimit -n (\d+)", refused(*job, **limit(resource.RLIMIT_NOFILE, 40))).group(1))
    assert run(*job, **limit(resource.RLIMIT_NOFILE, least)).stdout == expected


@pytest.mark.parametrize("option, value", [("--max-key", "100M"), ("--workers", 1000), ("--threads", 64)])
def test_a_refusal_names_the_option_that_takes_the_memory(option, value):
    Path("in").write_text("a b a\n")
    assert refused(*JOB, "--memory", "32M", option, value).endswith(option)
