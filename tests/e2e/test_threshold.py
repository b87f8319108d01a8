"""`threshold` gives the bytes of an independent exact count."""
import json
import os
import pty
import re
import resource
import subprocess
from pathlib import Path

import pytest

from corpora import random_text, run_measured, write_repeated
from support import SANITIZED, exact_counts, refused, run, threshold_rows


def rows(threshold, *args, **options):
    return run("threshold", "-t", threshold, *args, **options).stdout


@pytest.mark.parametrize("n", [1, 2, pytest.param(3, marks=pytest.mark.sanitize), 4, 5])
def test_random_text_with_any_workers_and_threads(n):
    texts = [random_text(n, 60000), random_text(n, 20000, letters=b"abc\xc3\xa9\xff").rstrip(), b""]
    for number, text in enumerate(texts):
        Path(f"{number}.txt").write_bytes(text)
    counts = exact_counts(*texts, n=n)
    above_all = max(counts.values()) + 1
    crews = [(1, 1), (1, 4), (3, 2), (2, 1), (5, 3)]
    for index, threshold in enumerate([1, 2, 5, 15, 16, 255, 256, above_all]):
        workers, threads = crews[(index + n) % len(crews)]
        found = rows(threshold, "-n", n, "--workers", workers, "--threads", threads, ".")
        assert found == threshold_rows(counts, threshold), (threshold, workers, threads)


