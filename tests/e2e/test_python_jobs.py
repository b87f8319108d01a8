"""The Python package's questions, against the command's answers."""
import gzip
import io
import json
import os
import pty
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from object_server import ObjectServer
from python_package import PYTHONPATH, command_rows, flags, run_script, script_words, sketchmill
from python_texts import documents, write_records
from support import ROOT, alive, descendants, run, wait_until

TEXTS = documents(4)
UTF8 = ["--encoding", "utf-8"]


@pytest.mark.parametrize("options", [{"t": 2, "n": 3, "split": "words", "lower": True}, {"k": 7, "n": "1-2"},
                                     {"t": 1, "split": "line"}, {"t": 3, "per_document": True}], ids=str)
def test_threshold_equals_the_command(options):
    path = write_records("-in.jsonl", TEXTS)
    expected = command_rows("threshold", *flags(**options), *UTF8, "--", path)
    assert len(expected) >= 7
    assert sketchmill.threshold(Path(path), encoding="utf-8", **options) == expected
    assert sketchmill.threshold(texts=iter(TEXTS), **options) == expected


def test_many_rows_from_several_paths_and_a_url(monkeypatch):
    keys = [f"key{i:06}" for i in range(40000)]
    text = "\n".join(keys).encode()
    os.mkdir("folder")
    Path("folder/a.txt").write_bytes(text)
    Path("folder/b.log").write_bytes(text)
    with ObjectServer({"bucket/a.txt.gz": gzip.compress(text)}) as server:
        for name, value in server.environment().items():
            monkeypatch.setenv(name, value)
        rows = sketchmill.threshold(["folder", "s3://bucket/"], 2, include=["*.txt", "*.gz"], memory="256M")
    assert rows == [(key, 2) for key in keys]
    assert "40,000 in all" in repr(rows) and rows[-1] == (keys[-1], 2)


def test_count_overlap_and_stats_equal_the_command():
    path = write_records("in.jsonl", TEXTS)
    phrases = ["\udcff", "PAGE  table", "", "absent", "{the", "the"]
    Path("phrases").write_bytes(b"PAGE  table\nabsent\nthe\n")
    expected = command_rows("count", "--keys", "phrases", "--lower", *UTF8, path)
    assert expected[0][1] > 0
    assert sketchmill.count(path, keys="phrases", lower=True, encoding="utf-8") == expected
    with pytest.warns(sketchmill.Notice, match="no token"):
        rows = sketchmill.count(texts=TEXTS, keys=phrases, lower=True)
    assert [key for key, _ in rows] == phrases and rows[1::2] == expected and rows[0][1] > 0

    items = [TEXTS[3], "nothing\nof the kind", TEXTS[9] + " and more"]
    lines = run("overlap", "--with", write_records("items.jsonl", items), "-n", 3, *UTF8, path).stdout
    expected = [tuple(map(int, line.split())) for line in lines.splitlines()]
    assert expected[0][0] > 0
    assert sketchmill.overlap(texts=TEXTS, with_=items, n=3, matches="found.jsonl") == expected
    assert json.loads(Path("found.jsonl").read_text().splitlines()[0])["item"] in (1, 3)

    expected = json.loads(run("stats", "--json", *UTF8, path).stdout)
    assert sketchmill.stats(texts=TEXTS) == {**expected, "distinct": pytest.approx(expected["distinct"], 0.1)}


def test_a_dash_is_a_file():
    Path("-").write_text("dash")
    assert sketchmill.threshold(Path("./-"), t=1) == sketchmill.count("-", keys="-") == [("dash", 1)]


@pytest.mark.heavy
def test_more_paths_than_a_command_line_holds():
    name = "-a\n\udcff"
    Path(name).write_text("a")
    Path("b").write_text("b")
    Path("list").write_text("b")
    paths = [name] + ["./" * 1900 + f"{i}" for i in range(1700)]
    for i in range(1700):
        Path(str(i)).write_text("c")
    assert sketchmill.threshold(iter(paths), t=1, files_from="list") == [("c", 1700), ("a", 1), ("b", 1)]


def test_standard_error_may_be_a_stand_in(monkeypatch):
    monkeypatch.setattr(sys, "stderr", type("Log", (), {"write": print})())
    assert sketchmill.threshold(texts=["a"], t=1) == [("a", 1)]


def test_no_texts_give_no_rows():
    assert sketchmill.threshold(texts=[], t=1) == []


def test_errors_and_notices_have_the_commands_words():
    Path("bad.jsonl").write_text('{"text": "a a"}\n{"text": \n')
    with pytest.raises(sketchmill.DataError) as caught:
        sketchmill.threshold("bad.jsonl", t=1)
    assert run("threshold", "-t", 1, "bad.jsonl", status=1).stderr.decode() == f"sketchmill: {caught.value}\n"
    with pytest.warns(sketchmill.Notice, match="bad.jsonl") as warned:
        assert sketchmill.threshold("bad.jsonl", t=1, on_error="skip") == [("a", 2)]
    assert warned[0].filename == __file__


