"""The Python package's sketches, against the command's files and answers."""
import copy
import json
import pickle
import threading
from collections import Counter
from pathlib import Path

import pytest

from python_package import command_rows, flags, run_script, sketchmill
from python_texts import KEY_OPTIONS, documents, encoded, write_records
from support import run

KINDS = [(sketchmill.Bloom, {"capacity": 9000, "layout": "blocked"}),
         (sketchmill.Counting, {"capacity": 9000, "cell_bits": 16}),
         (sketchmill.Chain, {"capacity": 9000, "fp": 0.001}),
         (sketchmill.CountMin, {"epsilon": 0.001, "cells": "u32", "seed": 7}),
         (sketchmill.Top, {"capacity": 9000}),
         (sketchmill.Distinct, {"precision": 10})]


def built(kind, path, **options):
    run("build", kind, "-o", "built.skm", "--encoding", "utf-8", *flags(**options), path)
    return Path("built.skm").read_bytes()


@pytest.mark.parametrize("keys", KEY_OPTIONS + [{"per_document": True, "document": "paragraph"}], ids=str)
def test_text_gives_the_file_that_the_command_builds(keys):
    texts = documents(2) + ["".join(documents(3))]
    whole, apart = (sketchmill.CountMin(width=4096, **keys) for _ in range(2))
    whole.add_text("\n".join(texts))
    Path("plain").write_bytes(encoded("\n".join(texts)))
    assert whole.to_bytes() == built("countmin", "plain", input="text", width=4096, **keys)
    apart.add_texts(iter(texts[:9] + [None]))
    apart.add_texts(texts[9:] + [float("nan")])
    assert apart.to_bytes() == built("countmin", write_records("in.jsonl", texts), width=4096, **keys)


@pytest.mark.parametrize("kind, options", KINDS, ids=lambda value: getattr(value, "kind", ""))
def test_each_kind_passes_both_ways(kind, options):
    keys = [f"Key{i % 700}" for i in range(2000)]
    Path("keys").write_text("\n".join(keys))
    first, second = kind(lower=True, **options), kind(lower=True, **options)
    first.update(keys[:900])
    second.update(key.encode() for key in keys[900:])
    first.merge(pickle.loads(pickle.dumps(second)))
    first.save(Path("ours.skm"))
    built(kind.kind, "keys", lower=True, **options)
    theirs = sketchmill.load("built.skm")
    assert type(theirs) is kind
    shown = json.loads(run("info", "--json", "built.skm").stdout)
    # A chain's cells depend on how its input was divided.
    assert kind is sketchmill.Chain or Path("ours.skm").read_bytes() == Path("built.skm").read_bytes()
    assert theirs.info() == pytest.approx({name: shown[name] for name in first.info()}, rel=1e-5)
    if kind is sketchmill.Distinct:
        assert first.estimate() == pytest.approx(700, rel=0.1)
        return
    asked = ["KEY1", "key699 ", "absent", "two words"]
    expected = [count for _, count in command_rows("query", "ours.skm", *asked)]
    assert first.query(asked) == theirs.query(asked) == [first[key] for key in asked] == expected
    assert "key1" in first and "absent" not in first


def test_keys_get_the_sketchs_case_form_and_spacing():
    sketch = sketchmill.CountMin(epsilon=1e-4, lower=True, n=2, normalize="nfc")
    sketch.add_text("The Page Table\npage  table")
    sketch.add(" PAGE\ttable ", 3)
    sketch.update({"CAFE\u0301 noir": 2, "": 9})
    assert sketch.query(["Page Table", "café noir", "page", ""]) == [5, 2, 0, 0]
    assert sketch.info()["total"] == 8
    assert sketch.answers(["page table"]) == [sketchmill.Answer(5, 5, 5, False)]


@pytest.mark.parametrize("keys", [{}, {"lower": True}, {"split": "line", "lower": True}], ids=str)
def test_the_quick_test_of_a_key_agrees_with_the_commands_query(keys):
    asked = [b"a" * before + bytes([byte]) + b"b" * after for byte in range(256) if byte not in b"\r\n"
             for before, after in [(0, 0), (0, 2), (1, 1), (4, 0), (3, 4), (8, 0), (9, 10)]]
    asked = [key for key in asked if key.strip()]
    sketch = sketchmill.Bloom(capacity=10 ** 5, fp=1e-9, **keys)
    sketch.update(asked)
    assert sketch.query(asked) == [1] * len(asked)


