"""One corpus gives the same bytes in every form, from every place, for any number of workers."""
import csv
import functools
import gzip
import io
import itertools

import pytest

from object_server import ObjectServer
from parquet_files import parquet, pieces
from stored_archives import WARCINFO, record, tar, zipped
from stored_texts import COMPRESSORS, json_lines, prose, store
from support import exact_counts, run, threshold_rows

# Large enough for several splits. No document ends in a line end, so a key that spanned two would show.
DOCUMENTS = [prose(seed, 8) + b'"the, end' for seed in range(1500)]
EXPECTED = threshold_rows(exact_counts(*DOCUMENTS, n=2), 2)


def as_text(documents):
    return b"\n".join(documents)


def as_json_lines(documents):
    return json_lines(document.decode() for document in documents)


def as_csv(documents):
    out = io.StringIO()
    csv.writer(out).writerows([("id", "text"), *enumerate(document.decode() for document in documents)])
    return out.getvalue().encode()


def as_tsv(documents):
    return b"id\ttext\n" + b"".join(b"%d\t%s\n" % row for row in enumerate(as_text(documents).splitlines()))


def as_wet(documents, pack=bytes):
    return b"".join(map(pack, [WARCINFO, *(record("conversion", document) for document in documents)]))


def archived(pack, writers, documents):
    return pack({f"{at}{suffix}": write(part) for (at, part), (suffix, write)
                 in zip(enumerate(pieces(documents, 250)), itertools.cycle(writers.items()))})


def compressed(codec, write, documents):
    return COMPRESSORS[codec](write(documents))


RECORDS = {".jsonl": as_json_lines, ".csv": as_csv, ".tsv": as_tsv, ".wet": as_wet,
           ".parquet": functools.partial(parquet, group_rows=200),
           ".wet.gz": functools.partial(as_wet, pack=gzip.compress)}
FORMS = {
    ".txt": as_text, **RECORDS,
    ".txt.tar": functools.partial(archived, tar, {"": as_text}),
    ".txt.zip": functools.partial(archived, zipped, {"": as_text}),
    ".tar": functools.partial(archived, tar, RECORDS),
    ".zip": functools.partial(archived, zipped, RECORDS),
}
for codec, suffix, inner in [("gzip", ".gz", ".txt"), ("zstd", ".zst", ".jsonl"), ("xz", ".xz", ".tar"),
                             ("bzip2", ".bz2", ".csv"), ("lz4", ".lz4", ".txt.tar")]:
    FORMS[inner + suffix] = functools.partial(compressed, codec, FORMS[inner])

PLACES = ["file", "pipe", "bucket"]
WORKERS = [1, 2, 5]


def cases():
    """The default tests take each form once, and the heavy ones all that remains."""
    for at, form in enumerate(FORMS):
        for case in itertools.product(PLACES, WORKERS):
            quick = case == (PLACES[at % 3], WORKERS[at // 3 % 3])
            yield pytest.param(form, *case, marks=[] if quick else pytest.mark.heavy)


@functools.cache
def stored(form):
    return FORMS[form](DOCUMENTS)


@pytest.mark.parametrize("form, place, workers", list(cases()))
def test_the_result_is_the_same(form, place, workers):
    line = ["threshold", "-t", 2, "-n", 2, "--workers", workers,
            *([] if ".txt" in form else ["--field", "text"])]
    if place == "bucket":
        with ObjectServer({f"b/corpus{form}": stored(form)}) as server:
            done = run(*line, "s3://b/", env=server.environment())
    elif place == "pipe":
        done = run(*line, "-", input=stored(form))
    else:
        done = run(*line, store(f"corpus{form}", stored(form)))
    assert (done.stdout, done.stderr) == (EXPECTED, b"")
