"""Has pyarrow, DuckDB and Polars write the same rows in every way they can. Usage: parquet_writers.py FOLDER

Run it with a Python that has those three. Beside the files it writes expected.json:
  files    each file's name, and the field paths to read from it
  values   for each path, each row's values in hex; a null is empty, and a null or empty list has none
The values come from the rows in Python, and not from any reader of Parquet.
"""
import itertools
import json
import random
import re
import sys
from pathlib import Path

import duckdb
import polars
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 1500
INTEGERS = {f"{sign}int{bits}": (-2 ** (bits - 1), 2 ** (bits - 1) - 1) if not sign else (0, 2 ** bits - 1)
            for sign in ("", "u") for bits in (8, 16, 32, 64)}
MESSAGE = pa.struct([("role", pa.string()), ("content", pa.string()), ("parts", pa.list_(pa.int32()))])
SCHEMA = pa.schema([
    ("text", pa.string()), pa.field("required", pa.string(), nullable=False), ("label", pa.string()),
    ("binary", pa.binary()), ("fixed", pa.binary(3)), ("flag", pa.bool_()), ("nothing", pa.string()),
    pa.field("serial", pa.int64(), nullable=False), *((name, pa.type_for_alias(name)) for name in INTEGERS),
    ("a.b", pa.string()), ("a", pa.struct([("b", pa.string()), ("c", pa.struct([("d", pa.int64())]))])),
    ("tags", pa.list_(pa.string())), ("flags", pa.list_(pa.bool_())),
    ("grid", pa.list_(pa.list_(pa.int64()))),
    ("messages", pa.list_(MESSAGE)), ("headers", pa.map_(pa.string(), pa.list_(pa.string()))),
])
NESTED = ["a.c.d", "tags[]", "tags[1]", "flags[]", "grid[][]", "grid[1][]", "grid[][0]", "grid[2][1]",
          "messages[].content", "messages[0].role", "messages[].parts[]", "messages[1].parts[2]"]
MAPS = ["headers[].key", "headers[].value[]"]
MAP_KEYS = ["headers.k1[]", "headers.k2[0]"]
PATHS = [field.name for field in SCHEMA if not pa.types.is_nested(field.type)] + NESTED + MAPS


