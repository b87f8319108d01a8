"""A job recovers when the head of a compressed file says nothing of the rest."""
import json
import random

import pytest

from stored_texts import COMPRESSORS, store
from support import run, wait_until

DISTINCT = 1000000
REPEATS = b"again and again\n" * 65536
ROWS = b"131072\tagain\n65536\tand\n"


def bytes_read():
    return sum(worker["bytes_read"] for worker in json.loads(run("status", "--json").stdout)["workers"])


@pytest.mark.parametrize("shards, misleading, passes", [(1, True, 3), (2, True, 3), (1, False, 2)])
def test_only_a_sieve_that_is_far_too_small_is_made_again(coordinator, start, shards, misleading, passes):
    stored = 0
    for shard in range(shards):
        start("worker", "--root", ".", "--threads", 1)
        rare = b" ".join(b"%d" % number for number in range(shard, DISTINCT, shards)) + b"\n"
        head = REPEATS[:len(REPEATS) // shards]
        text = head + rare if misleading else rare + head
        stored += store(f"corpus/{shard}.gz", COMPRESSORS["gzip"](text)).stat().st_size
    wait_until(lambda: len(json.loads(run("status", "--json").stdout)["workers"]) == shards, "the workers")
    assert run("threshold", "-t", 2, "--launch", "standing", "corpus").stdout == ROWS
    wait_until(lambda: bytes_read() >= passes * stored, "the workers' reports")
    # An idle worker may redo a slow one's file, so only a lone worker's total is exact.
    assert shards > 1 or bytes_read() == passes * stored


@pytest.mark.parametrize("codec", ["zstd", pytest.param("bzip2", marks=pytest.mark.heavy)])
def test_a_codec_that_takes_whole_blocks_does_not_mislead_the_sample(coordinator, start, codec):
    start("worker", "--root", ".", "--threads", 1)
    text = random.Random(0).randbytes(4 * DISTINCT).hex(" ", 4).encode() + b"\n" + REPEATS
    stored = store("corpus", COMPRESSORS[codec](text)).stat().st_size
    assert run("threshold", "-t", 3, "--launch", "standing", "corpus").stdout == ROWS
    wait_until(lambda: bytes_read() >= 2 * stored, "the worker's report")
    assert bytes_read() == 2 * stored
