"""One compressed file of many frames is cut into splits, and gives what its plain twin gives."""
import functools
import json
import random
import re

import pytest

from standing import EXACT, coordinator, idle, pulled  # noqa: F401
from stored_texts import COMPRESSORS, count, rows, store, through
from support import refused, run

# Random digits keep the stored files large enough to be cut.
DIGITS = random.Random(3).randbytes(1_400_000).hex()
LINES = [f"w{at % 7} {DIGITS[at:at + 200]} café w{at % 11}" for at in range(0, len(DIGITS), 200)]
TEXT = "\n".join(LINES).encode()
RECORDS = [json.dumps({"text": line}).encode() for line in LINES]
ZSTD = through("zstd", "-1", "--check")
SKIPPABLE = b"\x50\x2a\x4d\x18"
LONGEST_RAW_BLOCK = 2**17


def raw_zstd_frame(data):
    """A frame that holds `data` as it is, with no checksum."""
    frame = b"\x28\xb5\x2f\xfd\x00\x38"
    for at in range(0, len(data), LONGEST_RAW_BLOCK):
        block = data[at:at + LONGEST_RAW_BLOCK]
        frame += (len(block) << 3 | (at + len(block) == len(data))).to_bytes(3, "little") + block
    return frame


def skippable_frame(data):
    return SKIPPABLE + len(data).to_bytes(4, "little") + data


def in_frames(data, size, pack):
    return b"".join(pack(data[at:at + size]) for at in range(0, len(data), size))


PACKERS = {
    "zstd": lambda data: in_frames(data, 400_001, lambda piece: skippable_frame(b"size") + ZSTD(piece)),
    "bgzip": through("bgzip", "-l", "1"),
    "xz": through("xz", "-0", "-T2", "--block-size=300001"),
}


@functools.cache
def packed_text(codec):
    return PACKERS[codec](TEXT)


@functools.cache
def trigrams():
    return rows(TEXT, n=3)


@pytest.mark.parametrize("codec", PACKERS)
def test_keys_that_cross_frames_count_once(codec):
    assert count("-n", 3, "--threads", 3, store("large", packed_text(codec))) == trigrams()


@pytest.mark.sanitize
def test_records_that_cross_tiny_frames_or_span_many_in_both_passes_and_several_workers():
    giant = json.dumps({"text": "\n".join(LINES[:4000])}).encode()
    data = b"\n".join([*RECORDS[4000:6000], giant, *RECORDS[6000:9000]])
    store("large.jsonl.zst", in_frames(data, 997, raw_zstd_frame))
    expected = run("threshold", "-t", 2, "-n", 2, store("plain", "\n".join(LINES[:9000]).encode())).stdout
    for options in ([], ["--workers", 2, "--max-copy", 0]):
        assert run("threshold", "-t", 2, "-n", 2, *options, "large.jsonl.zst").stdout == expected != b""


def test_frames_that_end_with_their_lines_and_text_with_no_line_end():
    store("lines", b"".join(raw_zstd_frame(line.encode() + b"\n") for line in LINES))
    assert count("-n", 3, "lines") == trigrams()
    endless = TEXT.replace(b"\n", b" ")
    assert count("-n", 2, store("endless", in_frames(endless, 50_000, raw_zstd_frame))) == rows(endless, n=2)


@pytest.mark.parametrize("start", ["\ufeff\ufeff".encode(), b"\xff\xfe"])
def test_a_marked_file_is_still_read_in_its_encoding(start):
    data = start + (TEXT if start[0] == 0xef else TEXT.decode().encode("utf-16-le"))
    assert count("-n", 3, store("marked", in_frames(data, 50_001, raw_zstd_frame))) == trigrams()


def test_frames_inside_frames_are_not_taken_for_cuts():
    decoy = raw_zstd_frame(b"\nnot\ncounted\n")
    hidden = in_frames(TEXT, 30_000, lambda piece: raw_zstd_frame(piece) + skippable_frame(decoy * 200))
    assert count("-n", 3, store("hidden", hidden)) == trigrams()
    quoted = TEXT[:20_000] + b"".join(TEXT[at:at + 5000] + decoy for at in range(20_000, 1_500_000, 5000))
    assert count(store("quoted", in_frames(quoted, 70_000, raw_zstd_frame))) == rows(quoted)


def test_a_false_cut_is_an_error_and_never_a_wrong_count():
    frames = in_frames(TEXT[:900_000], 30_000, raw_zstd_frame)
    message = refused("threshold", "-t", 1, store("nested", frames + skippable_frame(frames) + frames))
    assert re.search(r"nested: the zstd data is damaged: no frame ends at byte \d+.* zstd -dc", message)


@pytest.mark.parametrize("codec", PACKERS)
def test_damage_is_named_and_skipping_drops_the_whole_file(codec):
    packed = packed_text(codec)
    name = "gzip" if codec == "bgzip" else codec
    at = len(packed) * 3 // 4
    store("flipped", packed[:at] + bytes([packed[at] ^ 0x10]) + packed[at + 1:])
    assert f"flipped: the {name} data is damaged" in refused("threshold", "-t", 1, "flipped")
    assert f"cut: the {name} data is cut short" in refused("threshold", "-t", 1, store("cut", packed[:at]))
    done = run("threshold", "-t", 1, "--on-error", "skip", "flipped", store("fine", b"a b a"))
    assert done.stdout == rows(b"a b a") and b"skipped 1 file" in done.stderr


def test_what_follows_the_last_frame_is_judged():
    packed = packed_text("bgzip")
    assert "closing block" in refused("threshold", "-t", 1, store("unclosed", packed[:-28]))
    message = refused("threshold", "-t", 1, store("junk", packed + b"junk"))
    assert f"what follows byte {len(packed)} is not gzip" in message
    assert count(store("more", packed + COMPRESSORS["gzip"](b" tail") + bytes(99))) == rows(TEXT + b" tail")


@pytest.mark.parametrize("codec", ["bgzip", "xz"])
def test_a_bad_record_has_its_line_in_the_whole_file(codec):
    bad = range(9000, len(RECORDS), 500)
    records = (b"{" if at in bad else record for at, record in enumerate(RECORDS))
    store("bad.jsonl", PACKERS[codec](b"\n".join(records)))
    assert "bad.jsonl: line 9001: " in refused("threshold", "-t", 1, "bad.jsonl")
    done = run("threshold", "-t", 1, "--on-error", "skip", "bad.jsonl")
    assert done.stdout == rows("\n".join(line for at, line in enumerate(LINES) if at not in bad).encode())
    assert re.search(rb"skipped %d bad records.*bad.jsonl: line 9001: " % len(bad), done.stderr)


@pytest.mark.parametrize("unit", ["line", "paragraph", "file"])
def test_documents_of_plain_text_stay_whole(unit):
    text = TEXT[:1_200_000].replace(b"w0\n", b"w0\n\n")
    options = ["-n", 2, "--across-lines", "--per-document", "--document", unit]
    framed = store("framed", in_frames(text, 10_000, raw_zstd_frame))
    assert count(*options, framed) == count(*options, store("plain", text))


def test_push_reads_each_split_once(coordinator):  # noqa: F811
    text = b"".join(b"%d %s\n" % (number % 50, b"x" * 1000) for number in range(20_000))
    run("create", "@words", *EXACT)
    run("push", "@words", store("large", in_frames(text, 100_003, raw_zstd_frame)))
    assert pulled("@words") == run("build", *EXACT, "-o", "-", store("plain", text)).stdout