def test_a_key_with_other_tokens_is_kept_whole():
    sketch = sketchmill.Top(capacity=10, split="words")
    sketch.update(["hello,", "New York", "New York"])
    sketch.save("top.skm")
    assert sketch.top() == [("New York", 2, 2), ("hello", 1, 1)] and sketch.top(1) == sketch.top()[:1]
    assert sketch.query(["hello,", "New York"]) == [1, 2]
    assert command_rows("query", "top.skm", "New York", "hello", "hello,") == [
        ("New York", 2), ("hello", 1), ("hello,", 0)]


def test_weights_removal_and_products():
    real = sketchmill.CountMin(width=1024, cells="f64")
    real.update(["a", "", " b"], [0.5, 7, 2])
    real.merge(real, weight=0.5)
    assert real.query(["a", "b"]) == [0.75, 3]
    huge = sketchmill.CountMin(width=1024)
    huge.add("a", 2 ** 60 + 1)
    assert huge["a"] == 2 ** 60 + 1 and huge.dot(copy.copy(huge)) == (2 ** 60 + 1) ** 2
    assert huge.empty_like()["a"] == 0
    huge.clear()
    assert huge["a"] == 0
    seen = sketchmill.Counting(capacity=10, lower=True)
    seen.update(Counter("aab"))
    seen.remove("A", 2)
    assert "a" not in seen and "b" in seen and seen.warning() is None
    seen.update(map(str, range(100)))
    assert "capacity" in seen.warning() or "sized for" in seen.warning()
    tomb = sketchmill.Tomb(capacity=100, base=1.05)
    tomb.update(["a"] * 5000)
    assert copy.deepcopy(tomb)["a"] == pytest.approx(5000, rel=0.6)


def test_a_compact_file_answers():
    Path("text").write_text("a a a b b c")
    run("threshold", "-t", 2, "--format", "compact", "-o", "c.skm", "text")
    sketch = pickle.loads(pickle.dumps(sketchmill.load("c.skm")))
    assert type(sketch) is sketchmill.Compact and sketch.query(["a", "b"]) == [3, 2]
    with pytest.raises(sketchmill.UnsupportedError):
        sketch.add_text("a")


def test_wrong_calls_raise_and_change_nothing():
    sketch = sketchmill.CountMin(width=64)
    sketch.add("a")
    before = sketch.to_bytes()
    for wrong, error, message in [
        (lambda: sketch.add(5), TypeError, "str or bytes"),
        (lambda: sketch.add(None), TypeError, "str or bytes"),
        (lambda: sketch.add("\ud800"), UnicodeEncodeError, "surrogate"),
        (lambda: sketch.add("a\nb"), ValueError, "line end"),
        (lambda: sketch.add("a", -1), ValueError, "weight"),
        (lambda: sketch.add("a", 0.5), ValueError, "f64"),
        (lambda: sketch.add("a", "1"), TypeError, "str"),
        (lambda: sketch.update("abc"), TypeError, "not one str"),
        (lambda: sketch.update(["a", 1.5]), TypeError, "float"),
        (lambda: sketch.update(["a", "b"], [1]), ValueError, "as many weights"),
        (lambda: sketch.add_texts([["a"]]), TypeError, "list"),
        (lambda: sketch.add_text("a " * 50000 + "x" * (2 << 20)), sketchmill.LimitError, "longer than"),
        (lambda: sketch[3], TypeError, "int"),
        (lambda: list(sketch), TypeError, "not iterable"),
        (lambda: sketch.merge(b"bytes"), TypeError, "expected a sketch"),
        (lambda: sketch.merge(sketchmill.CountMin(width=128)), sketchmill.MismatchError, "width"),
        (lambda: sketch.merge(sketch, op="xor"), ValueError, "union"),
        (lambda: sketch.save("a\0b"), ValueError, "NUL"),
        (lambda: sketchmill.load("absent.skm"), sketchmill.Error, "absent.skm"),
        (lambda: sketchmill.from_bytes(before[:-1]), sketchmill.DataError, "."),
        (lambda: sketchmill.from_bytes(7), TypeError, "bytes"),
        (lambda: sketchmill.CountMin(epsilon=2), sketchmill.ArgumentError, "between 0 and 1"),
        (lambda: sketchmill.CountMin(width=64, depth=2 ** 32 + 1), ValueError, "depth"),
        (lambda: sketchmill.CountMin(width=64, n=0), ValueError, "n must"),
        (lambda: sketchmill.CountMin(width=64, lower="no"), TypeError, "True or False"),
        (lambda: sketchmill.CountMin(wdith=64), TypeError, "wdith"),
        (sketchmill.Sketch, TypeError, "base class"),
        (lambda: sketchmill.Bloom(epsilon=0.1), ValueError, "no option of bloom"),
    ]:
        with pytest.raises(error, match=message):
            wrong()
    assert sketch.to_bytes() == before


