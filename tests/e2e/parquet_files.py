"""Parquet files for tests that have none of the usual writers: the samples, and strings in any layout."""
import gzip
import importlib.util
import re
import struct

from support import ROOT

SAMPLES = ROOT / "tests" / "samples" / "parquet"
SAMPLE_FIELDS = ["text", "number", "large", "flag", "code", "messages[].content"]

spec = importlib.util.spec_from_file_location("by_hand", SAMPLES / "by_hand.py")
by_hand = importlib.util.module_from_spec(spec)
spec.loader.exec_module(by_hand)
I64 = by_hand.I64


def sample_values(field):
    """For each row of rows-*.parquet, the values of that field."""
    index = SAMPLE_FIELDS.index(field)
    return [re.findall(rb" %d=(.*?)(?= \d=|;)" % index, line)
            for line in (SAMPLES / "rows.txt").read_bytes().splitlines()]


def sample_text(*fields):
    return b"".join(value + b"\n" for field in fields for row in sample_values(field) for value in row)


def pieces(items, size):
    return [items[at:at + size] for at in range(0, len(items), size)]


def parquet(texts, group_rows=1000, page_rows=100, name="text", gzipped=False):
    """A file with one column, which holds these bytes as strings."""
    data = bytearray(b"PAR1")
    groups = []
    for rows in pieces(texts, group_rows):
        start, decoded_size = len(data), 0
        pages = pieces(rows, page_rows)
        for page in pages:
            plain = b"".join(map(by_hand.sized, page))
            stored = gzip.compress(plain, 1) if gzipped else plain
            header = by_hand.thrift({1: 0, 2: len(plain), 3: len(stored),
                                     5: {1: len(page), 2: 0, 3: by_hand.RLE, 4: by_hand.RLE}})
            data += header + stored
            decoded_size += len(header) + len(plain)
        chunk = {1: by_hand.BYTE_ARRAY, 2: [0], 3: [name], 4: by_hand.GZIP if gzipped else 0,
                 5: I64(len(rows)), 6: I64(decoded_size), 7: I64(len(data) - start), 9: I64(start),
                 13: [{1: 0, 2: 0, 3: len(pages)}]}
        groups.append({1: [{2: I64(0), 3: chunk}], 2: I64(decoded_size), 3: I64(len(rows))})
    footer = by_hand.thrift({1: 1, 2: [{4: "schema", 5: 1}, by_hand.leaf(name, by_hand.REQUIRED)],
                             3: I64(len(texts)), 4: groups})
    return bytes(data) + footer + struct.pack("<I", len(footer)) + b"PAR1"
