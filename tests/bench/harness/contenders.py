"""The commands that do one job."""

import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from harness import shards
from harness.bench import HERE, Bench, say

OURS = "sketchmill"
CLICKHOUSE = "ClickHouse"
DUCKDB = "DuckDB"
POLARS = "Polars"
SORT = "sort | uniq -c"
FLOOR = "floor"
DATABASES = (CLICKHOUSE, DUCKDB)
PEERS = (*DATABASES, POLARS)


@dataclass(frozen=True)
class Job:
    title: str
    input: Path  # a file, or a folder of files
    n: int = 1
    threshold: int = 5


@dataclass(frozen=True)
class Contender:
    name: str
    input: Path
    command: list[str | Path]
    writes_rows: bool = True  # to the path that is appended to the command


def sketchmill(bench: Bench, job: Job, *options: str, name: str = OURS) -> Contender:
    return Contender(
        name,
        job.input,
        [
            bench.sketchmill,
            "threshold",
            "-t",
            str(job.threshold),
            "-n",
            str(job.n),
            *options,
            job.input,
            "-o",
        ],
    )


def floor(bench: Bench, job: Job) -> Contender:
    command: list[str | Path] = [bench.program("floor"), job.input, str(job.n), str(bench.threads)]
    return Contender(FLOOR, job.input, command, writes_rows=False)


def files_of(job: Job) -> Path:
    """A file, or a glob with the suffixes that tell the peers the format."""
    if not job.input.is_dir():
        return job.input
    return job.input / "".join(["*", *next(job.input.iterdir()).suffixes])


def peer_arguments(bench: Bench, job: Job) -> list[str | Path]:
    return [files_of(job), str(job.n), str(job.threshold), str(bench.threads)]


def sort_uniq(bench: Bench, job: Job) -> Contender:
    return Contender(SORT, job.input, [HERE / "peers/sort-uniq", *peer_arguments(bench, job)])


def install_peers(folder: Path) -> None:
    wanted = json.loads((HERE / "peers/package.json").read_text())["dependencies"]
    for package, version in wanted.items():
        manifest = folder / "node_modules" / package / "package.json"
        if not manifest.exists() or json.loads(manifest.read_text())["version"] != version:
            say(f"installing the peers in {folder}")
            folder.mkdir(exist_ok=True)
            shutil.copy(HERE / "peers/package.json", folder)
            subprocess.run(
                ["npm", "install", "--no-audit", "--no-fund", "--loglevel=error"], cwd=folder, check=True
            )


def peers(bench: Bench, job: Job) -> list[Contender]:
    """ClickHouse first. Polars takes part only on JSON Lines and Parquet."""
    folder = bench.cache / "peers"
    install_peers(folder)
    node = ["env", f"NODE_PATH={folder / 'node_modules'}", "node"]
    commands: dict[str, list[str | Path]] = {
        name: [*node, HERE / f"peers/{name.lower()}.js"] for name in DATABASES
    }
    if files_of(job).suffix != ".txt":
        commands[POLARS] = [shards.conda_python(), HERE / "peers/with_polars.py"]
    return [Contender(name, job.input, [*commands[name], *peer_arguments(bench, job)]) for name in commands]
