"""The same command lines give the same output and exit status."""
import gzip
import json
from pathlib import Path

import pytest

from comparison import same_bytes, same_figures, same_json
from samples import KEYS, SKETCHES, TEXT
from versions import TODAY

LINES = TEXT.decode(errors="ignore").splitlines()
FILES = {
    "text": TEXT,
    "keys": KEYS,
    "list": b"text\nfolder\n",
    "folder/text.gz": gzip.compress(TEXT),
    "folder/rows.jsonl": "".join(json.dumps({"text": line, "id": "a b"}) + "\n" for line in LINES).encode(),
    "wide": "\n".join(LINES).encode("utf-16"),
    "weighted": b"3\twhale\n4\tsea\n5\twhale\n",
    "bad.jsonl": b'{"text":"a"}\n{"text":\n{"text":"a"}\n',
    "cut.gz": gzip.compress(TEXT)[:-20],
}
SETUP = """sketchmill build countmin --width 999 --depth 3 -o counts.skm text
sketchmill build top --capacity 1000 -o top.skm text
sketchmill build bloom --capacity 300 -o seen.skm text
sketchmill build bloom --like seen.skm -o few.skm keys
head -c 100 counts.skm > cut.skm
"""
# These also run with --json.
ROWS = [
    "threshold -t 5 text",
    "threshold -qt1 --workers 2 --threads 1 --memory=256M --tmp . text folder",
    "threshold -t 2 -n 3 - < text",
    "threshold -t 5 --split words --lower --normalize nfkc text",
    "threshold -t 5 --split line --normalize nfc text",
    "threshold -t 0.01k --files-from list",
    "threshold -t 1 --field id folder/rows.jsonl",
    "threshold -t 5 --input text folder/rows.jsonl",
    "threshold -t 5 wide",
    "threshold -t 5 --encoding latin1 text",
    "threshold -t 5 --weighted weighted",
    "threshold -t 1 --on-error skip bad.jsonl",
    "threshold -t 5 --max-key 6 --on-error skip text",
    "query counts.skm word1 absent",
    "query counts.skm --estimator debiased < keys",
    "query seen.skm --except few.skm word1 word2",
    "top top.skm -k 5",
    "dot counts.skm counts.skm",
]
FIGURES = ["info counts.skm", "info - < top.skm", "plan bloom --capacity 1e9 --fp 0.001",
           "plan countmin --epsilon 1e-4 --zipf 1.5", "plan tomb --capacity 1M", "plan distinct"]
OUTPUTS = {
    **{line: same_bytes for line in ROWS},
    **{line: same_figures for line in FIGURES},
    **{f"{line} --json": same_json for line in ROWS + FIGURES},
    "threshold -t 5 -o rows text; cat rows": same_bytes,
    "merge --op intersect -o - seen.skm few.skm": same_bytes,
    "merge --op subtract -o - counts.skm counts.skm": same_bytes,
    "merge --weights 2,3 -o - counts.skm counts.skm": same_bytes,
    "merge --json -o twice.skm top.skm top.skm": same_json,
    f"build {SKETCHES['countmin']} --json -o made.skm text": same_json,
    "keygen new > /dev/null; stat -c '%n %a' new/{coordinator,reader,writer}.key": same_bytes,
    "--version | sed 's/[0-9][0-9]*/N/g; q'": same_bytes,
}
REFUSALS = {
    "threshold -t 5 absent": 1,
    "threshold -t 1 bad.jsonl": 1,
    "threshold -t 1 cut.gz": 1,
    "threshold -t 1 --max-key 3 text": 1,
    "threshold -t 1 -o absent/rows text": 1,
    "info cut.skm": 1,
    "info text": 1,
    "merge -o both.skm counts.skm seen.skm": 1,
    "top seen.skm": 1,
    "status --timeout 0.1": 1,
    "no-such-command": 2,
    "threshold --no-such-option text": 2,
    "threshold -t many text": 2,
    "build no-such-kind -o made.skm text": 2,
    "query": 2,
}


@pytest.fixture(scope="module")
def folders(release, tmp_path_factory):
    """The same files for each version, with sketches that it made itself."""
    made = {version: tmp_path_factory.mktemp("files") for version in (release, TODAY)}
    for version, folder in made.items():
        (folder / "folder").mkdir()
        for name, data in FILES.items():
            Path(folder, name).write_bytes(data)
        done = version.shell(SETUP, folder)
        assert done.returncode == 0, done.stderr
    return made


def run_both(folders, line, status):
    runs = [version.shell(f"sketchmill {line}", folder) for version, folder in folders.items()]
    assert [done.returncode for done in runs] == [status, status], [done.stderr for done in runs]
    return runs


@pytest.mark.parametrize("line", OUTPUTS)
def test_output(folders, line):
    released, today = run_both(folders, line, 0)
    assert released.stdout
    OUTPUTS[line](released.stdout, today.stdout)


@pytest.mark.parametrize("line", REFUSALS)
def test_refusal(folders, line):
    for done in run_both(folders, line, REFUSALS[line]):
        assert done.stdout == b"" and done.stderr.startswith(b"sketchmill: ")