@pytest.fixture
def calls(monkeypatch):
    """Makes batches of text small, and lists the calls that add to a sketch."""
    made = []
    add = sketchmill.Sketch._add
    for module in (sketchmill._batches, sketchmill._adding):
        monkeypatch.setattr(module, "BATCH_TEXT_BYTES", 100)
    monkeypatch.setattr(sketchmill.Sketch, "_add", lambda *given: made.append(add(*given)))
    return made


@pytest.mark.parametrize("keys", KEY_OPTIONS + [
    {"n": 2, "markers": True}, {"n": 2, "across_lines": True, "document": "paragraph"}], ids=str)
def test_long_texts_go_in_by_pieces_so_that_ctrl_c_is_heard(keys, request):
    texts = documents(5, count=40)

    def sketches():
        whole, in_bytes, apart = (sketchmill.CountMin(width=512, **keys) for _ in range(3))
        whole.add_text("".join(texts))
        in_bytes.add_text(encoded("".join(texts)))
        apart.add_texts(texts)
        return [sketch.to_bytes() for sketch in (whole, in_bytes, apart)]

    at_once = sketches()
    calls = request.getfixturevalue("calls")
    assert sketches() == at_once
    one_document = sketchmill.Distinct(**keys).info().get("document") == "file"
    assert len(calls) > (15 if one_document else 60)


def test_only_the_documented_names_are_public():
    modules = Path(sketchmill.__file__).parent.glob("[!_]*.py")
    assert {module.stem for module in modules} == {"dask", "exact", "spark"}
    assert pickle.dumps(sketchmill.Distinct(), 0).startswith(b"csketchmill\nfrom_bytes\n")


def test_a_closed_sketch_raises():
    with sketchmill.Top(capacity=5) as sketch:
        other = sketch.copy()
    sketch.close()
    for use in [lambda: sketch.add("a"), lambda: sketch["a"], lambda: other.merge(sketch), sketch.top,
                sketch.info, sketch.clear, sketch.copy, sketch.to_bytes, sketch.warning]:
        with pytest.raises(ValueError, match="the sketch is closed"):
            use()


def test_threads_share_sketches():
    shared, other = sketchmill.Top(capacity=5000), sketchmill.Top(capacity=5000)
    keys = [f"key{i}" for i in range(3000)]

    def work():
        for _ in range(10):
            shared.update(keys)
            shared.merge(other)
            other.empty_like().merge(shared)
            shared.top(3)

    threads = [threading.Thread(target=work) for _ in range(4)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert shared.query(keys) == [40] * len(keys)


def test_a_fork_gives_the_right_answer_or_an_exception():
    assert run_script("""
import os, threading, sketchmill
idle, busy = sketchmill.CountMin(width=64), sketchmill.CountMin(width=64)
idle.add("a")
inside, leave = threading.Event(), threading.Event()
def hold():
    with busy._handle.lock:
        inside.set(), leave.wait()
threading.Thread(target=hold).start()
inside.wait()
if os.fork() == 0:
    idle.add("a")
    print(idle["a"])
    try:
        busy["a"]
    except sketchmill.Error as error:
        print(error)
    sys.exit()
print(os.wait()[1], idle["a"])
leave.set()
""") == "2\nthe sketch was in use by another thread when this process was forked\n0 1\n"
