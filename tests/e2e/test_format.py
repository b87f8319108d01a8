"""docs/format.md against the product, through a reader and writer made from that page."""
import collections
import os
import random
import re
import struct
import subprocess
from pathlib import Path

import pytest

import sketch_format
from document_keys import Keys
from sketch_format import Sketch
from sketch_tools import SAMPLES, ask, build, info, objects, zipf_text
from support import ROOT, SKETCHMILL, exact_counts, refused, run

# What tests/samples/recipe adds, in its order.
SAMPLE_WORDS = [b"word%d" % n for i in range(1, 201) for n in range(1, 200 // i + 1)]
COUNTS = collections.Counter(SAMPLE_WORDS)
NAMES = sorted(path.stem for path in SAMPLES.glob("*.skm"))
WITH_BINARY_ON_PATH = {**os.environ, "PATH": f"{SKETCHMILL.parent}:{os.environ['PATH']}"}


def sample(name):
    return Sketch((SAMPLES / f"{name}.skm").read_bytes())


def test_there_is_a_sample_of_each_kind():
    assert {sample(name).kind for name in NAMES} == set(range(1, 8))


@pytest.mark.parametrize("name", [name for name in NAMES if name != "distinct"])
def test_the_python_reader_answers_as_query_does(name):
    sketch = sample(name)
    keys = [*COUNTS, *(b"absent%d" % i for i in range(300))]
    answers = {key: sketch.query(key) for key in keys}
    assert answers == ask(SAMPLES / f"{name}.skm", keys)
    assert info(SAMPLES / f"{name}.skm")["total"] == len(SAMPLE_WORDS)
    for key, count in COUNTS.items():
        if sketch.kind == sketch_format.TOP:
            lower, upper = sketch.rows.get(key, (0, sketch.floor))
            assert lower <= count <= upper
        elif sketch.kind == sketch_format.TOMB:
            assert answers[key] >= 1
        else:
            assert answers[key] >= min(count, sketch.levels or 2**sketch.cell_bits - 1)


def test_the_python_reader_lists_top_and_estimates_distinct():
    rows = objects("top", SAMPLES / "top.skm")
    listed = [(row["key"].encode(), (row["lower"], row["upper"])) for row in rows]
    assert listed == list(sample("top").rows.items())
    three_errors = 3 * 1.04 / 16
    estimate = sample("distinct").distinct()
    assert estimate == pytest.approx(200, rel=three_errors)
    assert info(SAMPLES / "distinct.skm")["distinct"] == pytest.approx(estimate, rel=0.05)


@pytest.mark.parametrize("name", NAMES)
def test_the_python_writer_gives_the_same_bytes(name):
    sketch = sample(name)
    if sketch.kind not in (sketch_format.TOP, sketch_format.TOMB) and not sketch.flags & sketch_format.REAL:
        sketch.clear()
        for word in SAMPLE_WORDS:
            sketch.add(word)
    assert sketch.to_bytes() == (SAMPLES / f"{name}.skm").read_bytes()


@pytest.mark.sanitize
def test_both_writers_cut_a_body_into_the_same_frames():
    half = 65536 // 2
    # Each segment's words of one byte, which cost 3 each, and of two, which cost 4.
    segments = [(5, 0), (0, 0), (3000, 0), (3000, 0), (9, 9), (0, half // 4), (1, 0), (0, 0), (7, 0)]
    draw = random.Random(1)
    sketch = sample("countmin")
    sketch.body = bytearray()
    for short, long in segments:
        words = [7] * short + [0x0100000000020000] * long + [0] * (8192 - short - long)
        sketch.body += struct.pack("<8192Q", *draw.sample(words, 8192))
    # One byte more than the most that is packed, then a last segment that is short and dense.
    sketch.body += struct.pack("<8192Q", 0x010101, *[0x0101] * 8191) + b"\1" * 16
    sketch.body_bytes, sketch.cells, sketch.hashes = len(sketch.body), len(sketch.body) // 8, 1
    data = sketch.to_bytes()
    assert [frame[0] for frame in sketch_format.read_frames(data)] == [1, 3, 3, 3, 2, 2, 4]
    assert run("merge", "-o", "-", "-", input=data).stdout == data


def test_top_rows_span_frames():
    text = zipf_text(1, 2000) + b"x" * 150000 + b"\n"
    sketch = Sketch(build("a.skm", "top --capacity 5000", text))
    assert sketch.rows == {key: (count, count) for key, count in exact_counts(text).items()}


@pytest.mark.heavy
def test_the_recipe_still_gives_the_samples():
    subprocess.run([SAMPLES.parent / "recipe", "."], check=True, env=WITH_BINARY_ON_PATH, capture_output=True)
    assert sorted(path.stem for path in Path().glob("*.skm")) == NAMES
    # tomb tosses coins, and which rare keys top keeps is no promise.
    for name in set(NAMES) - {"tomb", "top"}:
        assert Path(f"{name}.skm").read_bytes() == (SAMPLES / f"{name}.skm").read_bytes(), name


VERSION_2 = {
    "orders": (Keys(orders=(1, 3), across_lines=True, markers=True), (0, 3, 1, 1, 0, 1, 3)),
    "per-document": (Keys(per_document=True, document="paragraph"), (0, 1, 0, 0, 1, 0, 2)),
    "char": (Keys("char"), (3, 1, 0, 0, 0, 0, 0)),
    "document": (Keys("document"), (4, 1, 0, 0, 0, 0, 1)),
}


@pytest.mark.parametrize("name", VERSION_2)
def test_samples_of_version_2(name):
    keys, fields = VERSION_2[name]
    path = SAMPLES.parent / "v2" / f"{name}.skm"
    sketch = Sketch(path.read_bytes())
    assert (sketch.split, sketch.ngram, *map(vars(sketch).get, sketch_format.EXTRA_FIELDS.values())) == fields
    sketch.clear()
    for key, count in keys.count_files(b"\n".join(SAMPLE_WORDS)).items():
        sketch.add(key, count)
    assert sketch.to_bytes(version=2) == path.read_bytes() == run("merge", "-o", "-", path).stdout


@pytest.mark.sanitize
@pytest.mark.parametrize("version, extra, cause", [
    (1, [(4, 1)], "does not suit its format version"), (2, [(4, 1), (999, 1)], "later release"),
    (2, [(4, 1), (4, 1)], "out of order"), (2, [(4, 0)], "is 0"), (2, [(4, 2)], "out of range"),
    (2, [(1, 1)], "out of range"), (2, [(3, 1)], "out of range"),
    (2, [(3, 1), (5, 2**32 + 1)], "out of range")])
def test_bad_extra_fields_are_refused(version, extra, cause):
    assert cause in refused("info", "-", input=sample("distinct").to_bytes(version, extra))


@pytest.mark.heavy
def test_the_recipe_still_gives_the_samples_of_version_2():
    subprocess.run([SAMPLES.parent / "recipe", ".", "2"], check=True, env=WITH_BINARY_ON_PATH,
                   capture_output=True)
    for name in [*VERSION_2, "compact"]:
        assert Path(f"{name}.skm").read_bytes() == (SAMPLES.parent / "v2" / f"{name}.skm").read_bytes()


def test_the_example_in_the_docs():
    page = (ROOT / "docs" / "format.md").read_text()
    line, dump = re.search(r"```console\n\$ (.*?)\n(.*?)```", page, re.S).groups()
    assert subprocess.check_output(line, shell=True, env=WITH_BINARY_ON_PATH, text=True) == dump


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 4]) + data[at + 1:]


@pytest.mark.parametrize("spoil, cause", [
    (lambda data: data[:-1], "cut short"),
    (lambda data: flipped(data, len(data) - 40), "damaged"),
    (lambda data: Sketch(data).to_bytes(version=3), "later release"),
    (lambda data: data + data, "more follows"),
    (lambda data: b"just some words\n", "not a sketch"),
])
def test_a_bad_file_is_refused_by_name(spoil, cause):
    good = SAMPLES / "countmin.skm"
    Path("bad.skm").write_bytes(spoil(good.read_bytes()))
    Path("out.skm").write_bytes(b"older")
    for args in (["info", "bad.skm"], ["query", "bad.skm", "key"], ["top", "bad.skm"],
                 ["dot", good, "bad.skm"], ["merge", "-o", "out.skm", good, "bad.skm"]):
        message = refused(*args)
        assert "bad.skm" in message and cause in message
    assert Path("out.skm").read_bytes() == b"older"
    assert "standard input" in refused("info", "-", input=Path("bad.skm").read_bytes())


def test_a_missing_file_and_a_folder_are_named():
    assert "cannot open absent.skm: No such file" in refused("info", "absent.skm")
    assert re.search("samples/v1.*directory", refused("info", SAMPLES))


def test_a_small_file_cannot_claim_all_memory():
    sketch = sample("bloom")
    sketch.cells, sketch.body_bytes, sketch.body = 2**50, 2**47, b""
    Path("huge.skm").write_bytes(sketch.to_bytes())
    for args in (["info", "huge.skm"], ["merge", "-o", "out.skm", "huge.skm", "huge.skm"]):
        assert re.search("huge.skm.*128 TiB of memory", refused(*args))


@pytest.mark.heavy
def test_cells_past_32_bits_lie_where_the_page_says():
    keys = [b"key%d" % i for i in range(20)]
    data = build("a.skm", "bloom --bits 5e9 --hashes 3", b" ".join(keys))
    header, *frames, _ = sketch_format.read_frames(data)
    body = collections.Counter()
    for _, offset, payload in frames:
        sketch_format.unpack(payload, offset, body)
    model = sample("bloom")
    vars(model).update(zip(sketch_format.HEADER_FIELDS, sketch_format.HEADER_LAYOUT.unpack(header[2])))
    expected = {cell for key in keys for cell in model.cells_of(key)}
    assert max(expected) > 2**32
    assert {8 * at + bit for at, byte in body.items() for bit in range(8) if byte >> bit & 1} == expected
    assert ask("a.skm", [*keys, b"absent"]) == {**dict.fromkeys(keys, 1), b"absent": 0}
