"""How the files here were made, by a Python that has pyarrow, DuckDB and Polars. Usage: recipe.py FOLDER

Every rows-*.parquet holds the same rows, and rows.txt says what reading them gives.
"""
import base64
import datetime
import decimal
import sys
from pathlib import Path
from typing import Any

import duckdb
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pyarrow.parquet.encryption as encryption

from by_hand import write_by_hand

ROWS = 200
SCHEMA = pa.schema([("text", pa.string()), pa.field("number", pa.int32(), nullable=False),
                    ("large", pa.uint64()), ("flag", pa.bool_()), ("code", pa.binary(2)),
                    ("messages", pa.list_(pa.struct([("content", pa.string())])))])


def row(n: int) -> dict[str, Any]:
    return {"text": None if n % 7 == 3 else "" if n == 5 else f"naïve {n // 3}",
            "number": {8: -2 ** 31, 9: 2 ** 31 - 1}.get(n, n - 100),
            "large": None if n < 50 else 2 ** 64 - 1 - n % 2 if n < 190 else 2 ** 63 // (n - 189),
            "flag": None if n % 50 == 0 else n > 160 or n % 3 == 0,
            "code": b"a%d" % (n // 7 % 10),
            "messages": None if n % 11 == 0 else
            [{"content": f"m{i}" if i != 1 else None} for i in range(n % 4)]}


def line(number: int, values: dict[str, Any]) -> str:
    fields = [[values[name]] for name in ("text", "number", "large", "flag")]
    fields += [[values["code"].decode()], [message["content"] for message in values["messages"] or []]]
    texts = [f" {i}={'' if value is None else str(value).lower()}" for i, field in enumerate(fields)
             for value in field]
    return f"{number}{''.join(texts)};\n"


def write_rows(folder: Path) -> None:
    rows = [row(n) for n in range(ROWS)]
    (folder / "rows.txt").write_text("".join(line(n + 1, values) for n, values in enumerate(rows)))
    table = pa.Table.from_pylist(rows, SCHEMA)

    def write(name: str, **options: Any) -> None:
        pq.write_table(table, folder / f"rows-{name}.parquet", store_schema=False, write_statistics=False,
                       write_batch_size=40, **options)

    packed, prefixes, split = "DELTA_BINARY_PACKED", "DELTA_BYTE_ARRAY", "BYTE_STREAM_SPLIT"
    write("plain", compression="none", use_dictionary=False, row_group_size=90, data_page_size=100)
    write("dictionary", compression="none", data_page_version="2.0")
    write("checksums", compression="snappy", write_page_checksum=True, row_group_size=90, data_page_size=1)
    write("fallback", compression="gzip", dictionary_pagesize_limit=100, version="1.0")
    write("deltas", compression="none", use_dictionary=False, data_page_version="2.0",
          column_encoding={"text": prefixes, "number": packed, "large": packed, "flag": "RLE",
                           "code": prefixes, "messages.list.element.content": "DELTA_LENGTH_BYTE_ARRAY"})
    write("streams", compression="brotli", use_dictionary=False, data_page_version="2.0",
          column_encoding={"number": split, "large": split, "code": split})
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    connection.register("source", table)
    connection.execute(f"COPY source TO '{folder}/rows-duckdb.parquet' (COMPRESSION lz4, PARQUET_VERSION V2)")
    polars.from_arrow(table).write_parquet(folder / "rows-polars.parquet")


def write_shapes(folder: Path) -> None:
    pq.write_table(pa.table({
        "a.b": ["whole", "name"],
        "a": [{"b": "hidden", "x.y": ["inner"]}, None],
        "odd[": ["not", "a path"],
        "grid": [[[1, 2], [], None, [3]], [[4]]],
        "headers": pa.array([[("to", ["x", "y"]), ("from", ["z"])], [("from", None), ("to", ["w"])]],
                            pa.map_(pa.string(), pa.list_(pa.string()))),
        "score": [2.5, float("nan")],
        "share": pa.array([3.0, None], pa.float32()),
        "price": [decimal.Decimal("1.50"), None],
        "day": [datetime.date(2020, 1, 2), None],
        "moment": [datetime.datetime(2020, 1, 2), None],
        "nothing": [None, None],
    }), folder / "shapes.parquet", store_schema=False, write_statistics=False, compression="none")
    pq.write_table(SCHEMA.empty_table(), folder / "empty.parquet", store_schema=False)
    pq.write_table(pa.table({"text": ["x" * 2 ** 20] * 3 + ["y"] * 3}), folder / "large-pages.parquet",
                   compression="zstd", use_dictionary=False, write_batch_size=1, data_page_size=1000)


class OpenKeys(encryption.KmsClient):  # type: ignore
    def wrap_key(self, key: bytes, name: str) -> bytes:
        return base64.b64encode(key)


def write_encrypted(folder: Path) -> None:
    factory = encryption.CryptoFactory(lambda _: OpenKeys())
    for name, plain_footer in [("encrypted", False), ("encrypted-column", True)]:
        settings = encryption.EncryptionConfiguration("footer", column_keys={"column": ["text"]},
                                                      plaintext_footer=plain_footer)
        properties = factory.file_encryption_properties(encryption.KmsConnectionConfig(), settings)
        pq.write_table(pa.table({"text": ["secret"], "number": [7]}), folder / f"{name}.parquet",
                       encryption_properties=properties, store_schema=False)


if __name__ == "__main__":
    for step in (write_rows, write_shapes, write_encrypted, write_by_hand):
        step(Path(sys.argv[1]))
