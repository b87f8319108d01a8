"""`threshold -k`."""
import gzip
import heapq
import random
from pathlib import Path

import pytest

from corpora import run_measured
from object_server import ObjectServer
from sketch_tools import info, objects, zipf_text
from support import SANITIZED, exact_counts, refused, run, threshold_rows
from test_launch import fake_ssh


def lines(keys):
    return b"".join(key + b"\n" for key in keys)


def shuffled(keys):
    return random.Random(1).sample(keys, len(keys))


# Each is large enough to be sampled.
CORPORA = {
    "skewed": lambda: zipf_text(1, 80000, 20000),
    "flat": lambda: lines(shuffled([b"key%d" % (number % 15000) for number in range(45000)])),
    "sorted": lambda: lines(sorted(zipf_text(2, 80000, 20000).split())),
    "distinct": lambda: lines(shuffled([b"key%d" % number for number in range(45000)])),
    "descending": lambda: lines([b"key%06d" % (number % 44000) for number in range(45000, 0, -1)]),
    "few keys": lambda: lines([b"key%d" % (number % 7) for number in range(70000)]) + b"rare\n",
}


def first_rows(counts, rows, threshold=1):
    return b"".join(threshold_rows(counts, threshold).splitlines(keepends=True)[:rows])


@pytest.mark.parametrize("name", CORPORA)
def test_it_equals_an_independent_count(name):
    text = CORPORA[name]()
    Path("text").write_bytes(text)
    listed = threshold_rows(exact_counts(text)).splitlines(keepends=True)
    for rows, workers in [(1, 1), (8, 2), (1500, 3), (10**7, 1)]:
        assert run("threshold", "-k", rows, "--workers", workers, "text").stdout == b"".join(listed[:rows])


@pytest.mark.sanitize
@pytest.mark.parametrize("text", [b"", b"b a", b"c b a b c"])
def test_small_input_from_a_pipe(text):
    assert run("threshold", "-k", 2, "-", input=text).stdout == first_rows(exact_counts(text), 2)


@pytest.mark.sanitize
def test_input_that_is_unlike_its_sample():
    """Only the head of a compressed file is sampled."""
    draw = random.Random(1)
    head = lines([b"%x" % draw.randrange(4096) for _ in range(8000)])
    text = head + lines([b"%020x" % draw.getrandbits(80) for _ in range(30000)])
    Path("text.gz").write_bytes(gzip.compress(text, 1))
    for rows in (100, 4500):
        assert run("threshold", "-k", rows, "text.gz").stdout == first_rows(exact_counts(text), rows)


def test_a_threshold_cuts_the_list_short():
    text = CORPORA["skewed"]()
    Path("text").write_bytes(text)
    counts = exact_counts(text, n=2)
    for threshold in (2, 30, 10**6):
        done = run("threshold", "-k", 500, "-t", threshold, "-n", 2, "text")
        assert done.stdout == first_rows(counts, 500, threshold)


def test_weights_and_documents():
    draw = random.Random(1)
    counts = {b"key%d" % number: draw.choice([0, 1, 7, 2**40 + number]) for number in range(30000)}
    Path("text").write_bytes(b"".join(b"%d\t%s\n" % (count, key) for key, count in counts.items()))
    for rows in (5, 10000, 30000):
        assert run("threshold", "-k", rows, "--weighted", "text").stdout == first_rows(counts, rows)
    Path("text").write_bytes(b"a a a b\n" * 40000 + b"b c c\n")
    assert run("threshold", "-k", 9, "--per-document", "text").stdout == b"40001\tb\n40000\ta\n1\tc\n"


@pytest.mark.parametrize("format_name", ["sketch", "compact"])
def test_in_a_sketch_an_unlisted_key_is_at_most_the_last_count(format_name):
    Path("text").write_bytes(b"a a a a b b b c c c d")
    run("threshold", "-k", 2, "--format", format_name, "-o", "cut", "text")
    answers = objects("query", "cut", "a", "b", "c")
    assert [(answer["value"], answer["upper"]) for answer in answers] == [(4, 4), (3, 3), (0, 3)]
    run("threshold", "-k", 9, "--format", format_name, "-o", "all", "text")
    assert objects("query", "all", "e")[0]["upper"] == 0 and info("all")["rows"] == 4


def test_on_a_standing_coordinator(coordinator, start):
    text = CORPORA["distinct"]()
    Path("text").write_bytes(text)
    start("worker", "--root", ".")
    done = run("threshold", "-k", 10, "--launch", "standing", "text")
    assert done.stdout == first_rows(exact_counts(text), 10)


def test_with_files_that_only_the_hosts_see():
    texts = {"near": CORPORA["skewed"](), "far": CORPORA["flat"]()}
    for host, text in texts.items():
        Path(host, "data").mkdir(parents=True)
        Path(host, "data/text").write_bytes(text)
    options, env = fake_ssh('cd $host; exec sh -c "$*"')
    done = run(*options[:-1], "-k", 3000, "--hosts=near,far", "--node-local", "/proc/self/cwd/data", env=env)
    assert done.stdout == first_rows(exact_counts(*texts.values()), 3000)


@pytest.mark.parametrize("threshold", [1, 3, 4])
def test_a_tie_below_a_few_frequent_keys(threshold):
    """Some of those come first by their bytes, and some last."""
    keys = [b"key%05d" % number for number in range(20000)]
    single = [b"a%d" % number for number in range(50)]
    text = lines(shuffled(keys * 3 + keys[::2000] + keys[-5:] * 2 + single))
    Path("text").write_bytes(text)
    done = run("threshold", "-k", 100, "-t", threshold, "--workers", 2, "text")
    assert done.stdout == first_rows(exact_counts(text), 100, threshold)


@pytest.mark.heavy
@pytest.mark.parametrize("count", [1, 3])
def test_keys_that_tie_are_not_all_held(count):
    keys = [b"%016x" % (number * 0x9E3779B97F4A7C15 % 2**64) for number in range(3000000)]
    Path("text").write_bytes(lines(keys) * count)
    output, peak = run_measured("threshold", "-k", 1000, "--memory", "1G", "text")
    assert output == lines([b"%d\t%s" % (count, key) for key in heapq.nsmallest(1000, keys)])
    assert SANITIZED or peak < 48 * 2**20  # the keys alone take that


def test_from_a_bucket():
    text = CORPORA["flat"]()
    record = gzip.compress(b'{"text": "key9 key9"}\n')
    with ObjectServer({"b/text": text, "b/more.jsonl.gz": record}) as server:
        done = run("threshold", "-k", 10, "s3://b", env=server.environment())
    assert done.stdout == first_rows(exact_counts(text, b"key9 key9"), 10)


def test_it_needs_a_row():
    assert "--top" in refused("threshold", "-k", 0, "-", status=2)
