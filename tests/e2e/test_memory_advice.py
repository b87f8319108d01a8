"""A --memory that a refusal suggests is enough: each test runs what the message says."""
import lzma
import re
from pathlib import Path

import pytest

from standing import EXACT, assert_exact, status, words
from support import exact_counts, refused, run, threshold_rows, wait_until

TEXT = words(1, 200)
ROWS = threshold_rows(exact_counts(TEXT), 2)
WIDE_WINDOW = [{"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 2**23}]


@pytest.fixture(autouse=True)
def inputs(temp_dir):
    Path("plain").write_bytes(TEXT)
    Path("packed.xz").write_bytes(lzma.compress(TEXT))


def suggestion(message):
    return re.search(r"needs --memory (\w+)", message)[1]


def run_as_advised(*job, memory="1M", **options):
    return run(*job, "--memory", suggestion(refused(*job, "--memory", memory, **options)), **options)


@pytest.mark.parametrize("memory", ["1M", "20M"])
@pytest.mark.parametrize("options", [["--threads", 8], ["--threads", 8, "--workers", 2], []], ids=str)
def test_it_covers_each_threads_decoder(options, memory):
    assert run_as_advised("threshold", "-t", 2, *options, "packed.xz", memory=memory).stdout == ROWS


def test_it_covers_a_hungry_file_after_many_others():
    Path("many").mkdir()
    for number in range(300):
        Path(f"many/{number}").touch()
    assert run_as_advised("threshold", "-t", 2, "--threads", 8, "many", "packed.xz").stdout == ROWS


@pytest.mark.parametrize("source", ["plain", "packed.xz", "-"])
@pytest.mark.parametrize("shape", [("countmin", "--width", 2**20, "--depth", 2), ("countmin",)], ids=str)
def test_it_covers_the_sketch(shape, source):
    """Without a size, the sketch is fitted to many keys, as far as --memory lets it grow."""
    text = b"".join(b"%d\n" % number for number in range(60000)) + b"needle\n" * 7
    Path("plain").write_bytes(text)
    Path("packed.xz").write_bytes(lzma.compress(text, filters=WIDE_WINDOW))
    run_as_advised("build", *shape, "--threads", 2, "-o", "out", source, input=text)
    assert run("query", "out", "needle").stdout == b"7\tneedle\n"


def test_for_a_pipe_it_says_what_it_cannot_know():
    job = ["threshold", "-t", 2, "--threads", 8, "-"]
    message = refused(*job, "--memory", "1M", input=TEXT)
    assert "for one plain file" in message and "leave --memory out" in message
    assert run(*job, "--memory", suggestion(message), input=TEXT).stdout == ROWS
    packed = Path("packed.xz").read_bytes()
    assert run(*job, input=packed).stdout == ROWS
    assert run_as_advised(*job, memory=suggestion(message), input=packed).stdout == ROWS


def test_none_is_suggested_that_the_machine_cannot_give():
    grant = {"SLURM_CPUS_ON_NODE": "1", "SLURM_MEM_PER_NODE": "40"}
    message = refused("threshold", "-t", 2, "--threads", 8, "--memory", "1M", "packed.xz", env=grant)
    assert "this machine's limits leave 40.0 MiB" in message and "needs --memory" not in message


def test_it_is_enough_for_a_push(coordinator):
    run("create", "@words", *EXACT)
    run_as_advised("push", "@words", "--threads", 8, "packed.xz")
    assert_exact("@words", TEXT)


def test_it_is_enough_for_a_coordinator(idle):
    idle.start("--memory", suggestion(refused("coordinator", "--memory", "1", status=2)))
    assert status()["sketches"] == []


def test_it_covers_files_that_only_their_host_sees(coordinator, start):
    start("worker", "--root", ".", "--host", "far", "--threads", 8)
    wait_until(lambda: status()["workers"], "the worker")
    job = ["threshold", "-t", 2, "--launch", "standing", "--node-local", "--hosts", "far", "--threads", 8]
    assert run_as_advised(*job, "packed.xz", memory="40M").stdout == ROWS


@pytest.mark.heavy
def test_the_sieve_leaves_room_for_decoders_that_only_a_host_knows_of(coordinator, start):
    """So many keys that the sieve takes whatever a larger --memory adds."""
    text = b"".join(b"%x\n" % number for number in range(4000000)) + b"needle\n" * 2
    Path("packed.xz").write_bytes(lzma.compress(text, filters=WIDE_WINDOW))
    start("worker", "--root", ".", "--host", "far", "--threads", 2)
    wait_until(lambda: status()["workers"], "the worker")
    job = ["threshold", "-t", 2, "--launch", "standing", "--node-local", "--hosts", "far", "--threads", 2,
           "packed.xz"]
    for_plain_text = suggestion(refused(*job, "--memory", "1M"))
    assert run_as_advised(*job, memory=for_plain_text).stdout == b"2\tneedle\n"
