"""The benchmark's own checks: that it sums every process, and that it fails on a wrong output."""
import argparse
import importlib
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from corpora import random_text
from support import ROOT, SKETCHMILL

pytestmark = pytest.mark.heavy


@pytest.fixture
def race(monkeypatch, tmp_path):
    """Races shell scripts, which get the path for their rows as $0."""
    monkeypatch.syspath_prepend(ROOT / "tests/bench")
    harness = importlib.import_module("harness.race")
    subprocess.run(
        [
            "cc",
            "-D_GNU_SOURCE",
            f"-I{ROOT}",
            f"-I{ROOT}/core/include",
            ROOT / "tests/bench/measure.c",
            SKETCHMILL.parent / "core/libskm_core.a",
            "-o",
            "measure",
        ],
        check=True,
    )
    monkeypatch.setattr(harness.Bench, "program", lambda _, name: tmp_path / name)
    bench = harness.Bench(tmp_path, tmp_path, tmp_path, tmp_path, repeats=2, threads=1, small=False)
    return lambda **scripts: harness.race(
        bench,
        "job",
        [harness.Contender(name, Path("measure"), ["sh", "-ec", script]) for name, script in scripts.items()],
    )


def test_memory_is_summed_over_processes(race):
    hog = f"{sys.executable} -c 'b\"x\" * (100 << 20)'"
    figures = race(hogs=f'{hog} & ({hog}; true) & wait; echo row >"$0"')["hogs"]
    assert 100 << 20 < figures.largest_process < 150 << 20
    assert 200 << 20 < figures.memory < 300 << 20
    assert figures.rows.count == 1


def test_only_a_peer_that_is_far_behind_the_fastest_runs_once(race):
    scripts = {name: f'echo {name} >>log; echo row >"$0"' for name in ("sketchmill", "ClickHouse", "DuckDB")}
    race(**{name: script + ("" if name == "ClickHouse" else "; sleep 1") for name, script in scripts.items()})
    assert Path("log").read_text().split() == [*scripts, "sketchmill", "ClickHouse"]


@pytest.mark.parametrize(
    "script, message",
    [
        ('echo b >"$0"', "second wrote"),
        ('echo a >"$0"; exit 3', "status 3"),
        ('echo a >>log; cp log "$0"', "second wrote"),
    ],
)
def test_a_wrong_or_failed_run_gives_no_figures(race, script, message):
    with pytest.raises(Exception, match=message):
        race(first='echo a >"$0"', second=script)


@pytest.mark.parametrize("suite", ["input", "keys", "results", "cliffs.small_files"])
def test_a_suite_with_no_peers_runs_on_tiny_inputs(race, monkeypatch, tmp_path, suite):
    """As `tests/bench/run --small` does, but it builds and downloads nothing."""
    runner = runpy.run_path(str(ROOT / "tests/bench/run"))
    monkeypatch.setattr(runner["Bench"], "sketchmill", SKETCHMILL)
    for seed, name in enumerate(["prose", "code", "languages"]):
        Path(f"{name}.txt").write_bytes(random_text(seed, 30000, separators=[b" "] * 19 + [b"\n"]) + b"\n")
    arguments = argparse.Namespace(cache=tmp_path, build=tmp_path, results=None, repeats=1, small=True)
    runner["run_suite"](suite, arguments)
    assert Path(f"results/{suite}.md").read_text().count("\n|") >= 3
