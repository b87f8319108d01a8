"""Paths into JSON records, several fields and weights, against Python's own parser."""
import json
import random
import re
from collections import Counter

import pytest

from stored_texts import count, count_with_notices, rows, store
from support import exact_counts, refused, run, threshold_rows

CHAT = {"id": "7", "messages": [{"role": "user", "content": "a b"}, {"role": "tool"}, {"content": "a"}]}


class Written(str):
    """A number, as it is written."""


def lines_of(*records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def random_value(chance, depth):
    kind = chance.choice("svaaooo" if depth < 4 else "sssv") if depth else "o"
    if kind == "s":
        return json.dumps(" ".join(chance.choices(["x", "y", "é", "z\nq", '"'], k=chance.randrange(4))))
    if kind == "v":
        return chance.choice(["0", "12.50", "-3E2", "true", "false", "null", "NaN", "-Infinity"])
    items = [random_value(chance, depth + 1) for _ in range(chance.randrange(5))]
    if kind == "a":
        return "[" + ",".join(items) + "]"
    return "{" + ",".join(f'"{chance.choice("aabbc")}":{item}' for item in items) + "}"


def reach(value, steps, may_lack=False):
    """The values at the path's end; KeyError if it stops short outside an array."""
    if not steps:
        return [value]
    step, rest = steps[0], steps[1:]
    if step[0] != "[" and isinstance(value, dict) and step in value:
        return reach(value[step], rest, may_lack)
    if step[0] == "[" and isinstance(value, list):
        elements = value if step == "[]" else value[int(step[1:-1]):][:1]
        return [found for element in elements for found in reach(element, rest, True)]
    if may_lack or (step[0] == "[" and value is None):
        return []
    raise KeyError(step)


def texts_by_python(line, paths, scalars):
    """None for a bad record."""
    record = json.loads(line, parse_int=Written, parse_float=Written,
                        parse_constant=lambda word: None if word == "NaN" else Written(word))
    try:
        values = [value for path in paths for value in reach(record, re.findall(r"\w+|\[\d*\]", path))]
    except KeyError:
        return None
    if scalars:
        values = [item for value in values for item in (value if isinstance(value, list) else [value])]
    values = [value for value in values if value is not None]
    if any(type(value) not in ((str, Written, bool) if scalars else (str,)) for value in values):
        return None
    return [(json.dumps(value) if isinstance(value, bool) else value).encode() for value in values]


@pytest.mark.sanitize
@pytest.mark.parametrize("option, paths", [
    ("--field", "a[].b"), ("--fields", "a[].b,a[].a,b"), ("--fields", "a[0],a[],a[].c[]"),
    *(pytest.param(*case, marks=pytest.mark.heavy)
      for case in [("--field", "a[1]"), ("--field", "a.b[][0]"), ("--fields", "a")]),
])
def test_random_records_are_read_and_refused_as_python_does(option, paths):
    chance = random.Random(paths)
    lines = ["{}"] + [random_value(chance, 0) for _ in range(4000)]
    texts = [texts_by_python(line, paths.split(","), option == "--fields") for line in lines]
    good = [value for text in texts if text is not None for value in text]
    assert len(good) > 20
    data = "\n".join(lines).encode()
    for source, how in [([store("data", data), "--workers", 2], {}), (["-"], {"input": data})]:
        found, notices = count_with_notices(option, paths, "--split", "line", "--on-error", "skip",
                                            *source, **how)
        assert found == rows(*good, split="line")
        assert f"skipped {texts.count(None):,} " in notices


def test_a_member_with_the_very_name_wins():
    data = lines_of({"a.b": "x", "a": {"b": "no"}}, {"a": {"b": "no"}, "a.b": "x"})
    assert count("--field", "a.b", "-", input=data) == b"2\tx\n"
    data = lines_of({"a[]": "x", "a": ["no"]}, {"a": ["no", 5], "a[]": "x"}, {"a": ["x"]})
    assert count("--field", "a[]", "-", input=data) == b"3\tx\n"
    assert count("--field", "a.b[c]", "-", input=lines_of({"a": {"b[c]": "x"}})) == b"1\tx\n"


def test_long_values_of_several_fields_in_little_memory():
    def element(word):
        lost, kept = json.dumps("lost " * 60000), json.dumps(f"{word} " * 70000)
        return f'{{"b":{lost},"c":{kept},"b":{kept}}}'

    store("big.jsonl", f'{{"a":[{",".join(map(element, ["one", "two", "six"]))}]}}'.encode())
    found = count("--fields", "a[].b,a[].c,a[1].c", "--memory", "32M", "big.jsonl")
    assert found == b"210000\ttwo\n140000\tone\n140000\tsix\n"


@pytest.mark.parametrize("record, path", [
    (CHAT, "messages[].content"),
    ({"conversations": [{"from": "human", "value": "a b a"}]}, "conversations[].value"),
    ({"messages": [{"content": [{"text": "a b"}, {"text": "a"}]}]}, "messages[].content[].text"),
    ({"turns": ["a b", "a"]}, "turns[]"),
])
def test_the_hint_for_a_chat_names_a_path_that_works(record, path):
    store("chat.jsonl", lines_of(record))
    assert f'"{path}"' in refused("threshold", "-t", 1, "chat.jsonl")
    assert f'"{path}"' in count_with_notices(store("chat.json", json.dumps([record]).encode()))[1]
    assert count("--field", path, "chat.jsonl") == count("--field", path, "chat.json") == b"2\ta\n1\tb\n"


def test_a_misspelt_path_into_an_array_gets_a_notice():
    _, notices = count_with_notices("--field", "messages[].contnet", store("chat.jsonl", lines_of(CHAT)))
    assert "finds nothing in its first records" in notices and '"messages[].content"' in notices


@pytest.mark.parametrize("options, record, words", [
    ("--field n", {"n": 5}, "is a number, not a string; --fields takes"),
    ("--field n", {"n": ["a"]}, "is an array, not a string; --fields takes"),
    ("--fields messages", CHAT, '"messages[].content"'),
    ("--fields id,body", CHAT, 'no field "body"; --fields can name'),
    ("--field messages[.content", CHAT, "is not a field path"),
    ("--weight-field n", {"text": "a"}, 'no field "n", which --weight-field names'),
    ("--weight-field n", {"text": "a", "n": 1.5}, "'1.5' is not a whole weight"),
    ("--weight-field n", {"text": "a", "n": -1}, "negative"),
    ("--weight-field n", {"text": "a", "n": None}, "the weight is empty"),
    ("--weight-field n", {"text": "a", "n": True}, "is a boolean, not a number"),
    ("--weight-field n", {"text": "a", "n": "many"}, "'many' is not a number"),
    ("--weight-field n[]", {"text": "a", "n": [1, 2]}, "several values"),
])
def test_bad_records(options, record, words):
    message = refused("threshold", "-t", 1, *options.split(), store("data", b"\n" + lines_of(record)))
    assert "data: line 2: " in message and words in message


def test_each_key_of_a_record_counts_by_its_weight():
    chance = random.Random(1)
    records = [{"text": " ".join(chance.choices("abcdefghijklmnop", k=chance.choice([0, 2, 3, 9]))),
                "meta": {"n": chance.choice([0, 1, 7, 300, 2e3, "12", 2**40])}} for _ in range(5000)]
    records.append({"meta": {"n": 3}, "text": "a b " * 3000})
    expected = Counter()
    for record in records:
        for key, times in exact_counts(record["text"].encode(), n=2).items():
            expected[key] += times * int(record["meta"]["n"])
    store("data", lines_of(*records))
    for threshold, workers in (1, 1), (2**42, 3):
        done = run("threshold", "-t", threshold, "-n", 2, "--weight-field", "meta.n",
                   "--workers", workers, "data")
        assert done.stdout == threshold_rows(expected, threshold) != b""


def test_fractions_count_only_in_real_cells():
    store("data", lines_of({"text": "a b", "n": 0.25}, {"text": "a", "n": 2}))
    run("build", "countmin", "--cells", "f64", "--weight-field", "n", "-o", "real.skm", "data")
    assert run("query", "real.skm", "a", "b").stdout == b"2.25\ta\n0.25\tb\n"
    message = refused("build", "countmin", "--weight-field", "n", "-o", "whole.skm", "data")
    assert "not a whole weight" in message


def test_a_sketch_of_fields_is_that_of_the_same_text():
    store("chat.jsonl", lines_of(CHAT) * 3)
    store("weighted.jsonl", lines_of({**CHAT, "n": 3}))
    build = ["build", "countmin", "--width", 64, "-o", "-"]
    plain = run(*build, "-", input=b"a b a\n" * 3).stdout
    assert run(*build, "--fields", "messages[].content", "chat.jsonl").stdout == plain
    weighted = run(*build, "--fields", "messages[].content", "--weight-field", "n", "weighted.jsonl")
    assert weighted.stdout == plain
