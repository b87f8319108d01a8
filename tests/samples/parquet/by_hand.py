"""Files that today's writers will not make, put together from the specification. recipe.py runs this."""
import gzip
import struct
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional, Sequence

REQUIRED, OPTIONAL, REPEATED = range(3)
GZIP, LZO, LZ4, ZSTD = 2, 3, 5, 6
BYTE_ARRAY, LIST, RLE = 6, 3, 3
Structure = dict[int, Any]


class I64(int):
    pass


def varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def thrift_type(value: Any) -> int:
    return {int: 5, I64: 6, str: 8, list: 9, dict: 12}[type(value)]


def thrift(value: Any) -> bytes:
    """Uses the long forms of field and list headers, which writers seldom do."""
    if isinstance(value, int):
        return varint(value << 1 ^ value >> 63)
    if isinstance(value, str):
        return varint(len(value)) + value.encode()
    if isinstance(value, list):
        return bytes([0xf0 | thrift_type(value[0])]) + varint(len(value)) + b"".join(map(thrift, value))
    return b"".join(bytes([thrift_type(v)]) + thrift(key) + thrift(v) for key, v in value.items()) + b"\0"


def group(name: str, repetition: int, children: int, annotation: Optional[int] = None) -> Structure:
    return {3: repetition, 4: name, 5: children, **({} if annotation is None else {6: annotation})}


def leaf(name: str, repetition: int) -> Structure:
    return {1: BYTE_ARRAY, 3: repetition, 4: name, 6: 0}


class Column(NamedTuple):
    schema: list[Structure]
    values: Sequence[str]
    levels: Sequence[Sequence[int]] = ()  # of repetition, then of definition
    codec: int = 0
    compress: Callable[[bytes], bytes] = bytes
    header: Structure = {}  # overrides


def sized(data: bytes, order: str = "<") -> bytes:
    return struct.pack(order + "I", len(data)) + data


def write(path: Path, rows: int, columns: Sequence[Column]) -> None:
    data = b"PAR1"
    chunks = []
    for column in columns:
        entries = len(column.levels[0] if column.levels else column.values)
        plain = b"".join(sized(b"".join(bytes([2, level]) for level in levels)) for levels in column.levels)
        plain += b"".join(sized(value.encode()) for value in column.values)
        stored = column.compress(plain)
        header = thrift({1: 0, 2: len(plain), 3: len(stored), 5: {1: entries, 2: 0, 3: RLE, 4: RLE},
                         **column.header})
        chunks.append({2: I64(0), 3: {
            1: BYTE_ARRAY, 2: [0, RLE], 3: [node[4] for node in column.schema], 4: column.codec,
            5: I64(entries), 6: I64(len(header + plain)), 7: I64(len(header + stored)), 9: I64(len(data))}})
        data += header + stored
    schema = [{4: "schema", 5: len(columns)}, *(node for column in columns for node in column.schema)]
    footer = thrift({4: [{1: chunks, 2: I64(len(data)), 3: I64(rows)}], 99: [{1: "unknown"}], 1: 1, 2: schema,
                     3: I64(rows)})
    path.write_bytes(data + footer + struct.pack("<I", len(footer)) + b"PAR1")


def lz4_block(data: bytes) -> bytes:
    return (bytes([len(data) << 4]) if len(data) < 15 else bytes([0xf0, len(data) - 15])) + data


def hadoop_frame(*pieces: bytes) -> bytes:
    return struct.pack(">I", sum(map(len, pieces))) + b"".join(sized(lz4_block(p), ">") for p in pieces)


def write_by_hand(folder: Path) -> None:
    # Each holds [a, b], [] and [c].
    values, levels = "abc", [[0, 1, 0, 0], [1, 1, 0, 1]]
    write(folder / "old-lists.parquet", 3, [
        Column([leaf("bare", REPEATED)], values, levels),
        Column([group("two", REQUIRED, 1, LIST), leaf("element", REPEATED)], values, levels),
        Column([group("avro", REQUIRED, 1, LIST), group("array", REPEATED, 1), leaf("s", REQUIRED)],
               values, levels),
        Column([group("thrift", REQUIRED, 1, LIST), group("thrift_tuple", REPEATED, 1), leaf("s", REQUIRED)],
               values, levels),
        Column([group("hive", REQUIRED, 1, LIST), group("bag", REPEATED, 1), leaf("array", REQUIRED)],
               values, levels),
        Column([group("proto", REPEATED, 1), leaf("s", REQUIRED)], values, levels),
        Column([group("nested", REQUIRED, 1, LIST), group("array", REPEATED, 1, LIST),
                leaf("array", REPEATED)], values, [[0, 2, 0, 0], [2, 2, 0, 2]]),
    ])

    def flat(name: str, **options: Any) -> Column:
        return Column([leaf(name, REQUIRED)], ["first", "second"], **options)

    write(folder / "old-codecs.parquet", 2, [
        flat("hadoop", codec=LZ4, compress=lambda b: hadoop_frame(b[:3], b[3:9]) + hadoop_frame(b[9:])),
        flat("block", codec=LZ4, compress=lz4_block),
        flat("members", codec=GZIP,
             compress=lambda b: gzip.compress(b[:7], mtime=0) + gzip.compress(b[7:], mtime=0)),
    ])
    write(folder / "faults.parquet", 2, [
        flat("lzo", codec=LZO),
        flat("huge", codec=ZSTD, header={2: 2 ** 31 - 1}),
        flat("long", header={2: 1000, 3: 1000}),
        flat("negative", header={3: -1}),
        flat("garbled", codec=ZSTD),
        flat("encoding", header={5: {1: 2, 2: 77, 3: RLE, 4: RLE}}),
        flat("few", header={5: {1: 1, 2: 0, 3: RLE, 4: RLE}}),
        flat("many", header={5: {1: 3, 2: 0, 3: RLE, 4: RLE}}),
        Column([leaf("level", OPTIONAL)], "ab", [[1, 2]]),
        Column([leaf("values", OPTIONAL)], "a", [[1, 1]]),
        Column([leaf("one_row", REPEATED)], "ab", [[0, 1], [1, 1]]),
        Column([leaf("three_rows", REPEATED)], "abc", [[0, 0, 0], [1, 1, 1]]),
        Column([leaf("mid_row", REPEATED)], "abc", [[1, 0, 0], [1, 1, 1]]),
    ])
    write(folder / "deep.parquet", 1, [Column([group("a", REQUIRED, 1)] * 120 + [leaf("a", REQUIRED)], "a")])
