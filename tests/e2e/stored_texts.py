"""Texts, and the ways in which people store them."""
import bz2
import gzip
import json
import lzma
import random
import subprocess
from pathlib import Path

from support import exact_counts, run, threshold_rows


def through(*words):
    """A function that pipes bytes through a program."""
    return lambda data: subprocess.run(words, input=data, stdout=subprocess.PIPE, check=True).stdout


COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, 1),
    "zstd": through("zstd", "-1"),
    "xz": lambda data: lzma.compress(data, preset=0),
    "bzip2": lambda data: bz2.compress(data, 1),
    "lz4": through("lz4", "-c"),
}


def prose(seed, lines=200):
    chance = random.Random(seed)
    words = [f"w{number}" for number in range(300)] + ["café", "größer", "naïve"]
    sentences = (" ".join(chance.choices(words, k=chance.randrange(12))) for _ in range(lines))
    return "".join(f"{sentence}\n" for sentence in sentences).encode()


def json_lines(texts, field="text"):
    return "".join(json.dumps({"id": at, field: text}) + "\n" for at, text in enumerate(texts)).encode()


def store(name, data):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def rows(*texts, **options):
    return threshold_rows(exact_counts(*texts, **options))


def count(*args, **options):
    """Every key with its count; the run must have nothing to remark on."""
    done = run("threshold", "-t", 1, *args, **options)
    assert not done.stderr
    return done.stdout


def count_with_notices(*args, **options):
    done = run("threshold", "-t", 1, *args, **options)
    return done.stdout, done.stderr.decode(errors="replace")
