"""A name that says what a file is leads to its data or to an error, and never to its being passed over."""
import bz2
import json
import random

import pytest

from stored_texts import COMPRESSORS, count, count_with_notices, json_lines, rows, store
from support import refused

NOISE = random.Random(1).randbytes(3000)
RECORDS = [{"id": 1, "text": "a b"}, {"text": "a"}]


def test_bzip2_with_the_randomised_bit_is_read():
    text = b"a b a\n"  # Randomising changes nothing in a block's first 600 bytes.
    packed = bytearray(bz2.compress(text))
    packed[14] |= 0x80
    assert bz2.decompress(packed) == text
    store("corpus/part-0", packed)
    store("corpus/part-1.bz2", packed + packed)
    assert count("corpus") == rows(text * 3)
    assert count("-", input=bytes(packed)) == rows(text)


@pytest.mark.parametrize("before, after", [
    (b'{"text": "a b"}\n', b"\n"), (b'{"text": "a b"}', b""), (b"", b""),
])
def test_nuls_among_json_lines_are_one_bad_record(before, after):
    data = before + bytes(900) + after + json_lines(["a"])
    for folder, name, stored, options in [("plain", "a.jsonl", data, []),
                                          ("packed", "a.ndjson.gz", COMPRESSORS["gzip"](data), []),
                                          ("bare", "part-0", data, ["--field", "text"])]:
        store(f"{folder}/{name}", stored)
        message = refused("threshold", "-t", 1, *options, folder)
        assert f"{name}: line " in message and "NUL bytes" in message
        found, notices = count_with_notices("--on-error", "skip", *options, folder)
        assert found == rows(b"a b a" if before else b"a") and "skipped 1 bad record" in notices


@pytest.mark.parametrize("name, data, words", [
    ("app.log", b"first line\n" + bytes(900) + b"last line\n", "run of NUL bytes at byte 11"),
    ("a.json", bytes(900) + json_lines(["a"]), "run of NUL bytes at byte 0"),
    ("a.jsonl", bytes(20000) + json_lines(["a"]), "NUL bytes"),
    ("a.TXT", NOISE, "a binary file"),
    ("a.csv.xz", COMPRESSORS["xz"](NOISE), "a binary file"),
    ("a.jsonl.lz4", b"\x02\x21\x4c\x18" + NOISE, "lz4 -dc"),
    ("a.gz", bytes(2) + COMPRESSORS["gzip"](NOISE)[2:], "not gzip"),
    ("a.jsonl.zst", b"version https://git-lfs.example/spec/v1\noid sha256:%064d\nsize 9\n" % 7, "Git LFS"),
    ("a.txt.gz", b"<html><body>403 Forbidden</body></html>\n", "not gzip, and looks like a web page"),
    ("a.bz2", b"\xef\xbb\xbf\n<!DOCTYPE HTML>\n<p>Sign in", "not bzip2, and looks like a web page"),
    ("a.xz", b'<?xml version="1.0"?>\n<Error><Code>Denied</Code></Error>', "looks like a web page"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_damaged_file_in_a_folder_is_an_error_or_is_skipped(name, data, words):
    store("corpus/good", b"word")
    store(f"corpus/{name}", data)
    message = refused("threshold", "-t", 1, "corpus")
    assert f"corpus/{name}: " in message and words in message
    found, notices = count_with_notices("--on-error", "skip", "corpus")
    assert found == b"1\tword\n" and f"skipped corpus/{name}: " in notices


def test_a_binary_file_whose_name_promises_no_text_is_passed_over():
    store("corpus/good", b"word " * 2000)
    store("corpus/photo.gz", COMPRESSORS["gzip"](NOISE))
    store("corpus/zeros", bytes(900))
    found, notices = count_with_notices("corpus")
    assert found == b"2000\tword\n"
    assert "passed over corpus/photo.gz" in notices and "passed over corpus/zeros" in notices


def test_a_web_page_that_is_meant_is_read():
    page = b"<html><body>some words</body></html>\n"
    assert count(store("packed.gz", COMPRESSORS["gzip"](page))) == rows(page)
    assert count("--input", "text", store("saved.gz", page)) == rows(page)
    found, notices = count_with_notices(store("index.html.gz", page))
    assert found == rows(page) and "not gzip" in notices


def test_a_json_file_is_read_as_records_in_any_layout():
    layouts = [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2),
        "\n".join(json.dumps(record, indent=2) for record in RECORDS),
        "".join(json.dumps(record, indent=2) for record in RECORDS),
        "".join(map(json.dumps, RECORDS)),
        " ".join(map(json.dumps, RECORDS)),
        '{"pad": "%s",\n "text": "a b a"}' % ("x" * 70000),
        '{"id":\n 1, "text": "a b a"}',
    ]
    for at, layout in enumerate(layouts):
        store(f"corpus/{at}.json", layout.encode())
        store(f"corpus/{at}.json.gz", COMPRESSORS["gzip"](layout.encode("utf-16")))
    store("corpus/empty.json", b"[]\n")
    assert count("corpus") == rows(b"a b a " * 2 * len(layouts))


@pytest.mark.parametrize("text", [b'[\n {"body": "a"}\n]', b"[1, 2]", b'{\n "size": 3\n}', b"{not json"])
def test_other_json_files_are_text_with_a_notice(text):
    found, notices = count_with_notices(store("a.json", text))
    assert found == rows(text) and "a.json: read as plain text" in notices
