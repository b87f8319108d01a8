"""What pandas, spreadsheets, cat and broken downloads leave, and what users are told of it."""
import json
import random
import re
from decimal import Decimal

import pytest

from stored_texts import count, count_with_notices, json_lines, rows, store
from support import refused, run


def test_nan_is_empty_text_and_infinity_is_a_number():
    data = b'{"text": NaN}\n{"low": -Infinity, "text": "a", "scores": [NaN, Infinity]}\n'
    assert count(store("a.json", data)) == b"1\ta\n"
    assert "is a number" in refused("threshold", "-t", 1, store("b.jsonl", b'{"text": Infinity}\n'))


def test_records_joined_with_no_line_end_are_read_once():
    chance = random.Random(3)
    texts = [f"w{at % 97} }}{{ w{at % 89}" for at in range(20000)]
    joints = ["", "", " ", "\ufeff", "\n"]
    data = "".join(json.dumps({"text": text}) + chance.choice(joints) for text in texts).encode()
    expected = rows(*map(str.encode, texts), n=2)
    assert count("-n", 2, "--threads", 3, store("a.jsonl", data)) == expected
    assert count("-n", 2, "--threads", 3, store("b.jsonl", data.replace(b"\n", b""))) == expected


def test_a_bad_record_among_joined_ones_is_skipped():
    store("a.jsonl", b'{"text": "a"}{"text": 1}{"text": "b"}{"text": "cut\n{"text": "c"}')
    found, notices = count_with_notices("--on-error", "skip", "a.jsonl")
    assert found == rows(b"a b c") and "skipped 2 bad records" in notices


@pytest.mark.parametrize("indent", [None, 2])
def test_a_file_cut_anywhere_in_a_record_says_so(indent):
    record = json.dumps({"id": -1.5, "ok": True, "text": "é"}, indent=indent).encode()
    for size in range(1, len(record), 3):
        message = refused("threshold", "-t", 1, store("cut.jsonl", record + b"\n" + record[:size]))
        assert "the file ends in mid-record" in message and "pretty" not in message


def test_a_cut_array_or_line_is_not_blamed_on_pretty_printing():
    for name, data, words in [("a.json", b'[{"text": "a"},', "the file ends before its array"),
                              ("b.jsonl", b'{"text": "a\n{"text": "b"}\n', "it was cut short")]:
        message = refused("threshold", "-t", 1, store(name, data))
        assert words in message and "pretty" not in message


def test_every_field_that_a_hint_names_works():
    record = {"id": 1, "body": "a", "tags": ["x"], "meta": {"url": "u", "size": 2}, "": "x", "a\nb": "x",
              "n" * 256: "x", "title": "t"}
    store("a.jsonl", json.dumps(record).encode())
    for asked, expected in [("text", ["body", "tags[]", "title"]),
                            ("meta.text", ["body", "tags[]", "meta.url", "title"])]:
        hint = refused("threshold", "-t", 1, "--field", asked, "a.jsonl").partition("that it has: ")[2]
        assert re.findall('"([^"]*)"', hint) == expected
    for field, key in [("body", b"a"), ("tags[]", b"x"), ("meta.url", b"u"), ("title", b"t")]:
        assert count("--field", field, "a.jsonl") == rows(key)
    message = refused("threshold", "-t", 1, store("b.jsonl", b'{"id": 1, "scores": [{"value": 2}]}'))
    assert "nor any other that is a string" in message and "--field" not in message


def test_a_dropped_field_gets_a_notice():
    store("a.jsonl", json_lines(["a"]))
    found, notices = count_with_notices("--field", "title", "--field", "text", "a.jsonl")
    assert found == b"1\ta\n" and notices.count("\n") == 1 and "--field title is not read" in notices
    assert count("--field", "text", "--field", "text", "a.jsonl") == b"1\ta\n"


def test_weights_with_a_point_or_exponent_are_exact():
    chance = random.Random(4)
    weights = ["1200.0", "1.2E+03", "+5", "5.", ".5e1", "0e999", "9007199254740993.0", "1e20", "1e-999",
               "1.8446744073709551614e19", "1.8446744073709551616e19", "1.00000000000000000001",
               "0." + "0" * 300 + "7e301"]
    for _ in range(3000):
        digits = str(chance.randrange(10 ** chance.randrange(1, 21))) + "0" * chance.randrange(6)
        point = chance.randrange(len(digits) + 1)
        exponent = f"{chance.choice('eE')}{chance.randrange(-4, 22):+03}"
        weights.append(f"{digits[:point]}.{digits[point:]}{exponent}")
    values = [Decimal(weight) for weight in weights]
    good = {f"k{at}": int(value) for at, value in enumerate(values) if value == int(value) and value < 2**64}
    data = "".join(f"{weight}\tk{at}\n" for at, weight in enumerate(weights)).encode()
    found, notices = count_with_notices("--weighted", "--on-error", "skip", "-", input=data)
    assert sorted(found.decode().splitlines()) == sorted(f"{n}\t{key}" for key, n in good.items() if n != 0)
    assert f"skipped {len(weights) - len(good):,} bad" in notices


@pytest.mark.parametrize("weight, words", [
    ("1e99999999999999999999", "2^64"), ("1e-99999999999999999999", "not a whole weight"),
    ("-1.0", "negative"), ("1.0.0", "not a number"), (".", "not a number"),
])
def test_other_weights_are_refused(weight, words):
    assert words in refused("threshold", "-t", 1, "--weighted", "-", input=f"{weight} a\n".encode())


def test_query_warns_once_of_keys_that_are_not_utf8():
    run("build", "countmin", "--encoding", "latin1", "-o", "a.skm", store("text", b"caf\xe9 tea"))
    done = run("query", "a.skm", input=b"tea\ncaf\xe9\nth\xe9s\n")
    assert done.stdout == b"1\ttea\n0\tcaf\xe9\n0\tth\xe9s\n"
    assert done.stderr.count(b"\n") == 1 and b"key 2 is not UTF-8" in done.stderr
    assert b"key 1 is not UTF-8" in run("query", "a.skm", "caf\udce9").stderr
    done = run("query", "a.skm", "café")
    assert (done.stdout, done.stderr) == ("1\tcafé\n".encode(), b"")
