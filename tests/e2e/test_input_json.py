"""JSON Lines, against Python's own parser."""
import json
import random
import re

import pytest

from stored_texts import COMPRESSORS, count, count_with_notices, json_lines, prose, rows, store
from support import refused

STRING_PIECES = [
    "plain", " ", "a long run of text", "é", "😀", "\x7f", r"\"", r"\\", r"\/", r"\b", r"\f", r"\n", r"\r",
    r"\t", r"\u0000", r"\u00e9", r"\u20AC", r"\ud83d", r"\uDE00", r"\ud83d\ude00", r"\udbff\udfff",
]
NAMES = ["text", "text", r"te\u0078t", "a", "a", "b", "b", "tex", "texts", ""]
SCALARS = ["0", "-0", "12.50", "1e9", "-3.1E-2", "true", "false", "null", "null", "NaN", "-Infinity"]


def random_value(chance, depth):
    kind = chance.choice("sssvaoo" if depth < 3 else "sv") if depth else "o"
    if kind == "s":
        return '"' + "".join(chance.choices(STRING_PIECES, k=chance.randrange(7))) + '"'
    if kind == "v":
        return chance.choice(SCALARS)
    blank = chance.choice(["", " ", "\t "])
    items = [random_value(chance, depth + 1) for _ in range(chance.randrange(6 - depth))]
    if kind == "a":
        return "[" + f"{blank},".join(items) + "]"
    return "{" + ",".join(f'{blank}"{chance.choice(NAMES)}"{blank}:{item}' for item in items) + blank + "}"


def random_line(chance):
    line = random_value(chance, 0)
    if chance.random() < 0.4:
        at = chance.randrange(len(line))
        line = line[:at] + chance.choice(['', *'{}[]",:\\u0.-e\x01']) + line[at + chance.randrange(2):]
    return line


def text_by_python(line, field):
    """None for a bad record."""
    try:
        value = json.loads(line, parse_constant=lambda word: None if word == "NaN" else float(word))
        for name in field.split("."):
            value = value[name]
    except (ValueError, KeyError, TypeError):
        return None
    if isinstance(value, str):
        return re.sub("[\ud800-\udfff]", "\ufffd", value).encode()
    return b"" if value is None else None


def skipped_count(notices):
    return int(re.search(r"skipped ([\d,]+)", notices)[1].replace(",", ""))


@pytest.mark.sanitize
@pytest.mark.parametrize("field", ["text", "a.b"])
def test_random_records_are_read_and_refused_as_python_does(field):
    chance = random.Random(field)
    lines = ["{}"] + [random_line(chance) for _ in range(12000)]
    texts = [text_by_python(line, field) for line in lines]
    good = [text for text in texts if text is not None]
    assert len(set(good)) > 100
    store("data", "\n".join(lines).encode())
    found, notices = count_with_notices("--field", field, "--split", "line", "--on-error", "skip", "data")
    assert found == rows(*good, split="line")
    assert skipped_count(notices) == len(lines) - len(good)
    assert "data: line 1:" in notices


def test_marks_blank_lines_line_ends_null_and_bad_bytes():
    data = (b'\xef\xbb\xbf{"text":"a b"}\r\n\r\n  \n{"text":null}\n{"text":"c \xff\xc3\xa9\xc3\xa9"}\r'
            b'\xef\xbb\xbf {"text":"d\\u0000 e"}')
    assert count("-n", 2, store("a.jsonl", data)) == rows(b"a b", b"c \xff\xc3\xa9\xc3\xa9", b"d\0 e", n=2)


def test_a_dotted_field_is_nested_or_literal():
    data = b'{"a":{"b":"nested"},"b":"no"}\n{"a.b":"literal"}\n{"x":{"a":{"b":"no"}},"a":{"b":"last"}}\n'
    assert count("--field", "a.b", "-", input=data) == rows(b"nested literal last")


def test_records_of_many_megabytes_in_little_memory():
    long_text = prose(3, lines=2000).decode() * 80
    assert len(long_text) > 4e6
    broken = json_lines(["lost " * 200000])[:-2] + b"\n"
    first = json.dumps({"pad": "x" * 10**6, "text": long_text}).encode() + b"\n"
    store("big.json", first + broken + json_lines(["end"]))
    found, notices = count_with_notices("--memory", "32M", "--on-error", "skip", "big.json")
    assert found == rows(long_text.encode(), b"end")
    assert "big.json: line 2: malformed" in notices