def make_rows(count, seed=1):
    chance = random.Random(seed)
    words = ["the", "of", "mill", "naïve", "数", "🙂", "line\nend", *(f"w{n}" for n in range(40))]

    def maybe(value):
        return None if chance.random() < 0.15 else value

    def text():
        return " ".join(chance.choices(words, k=chance.choice([0, 1, 2, 5, 12])))

    def several(make):
        return maybe([maybe(make()) for _ in range(chance.choice([0, 1, 2, 3, 4]))])

    def integer(name):
        low, high = INTEGERS[name]
        return chance.choice([low, high, 0, 1, chance.randint(low, high)])

    def message():
        return {"role": chance.choice(["user", "assistant"]), "content": maybe(text()),
                "parts": several(lambda: chance.randrange(-5, 5))}

    return [{
        "text": maybe(text()), "required": f"row {n:05} {text()}", "label": maybe(f"label{n // 100}"),
        "binary": maybe(chance.randbytes(chance.randrange(6))),
        "fixed": maybe(bytes([1, n // 9 % 256, n % 3])),
        "flag": maybe(n % 200 > 120 or n % 3 == 0), "nothing": None, "serial": 3 * n,
        **{name: maybe(integer(name)) for name in INTEGERS},
        "a.b": maybe(text()), "a": maybe({"b": "hidden", "c": maybe({"d": maybe(-n)})}),
        "tags": several(text), "flags": several(lambda: chance.random() < 0.5),
        "grid": several(lambda: several(lambda: integer("int64"))), "messages": several(message),
        "headers": maybe([(f"k{k}", several(text)) for k in chance.sample(range(4), chance.randrange(4))]),
    } for n in range(count)]


def spell(value):
    if isinstance(value, bytes):
        return value
    return b"" if value is None else (value if isinstance(value, str) else json.dumps(value)).encode()


def follow(value, steps):
    if not steps:
        return [spell(value)]
    step, rest = steps[0], steps[1:]
    if step.startswith("["):
        elements = value or []
        chosen = elements if step == "[]" else elements[int(step[1:-1]):][:1]
    elif isinstance(value, tuple):
        chosen = [value[["key", "value"].index(step)]]
    elif isinstance(value, list):
        chosen = [entry for key, entry in value if key == step]
    else:
        chosen = [value and value[step]]
    return [found for element in chosen for found in follow(element, rest)]


def values_of(row, path):
    return follow(row, [path] if path in row else re.findall(r"\[\d*\]|[^.\[]+", path))


def encodings_for(table, by_type):
    """pyarrow takes an encoding for each leaf, by its path in the file."""
    sink = pa.BufferOutputStream()
    pq.write_table(table.slice(0, 0), sink)
    schema = pq.ParquetFile(pa.BufferReader(sink.getvalue())).schema
    return {leaf.path: by_type[leaf.physical_type] for leaf in schema if leaf.physical_type in by_type}


def pyarrow_encodings(table):
    def only(**by_type):
        return {"use_dictionary": False, "column_encoding": encodings_for(table, by_type)}

    packed, split = "DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"
    return {
        "dictionary": {},
        "fallback": {"dictionary_pagesize_limit": 200},
        "plain": only(BOOLEAN="PLAIN"),
        "prefixes": only(BYTE_ARRAY="DELTA_BYTE_ARRAY", FIXED_LEN_BYTE_ARRAY="DELTA_BYTE_ARRAY", INT32=packed,
                         INT64=packed, BOOLEAN="RLE"),
        "lengths": only(BYTE_ARRAY="DELTA_LENGTH_BYTE_ARRAY", FIXED_LEN_BYTE_ARRAY=split, INT32=split,
                        INT64=split),
    }


def write_with_pyarrow(table, place):
    codecs = ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]
    encodings = pyarrow_encodings(table)
    for codec, version, encoding in itertools.product(codecs, ["1.0", "2.0"], encodings):
        pq.write_table(table, place(f"pyarrow-{codec}-v{version[0]}-{encoding}"), compression=codec,
                       data_page_version=version, row_group_size=700, data_page_size=1000,
                       write_batch_size=150, write_page_checksum=codec in ("none", "snappy"),
                       **encodings[encoding])
    pq.write_table(table, place("pyarrow-default"))
    pq.write_table(table, place("pyarrow-tiny-pages"), data_page_size=1, write_batch_size=1,
                   row_group_size=97, write_page_index=True)
    pq.write_table(table, place("pyarrow-spark"), flavor="spark", version="1.0", write_page_checksum=True,
                   use_compliant_nested_type=False, store_schema=False)
    categories = table.set_column(2, "label", table["label"].dictionary_encode())
    large = categories.set_column(0, "text", table["text"].cast(pa.large_string()))
    with pq.ParquetWriter(place("pyarrow-empty-groups"), large.schema) as writer:
        for start, size in [(0, 0), (0, 1), (1, 0), (1, len(table))]:
            writer.write_table(large.slice(start, size))


def write_with_duckdb(table, place):
    connection = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
    connection.register("source", table)
    codecs = ["uncompressed", "snappy", "gzip", "brotli", "lz4", "zstd"]
    for codec, version, limit in itertools.product(codecs, ["V1", "V2"], [1, 100000]):
        connection.execute(f"COPY source TO '{place(f'duckdb-{codec}-{version}-dictionary{limit}')}' "
                           f"(COMPRESSION '{codec}', PARQUET_VERSION {version}, "
                           f"DICTIONARY_SIZE_LIMIT {limit})")
    connection.execute(f"COPY source TO '{place('duckdb-default')}'")


def write_with_polars(table, place):
    frame = polars.from_arrow(table)
    for codec in ["uncompressed", "snappy", "gzip", "brotli", "lz4", "zstd"]:
        frame.write_parquet(place(f"polars-{codec}"), compression=codec, row_group_size=700,
                            data_page_size=1000)
    frame.write_parquet(place("polars-default"))
    categories = frame.with_columns(polars.col("label").cast(polars.Categorical))
    categories.write_parquet(place("polars-categorical"))


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    rows = make_rows(ROWS)
    table = pa.Table.from_pylist(rows, SCHEMA)
    files = {}

    def place(name):
        # Polars stores a map as a list of structs, which has no keys to look up.
        files[f"{name}.parquet"] = PATHS if name.startswith("polars") else PATHS + MAP_KEYS
        return folder / f"{name}.parquet"

    for write in (write_with_pyarrow, write_with_duckdb, write_with_polars):
        write(table, place)
    values = {path: [[value.hex() for value in values_of(row, path)] for row in rows]
              for path in PATHS + MAP_KEYS}
    (folder / "expected.json").write_text(json.dumps({"files": files, "values": values}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
