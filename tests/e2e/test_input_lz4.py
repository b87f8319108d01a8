"""What is particular to lz4. test_input_compression.py has what all codecs share."""
import struct

import pytest

from stored_texts import count, prose, rows, store, through
from support import refused

TEXT = prose(1, lines=8000)
SKIPPABLE = struct.pack("<II", 0x184D2A53, 5) + b"notes"


@pytest.mark.sanitize
def test_every_kind_of_frame():
    store("text", TEXT)
    kinds = ["-B4 -BD", "-B4 -BX --no-frame-crc", "-B7 --content-size", "-B5 -9"]
    frames = [through("lz4", "-c", *kind.split(), "text")(b"") for kind in kinds]
    assert count(store("a", SKIPPABLE + SKIPPABLE.join(frames) + SKIPPABLE)) == rows(*[TEXT] * len(kinds))


def test_a_cut_or_damaged_frame_is_an_error():
    packed = through("lz4", "-B4")(TEXT)
    for size in 4, 7, len(packed) // 2, len(packed) - 8, len(packed) - 1:
        assert "a: the lz4 data is cut short" in refused("threshold", "-t", 1, store("a", packed[:size]))
    damaged = packed[:-1] + bytes([packed[-1] ^ 1])
    assert "its checksum is wrong" in refused("threshold", "-t", 1, store("a", damaged))


def test_the_legacy_frame_is_refused_with_a_way_out():
    assert "lz4 -dc 'a' |" in refused("threshold", "-t", 1, store("a", through("lz4", "-l")(TEXT)))
