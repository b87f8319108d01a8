"""Parquet in a bucket: what is fetched of it."""
import struct

import pytest

from object_server import ObjectServer, Reply
from parquet_files import I64, SAMPLES, by_hand, sample_text
from support import exact_counts, threshold_rows
from url_runs import count, failure

GROUPS = 4


def two_columns(text, other):
    """Each row group has one row, with these two values."""
    data, groups = bytearray(b"PAR1"), []
    for _ in range(GROUPS):
        chunks = []
        for name, value in ("text", text), ("other", other):
            plain, start = by_hand.sized(value), len(data)
            data += by_hand.thrift({1: 0, 2: len(plain), 3: len(plain),
                                    5: {1: 1, 2: 0, 3: by_hand.RLE, 4: by_hand.RLE}}) + plain
            size = I64(len(data) - start)
            chunks.append({2: I64(0), 3: {1: by_hand.BYTE_ARRAY, 2: [0], 3: [name], 4: 0, 5: I64(1),
                                          6: size, 7: size, 9: I64(start)}})
        groups.append({1: chunks, 2: I64(len(text) + len(other)), 3: I64(1)})
    columns = [by_hand.leaf(name, by_hand.REQUIRED) for name in ("text", "other")]
    footer = by_hand.thrift({1: 1, 2: [{4: "schema", 5: 2}, *columns], 3: I64(GROUPS), 4: groups})
    return bytes(data) + footer + struct.pack("<I", len(footer)) + b"PAR1"


@pytest.mark.sanitize
def test_only_the_named_column_is_fetched():
    text, other = b"a " * 100_000, b"b " * 1_000_000
    with ObjectServer({"b/x.parquet": two_columns(text, other)}) as server:
        assert count(server, "--threads", 2, "s3://b", t=1) == b"%d\ta\n" % (GROUPS * 100_000)
        # The listing takes both ends of the file, and each request a margin.
        assert server.bytes_sent < GROUPS * len(text) + 300_000 < len(other)
        # The bucket's list, the file's ends, the footer and its length for each thread, and the chunks.
        assert len(server.requests) <= 1 + 2 + 2 * 2 + GROUPS
        assert "other" in failure(server, "--field", "absent", "s3://b")


@pytest.mark.parametrize("usual", [Reply(), Reply(ignore_range=True, chunked=True)], ids=["ranges", "none"])
def test_a_sample_gives_its_rows(usual):
    sample = (SAMPLES / "rows-duckdb.parquet").read_bytes()
    with ObjectServer({"x.parquet": sample, "cut.parquet": sample[:-9]}) as server:
        server.usual = usual
        rows = threshold_rows(exact_counts(sample_text("text")), 2)
        assert count(server, f"{server.url}/x.parquet") == rows
        assert "/cut.parquet: there is no Parquet footer" in failure(server, f"{server.url}/cut.parquet")
