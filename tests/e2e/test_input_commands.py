"""threshold, build and push read alike, and what they skip is counted once."""
import os
import signal
import tempfile
from pathlib import Path

import pytest

from corpora import catch_in_pass
from standing import EXACT, coordinator, ended, idle, info, pulled  # noqa: F401
from stored_texts import COMPRESSORS, json_lines, prose, store
from support import exact_counts, refused, run, threshold_rows


def test_build_and_push_equal_the_clean_twin(coordinator):  # noqa: F811
    text = prose(9)
    records = json_lines(text.decode().splitlines())
    store("corpus/wide.txt", text.decode().encode("utf-16"))
    store("corpus/a.jsonl.zst", COMPRESSORS["zstd"](records))
    store("corpus/b.json.bz2", COMPRESSORS["bzip2"](records))
    piped = COMPRESSORS["xz"](text)
    clean = run("build", *EXACT, "-n", 2, "-o", "-", store("clean", text * 4)).stdout
    assert run("build", *EXACT, "-n", 2, "-o", "-", "corpus", "-", input=piped).stdout == clean
    run("create", "@words", *EXACT, "-n", 2)
    run("push", "@words", "corpus", "-", input=piped)
    assert pulled("@words") == clean
    assert "with -n 2" in refused("push", "@words", "-n", 3, "clean", status=2)


def test_a_descriptor_of_a_deleted_file_is_read_as_a_pipe(coordinator):  # noqa: F811
    """Shells keep a here-document in such a file."""
    run("create", "@words", *EXACT)
    with tempfile.TemporaryFile(dir=".", buffering=0) as nameless:
        nameless.write(b"here here\n")
        path = f"/dev/fd/{nameless.fileno()}"
        assert run("threshold", "-t", 2, path, pass_fds=[nameless.fileno()]).stdout == b"2\there\n"
        run("push", "@words", path, pass_fds=[nameless.fileno()])
    assert info("@words")["total"] == 2


def test_push_says_how_much_of_a_damaged_stream_it_delivered(coordinator):  # noqa: F811
    run("create", "@words", *EXACT)
    packed = COMPRESSORS["gzip"](prose(10, lines=5000))
    message = refused("push", "@words", input=packed[:-200])
    delivered = info("@words")["total"]
    assert delivered > 0 and "cut short" in message and f"{delivered:,}" in message


@pytest.mark.parametrize("line", [("threshold", "-t", 1), ("build", *EXACT, "-o", "out"), ("push", "@words")])
def test_skipped_records_and_keys_are_reported_alike(coordinator, line):  # noqa: F811
    def said(data):
        return run(*line, "--on-error", "skip", "--max-key", 4, store("in.jsonl", data)).stderr.decode()

    run("create", "@words", *EXACT)
    long_key = json_lines(["a lengthy key"])
    assert "skipped 1 bad record or over-long key: in.jsonl: line 1: a key is longer" in said(long_key)
    assert "skipped 2 bad records or over-long keys, the first: in.jsonl: " in said(long_key + b"bad\n")


@pytest.mark.heavy
@pytest.mark.parametrize("in_pass", [1, 2])
def test_the_skipped_count_is_right_after_a_worker_dies(start, in_pass):
    text = prose(11, lines=1000)
    packed = COMPRESSORS["bzip2"](json_lines(text.decode().splitlines()) + b"bad\n")
    for at in range(10):
        store(f"corpus/{at}.jsonl.bz2", packed * 30)
    # With no copy, the bytes that the worker has read tell its pass.
    args = ("threshold", "-t", 2, "--threads", 1, "--on-error", "skip", "--max-copy", 0,
            "-o", "out", "corpus")
    job, worker = catch_in_pass(start, args, 300 * len(packed), in_pass)
    os.kill(worker, signal.SIGKILL)
    said = ended(job)
    assert "skipped 300 bad records or over-long keys, the first: corpus/0.jsonl.bz2: line 1001: " in said
    counts = {key: 300 * count for key, count in exact_counts(text).items()}
    assert Path("out").read_bytes() == threshold_rows(counts, 2)
