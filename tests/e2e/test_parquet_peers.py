"""Files that pyarrow, DuckDB and Polars write are read right, and they read ours."""
import json
import subprocess
from pathlib import Path

import pytest

import conda
from stored_texts import count, count_with_notices, rows, store
from support import exact_counts

pytestmark = pytest.mark.heavy

READERS = """
import json, sys, duckdb, polars, pyarrow.parquet
connection = duckdb.connect(config={"autoinstall_known_extensions": False})
table = pyarrow.parquet.read_table(sys.argv[1], page_checksum_verification=True)
results = [connection.execute("SELECT key, count FROM read_parquet(?)", sys.argv[1:]).fetchall(),
           list(zip(table["key"].to_pylist(), table["count"].to_pylist())),
           polars.read_parquet(sys.argv[1]).select("key", "count").rows()]
print(json.dumps(results, default=lambda key: {"hex": key.hex()}))
"""


@pytest.fixture(scope="module")
def python():
    return conda.environment("pyarrow", "python-duckdb", "polars") / "bin" / "python"


def test_their_files(python):
    subprocess.run([python, Path(__file__).with_name("parquet_writers.py"), "written"], check=True)
    expected = json.loads(Path("written/expected.json").read_text())
    assert {name.partition("-")[0] for name in expected["files"]} == {"pyarrow", "duckdb", "polars"}
    for path, values in expected["values"].items():
        files = [f"written/{name}" for name, paths in expected["files"].items() if path in paths]
        text = b"\n".join(bytes.fromhex(value) for row in values for value in row)
        found = count("--field", path, "--split", "line", *files)
        assert found == rows(*[text] * len(files), split="line"), path


@pytest.mark.parametrize("options, text", [
    ([], b" ".join(b"k\xc3\xa9y%d" % (n * n % 400009) for n in range(300000))),
    (["--compress", "gzip"], b"a b a"), (["--compress", "zstd"], b"a b a"),
    (["--binary-keys"], b"a \xff\xfe a"), ([], b""),
], ids=["row-groups", "gzip", "zstd", "binary", "empty"])
def test_our_files(python, options, text):
    count_with_notices("--format", "parquet", *options, "-o", "out.parquet", store("in", text))
    ordered = sorted(exact_counts(text).items(), key=lambda row: (-row[1], row[0]))
    expected = [[{"hex": key.hex()} if "--binary-keys" in options else key.decode(), number]
                for key, number in ordered]
    read = subprocess.run([python, "-c", READERS, "out.parquet"], stdout=subprocess.PIPE, check=True)
    assert json.loads(read.stdout) == [expected] * 3