def failing_texts():
    yield "a b"
    raise KeyError("the source's own")


def test_wrong_calls_raise():
    for wrong, error, message in [
        (lambda: sketchmill.threshold("absent", t=1), sketchmill.Error, "absent"),
        (lambda: sketchmill.threshold(t=1), TypeError, "paths or texts"),
        (lambda: sketchmill.threshold("a", texts=["a"], t=1), TypeError, "paths or texts"),
        (lambda: sketchmill.threshold(5, t=1), TypeError, "int"),
        (lambda: sketchmill.threshold("a", t=True), TypeError, "True"),
        (lambda: sketchmill.threshold("a", t=1, field={}), TypeError, "field"),
        (lambda: sketchmill.threshold(texts="a b", t=1), TypeError, "not one str"),
        (lambda: sketchmill.threshold(texts=["a", 1], t=1), TypeError, "int"),
        (lambda: sketchmill.threshold(texts=failing_texts(), t=1), KeyError, "own"),
        (lambda: sketchmill.threshold(texts=["a " * 10 ** 6], t=0), ValueError, "-t"),
        (lambda: sketchmill.threshold(texts=["a"], t=1, spilt="words"), ValueError, "spilt"),
        (lambda: sketchmill.threshold(texts=["a"], t=1, format="parquet"), ValueError, "command line"),
        (lambda: sketchmill.threshold(texts=["a"], t=1, lowr=False), TypeError, "lowr"),
        (lambda: sketchmill.threshold(texts=["a"], t=1, input="text"), ValueError, "for reading files"),
        (lambda: sketchmill.threshold(texts=["é"], t=1, encoding="latin1"), ValueError, "for reading files"),
        (lambda: sketchmill.threshold(texts=type("Frame", (list,), {"ndim": 2})(["a heading"]), t=1),
         TypeError, "one column"),
        (lambda: sketchmill.count(texts=["a"], keys=["a\nb"]), ValueError, "line end"),
    ]:
        with pytest.raises(error, match=message):
            wrong()


def test_a_function_hears_of_progress():
    heard = []
    sketchmill.threshold(texts=["a b"], t=2, progress=lambda *told: heard.append(told))
    assert heard[0] == ("reading texts", 3, 0)


@pytest.mark.heavy
def test_a_notebook_shows_progress(monkeypatch):
    stream = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr(sys, "stderr", stream)
    sketchmill.threshold(texts=(time.sleep(0.4) or "a b" for _ in range(1)), t=2)
    assert stream.getvalue().startswith("\rreading texts 3.0 B")


@pytest.mark.heavy
def test_a_terminal_shows_progress_and_a_pipe_does_not():
    words = script_words("""
import sketchmill, time
sketchmill.threshold(texts=(time.sleep(0.4) or "a b" for _ in range(1)), t=2)""")
    assert subprocess.run(words, capture_output=True, check=True).stderr == b""
    ours, theirs = pty.openpty()
    subprocess.run(words, stderr=theirs, check=True)
    shown = os.read(ours, 4096)
    os.close(ours), os.close(theirs)
    assert shown.startswith(b"\rreading texts 3.0 B") and shown.endswith(b" \r")


def test_an_interrupt_in_mid_pass_leaves_no_process_or_file():
    Path("large").write_bytes(b"a b c d e f g h\n" * (20 << 16))
    before = set(descendants(os.getpid()))
    started = set()

    def interrupt(stage, done, total):
        if total == 20 << 20:
            started.update(set(descendants(os.getpid())) - before)
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sketchmill.threshold("large", t=2, n="1-8", threads=1, progress=interrupt)
    assert started and os.listdir(os.environ["TMPDIR"]) == []
    wait_until(lambda: not any(map(alive, started)))


def test_a_job_runs_though_children_are_ignored_and_input_is_closed():
    assert run_script("""
import os, signal, sketchmill
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
os.close(0)
print(list(sketchmill.threshold(texts=["a b a"], t=2)))""") == "[('a', 2)]\n"


def test_the_module_is_the_command():
    shown = subprocess.check_output([sys.executable, "-m", "sketchmill", "--version"],
                                    env={"PYTHONPATH": str(PYTHONPATH)})
    assert shown == run("--version").stdout == f"sketchmill {sketchmill.__version__}\n".encode()


def test_the_readmes_python_runs():
    (code,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "README.md").read_text())
    os.mkdir("corpus")
    Path("corpus/a.txt").write_text("The page table\n" * 5)
    assert run_script(code) == "[('the page table', 5)]\n2\n"