@pytest.mark.parametrize("threshold", [2, 3, 4, 5, 15, 16, 255, 256, 70000])
def test_keys_at_the_edge_of_the_threshold(threshold):
    keys = {b"k%d.%d" % (extra, copy): threshold + extra
            for extra in (-1, 0, 1) for copy in range(max(1, 2000 // threshold))}
    rounds = (b" ".join(key for key, count in keys.items() if count > turn) for turn in range(threshold + 1))
    Path("in").write_bytes(b"\n".join(rounds))
    for n in (1, 2):
        counts = keys if n == 1 else exact_counts(Path("in").read_bytes(), n=n)
        found = rows(threshold, "-n", n, "--workers", 3, "--threads", 2, "in")
        assert found == threshold_rows(counts, threshold)


@pytest.mark.sanitize
def test_many_rows_are_sorted_alike_by_one_worker_and_by_the_coordinator():
    stems = [b"", b"https://example.org/a/", b"x" * 150]
    keys = [stems[number % 3] + b"%x" % (number * 2654435761 % 2**32) for number in range(90000)]
    text = b" ".join(keys + keys[:60000] + keys[:9000] + keys[:10] * 300)
    Path("in").write_bytes(text)
    counts = exact_counts(text)
    for threshold, workers, threads in (1, 1, 5), (2, 1, 2), (2, 3, 2):
        found = rows(threshold, "--workers", workers, "--threads", threads, "in")
        assert found == threshold_rows(counts, threshold), (threshold, workers, threads)


def test_a_key_seen_once_in_each_file():
    for number in range(16):
        Path(f"{number}").write_bytes(random_text(number, 9000) + b" everywhere" + b" nearly" * bool(number))
    found = rows(16, "--workers", 8, ".")
    assert b"16\teverywhere\n" in found and b"nearly" not in found


@pytest.mark.sanitize
@pytest.mark.parametrize("text", [
    b"", b"\n\r\n \t", b"a", b"a b\r\na b\rb a\n\na b", b"\xff\xfd x \xff\xfd x"])
def test_more_workers_than_lines(text):
    Path("in").write_bytes(text)
    for split, n in ("space", 1), ("space", 2), ("line", 1):
        expected = threshold_rows(exact_counts(text, n=n, split=split))
        assert rows(1, "--split", split, "-n", n, "--workers", 6, "in") == expected
    assert rows(2, "--workers", 6, "in") == threshold_rows(exact_counts(text), 2)


def test_an_empty_folder_gives_no_rows():
    assert rows(2, ".") == b""


def test_pipes_and_standard_input():
    text = random_text(1, 30000)
    expected = threshold_rows(exact_counts(text, text), 3)
    Path("in").write_bytes(text)
    with subprocess.Popen(["cat", "in"], stdout=subprocess.PIPE) as cat:
        pipe = cat.stdout.fileno()
        assert rows(3, "-", f"/dev/fd/{pipe}", input=text, pass_fds=[pipe]) == expected


@pytest.mark.sanitize
def test_long_keys_up_to_the_limit():
    keys = [b"x" * size + tail for size in (150, 70000, 2**20 - 1) for tail in (b"", b"a", b"b")]
    text = b"\n".join(keys * 2 + keys[::2])
    Path("in").write_bytes(text)
    assert rows(2, "--threads", 2, "--memory", "32M", "in") == threshold_rows(exact_counts(text), 2)
    assert re.search(r"in.*--max-key", refused("threshold", "-t", 2, "--max-key", "64K", "in"))


def test_counts_pass_32_bits_and_never_wrap():
    lines = b"3000000000 big\n" * 3 + b"4294967296 edge\n4294967295 under\n9000000000000000000 huge\n" * 2
    assert rows(2**33, "--weighted", "-", input=lines) == (
        b"18000000000000000000\thuge\n9000000000\tbig\n8589934592\tedge\n")
    assert "huge" in refused("threshold", "-t", 2, "--weighted", "-", input=lines * 2)


def test_twenty_thousand_files_with_few_descriptors():
    texts = [b"all w%d w%d" % (number % 97, number // 3) for number in range(20000)]
    for number, text in enumerate(texts):
        Path(f"{number}").write_bytes(text)
    found = rows(3, "--threads", 4, ".",
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256)))
    assert found == threshold_rows(exact_counts(*texts), 3)


def test_one_line_of_100_mb_in_bounded_memory():
    block = random_text(2, 20000, separators=(b" ",))
    counts = write_repeated("in", block, 10**8 // len(block) + 1, n=3)
    found, peak = run_measured("threshold", "-t", 600, "-n", 3, "--threads", 4, "in")
    assert found == threshold_rows(counts, 600)
    assert peak < 40 * 2**20


@pytest.mark.sanitize
@pytest.mark.parametrize("threshold", [1, 2])
def test_the_least_memory_is_named_kept_and_exact(threshold):
    text = random_text(3, 100000 if SANITIZED else 350000, separators=(b" ",)) * threshold
    Path("in").write_bytes(text)
    job = ["threshold", "-t", threshold, "-n", 5, "--threads", 3, "in"]
    least = int(re.search(r"needs --memory (\d+)M", refused(*job, "--memory", "1M")).group(1))
    assert least <= 32
    assert "too small" in refused(*job, "--memory", f"{least - 1}M")
    found, peak = run_measured(*job, "--memory", f"{least}M")
    assert found == threshold_rows(exact_counts(text, n=5), threshold)
    assert SANITIZED or (peak <= least * 2**20 and len(found) > least * 2**20 * 0.8)


def test_keys_that_reach_the_threshold_only_across_spills():
    half = b"".join(b"%040d\n" % number for number in range(200000))
    Path("in").write_bytes(half * 2 + b"once")
    assert rows(2, "--memory", "24M", "--threads", 1, "in") == threshold_rows(exact_counts(half * 2), 2)


def test_json_rows_and_an_output_file():
    assert rows(2, "--json", "-o", "out", "-", input=b'"q" \xff "q" \xff "q" rare') == b""
    assert [json.loads(line) for line in Path("out").read_bytes().splitlines()] == [
        {"key": '"q"', "count": 3}, {"key": "\ufffd", "key_hex": "ff", "count": 2}]


@pytest.mark.parametrize("quiet", [[], ["-q"]])
def test_a_terminal_gets_a_summary_unless_quiet(quiet):
    ours, theirs = pty.openpty()
    run("threshold", "-t", 2, *quiet, "-", input=b"a b a", stderr=theirs)
    os.write(theirs, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert shown == b"end" if quiet else b"1 frequent key among 3" in shown


@pytest.mark.parametrize("args, cause", [
    (["in"], "-t"), (["-t", "0", "in"], "threshold"), (["-t", "five", "in"], "five"),
    (["-t", "2"], "no input"), (["-t", "2", "--workers", "0", "in"], "--workers"),
    (["-t", "2", "-n", "33", "in"], "32"),
    (["-t", "2", "--connect", "ipc://absent", "in"], "--launch standing")])
def test_wrong_usage(args, cause):
    Path("in").write_bytes(b"a")
    assert cause in refused("threshold", *args, status=2)