@pytest.mark.parametrize("record, words", [
    ('{"text": "open', "malformed JSON at column 15"),
    ('{"text": "a"}, {"text": "b"}', "more follows the record"),
    ('{"text": "\\uZZZZ"}', "a bad escape"),
    ('{"id": 1, "body": "a", "meta": {"text": "b"}}', 'that it has: "body"; --field a.b'),
    ('{"text": 5}', '"text" is a number, not a string'),
    ('["text"]', "an array, not a JSON object"),
    ('{"text": "a", "deep": ' + "[" * 1024 + "]" * 1024 + "}", "deeper than 1024"),
], ids=lambda value: value[:20])
def test_a_bad_record_is_an_error_with_file_and_line(record, words):
    store("bad.jsonl", json_lines(["fine"] * 3) + b"\n" + record.encode() + b"\n" + json_lines(["fine"]))
    message = refused("threshold", "-t", 2, "bad.jsonl")
    assert "bad.jsonl: line 5: " in message and words in message


def test_the_line_is_true_far_into_a_divided_or_compressed_file():
    data = json_lines(["some words " * 20]) * 60000 + b"oops\n"
    for name, stored in [("a.jsonl", data), ("a.jsonl.zst", COMPRESSORS["zstd"](data))]:
        assert f"{name}: line 60001: " in refused("threshold", "-t", 2, "--threads", 3, store(name, stored))


def test_arrays_and_pretty_printed_records_are_read():
    records = [{"tags": [{"text": "no"}], "text": "a b"}, {"text": "b c"}]
    layouts = [
        json.dumps(records),
        json.dumps(records, indent=2),
        json.dumps(records, indent=0).replace("\n", "\r\n"),
        "\n".join(json.dumps(record, indent="\t") for record in records),
        "[" + ",\n".join(map(json.dumps, records)) + "]",
        "[]",
    ]
    for at, layout in enumerate(layouts):
        store(f"corpus/{at}.json", layout.encode())
    assert count("--field", "text", "-n", 2, "corpus") == b"5\ta b\n5\tb c\n"
    store("cut.json", layouts[1][:-2].encode())
    assert "cut.json: line " in refused("threshold", "-t", 1, "--field", "text", "cut.json")


def test_a_bad_first_line_does_not_make_a_file_pretty_printed():
    for at, first in enumerate([b"[1, 2]\n", b'{"text": "cut\n', b"{\n", b"[INFO] starting\n"]):
        store(f"corpus/{at}.jsonl", first + json_lines(["kept"]))
    for at, first in enumerate([b'{"text": "cut", "tags": [\n', b"[1,\n"]):
        store(f"corpus/open{at}.jsonl", first + json_lines(["kept"] * 2))
    found, notices = count_with_notices("--on-error", "skip", "corpus")
    assert found == b"8\tkept\n" and skipped_count(notices) == 6


def test_json_that_is_read_as_text_gets_a_notice():
    for text in [json_lines(["a b"], field="body"), b'[\n  {\n    "text" : "a"\n  }\n]']:
        found, notices = count_with_notices("-", input=text)
        assert found == rows(text)
        assert "standard input: read as plain text" in notices and "--field" in notices
        assert count("--input", "text", "-", input=text) == rows(text)
    for text in [b"{braces}: text", b'{"quoted", words}', b"[", b'{"']:
        assert count("-", input=text) == rows(text)


def test_the_name_and_the_options_choose_the_format():
    record = b'{"text":"word"}\n'
    for name in ["a.jsonl", "b.NDJSON", "c.json"]:
        store(f"corpus/{name}", record)
    store("corpus/d.json.gz", COMPRESSORS["gzip"](record))
    store("corpus/e.txt", record)
    found, notices = count_with_notices("corpus")
    assert found == rows(b"word " * 4, record)
    assert notices.count("\n") == 1 and "e.txt: read as plain text" in notices
    assert count("--input", "jsonl", "corpus") == rows(b"word " * 5)
    assert count("--input", "text", "corpus") == rows(record * 5)

    found, notices = count_with_notices(store("settings.json", b'{"size":3}\n'))
    assert found == rows(b'{"size":3}')
    assert "settings.json: read as plain text" in notices and "--field" in notices
