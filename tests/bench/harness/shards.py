"""A corpus as it is shipped: documents in a few compressed shards."""

import itertools
import json
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

SHARDS = 8
LINES_IN_A_DOCUMENT = 60
CODE_BYTES = 300_000_000
ROWS_IN_A_GROUP = 1000

TO_PARQUET = f"""
import sys, pyarrow.json, pyarrow.parquet
table = pyarrow.json.read_json(sys.argv[1], pyarrow.json.ReadOptions(block_size=64 << 20))
pyarrow.parquet.write_table(table, sys.argv[2], compression="snappy", row_group_size={ROWS_IN_A_GROUP})
"""


def conda_python() -> Path:
    """It has pyarrow and Polars. The tests use the same environment."""
    conda = runpy.run_path(str(Path(__file__).resolve().parents[2] / "e2e" / "conda.py"))
    return Path(conda["environment"]("pyarrow", "python-duckdb", "polars")) / "bin" / "python"


def to_gzip(lines: Path) -> None:
    subprocess.run(["gzip", "-6", "--no-name", lines], check=True)


def to_zstd(lines: Path) -> None:
    subprocess.run(["zstd", "-3", "--quiet", "--rm", lines], check=True)


def to_parquet(lines: Path) -> None:
    shard = lines.with_suffix(".parquet")
    subprocess.run([conda_python(), "-c", TO_PARQUET, lines, shard], check=True)
    lines.unlink()


# Each replaces a file of JSON Lines with its shard.
FORMATS: dict[str, Callable[[Path], None]] = {"gzip": to_gzip, "zstd": to_zstd, "parquet": to_parquet}


def documents(corpus: Path, most_bytes: int = sys.maxsize) -> Iterator[str]:
    with corpus.open("rb") as source:
        while source.tell() < most_bytes and (lines := list(itertools.islice(source, LINES_IN_A_DOCUMENT))):
            yield b"".join(lines).decode()


def write_json_lines(prose: Path, code: Path, paths: list[Path]) -> None:
    texts = itertools.chain(documents(prose), documents(code, CODE_BYTES))
    records = [json.dumps({"id": number, "text": text}) + "\n" for number, text in enumerate(texts)]
    for shard, path in enumerate(paths):
        with path.open("w") as lines:
            lines.writelines(itertools.islice(records, shard, None, len(paths)))


def make(format_name: str, prose: Path, code: Path, target: Path) -> None:
    """Deals `prose` and the start of `code` out to the shards. The folder `target` appears only whole."""
    with tempfile.TemporaryDirectory(dir=target.parent) as temporary:
        folder = Path(temporary) / "shards"
        folder.mkdir()
        paths = [folder / f"{shard}.jsonl" for shard in range(SHARDS)]
        write_json_lines(prose, code, paths)
        for path in paths:
            FORMATS[format_name](path)
        folder.rename(target)
