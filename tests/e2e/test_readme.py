"""The README's commands are run as written; those of the other pages are checked against the options."""
import gzip
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from object_server import ObjectServer
from parquet_files import parquet
from stored_archives import WARCINFO, record, tar
from stored_texts import COMPRESSORS, json_lines, store
from support import DEADLINE, ROOT, SKETCHMILL, free_port
from tables import check_options, invocations

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Installing, testing and launching on other hosts have tests of their own.
TESTED_ELSEWHERE = r"^(deploy/|tests/|sudo |git |cmake |cd )|--launch[ =](slurm|mpi|ssh)"
# Each line must succeed in all its parts, though `| head` may end a writer. Servers are stopped at the end.
PRELUDE = """
check() { for status in "$@"; do ((status == 0 || status == 141)) || exit "$status"; done; }
trap 'for job in $(jobs -p | tac); do kill "$job"; wait "$job"; done' EXIT
"""


def shown_commands(page):
    for language, block in re.findall(r"(?ms)^ *```(\w*)\n(.*?)^ *```", page.read_text()):
        lines = [line.strip() for line in re.sub(r"\\\n|(?<=\|)\n", " ", block).splitlines()]
        if language == "console":
            yield from (line[2:] for line in lines if line.startswith("$ "))
        elif language in ("sh", "bash"):
            yield from (line for line in lines if line and not line.startswith("#"))


@pytest.fixture
def bucket():
    """Makes the files that the README names, and serves its bucket."""
    text = (ROOT / "LICENSE").read_text()
    parts = text.split("\n\n")
    encoded = [part.encode() for part in parts]
    for name in ("notes.txt", "a.txt", "b.txt", "phrases.txt", "test.txt", "events.log"):
        Path(name).write_text(text)
    store("fineweb/000.parquet", parquet(encoded))
    store("chats.jsonl.zst",
          COMPRESSORS["zstd"](json_lines([[{"content": part}] for part in parts], "messages")))
    store("crawl/0.warc.wet.gz",
          gzip.compress(WARCINFO + b"".join(record("conversion", part) for part in encoded)))
    store("books.tar.gz", gzip.compress(tar({"one.txt": text.encode()})))
    Path("build").symlink_to(SKETCHMILL.parent)
    with ObjectServer({"my-bucket/corpus/0.jsonl.gz": gzip.compress(json_lines(parts))}) as server:
        yield server


def test_the_readme_runs(bucket):
    lines = [line for line in shown_commands(PAGES[0]) if not re.search(TESTED_ELSEWHERE, line)]
    assert {"threshold", "build", "merge", "query"} <= {words[0] for words in invocations(" ; ".join(
        line.partition(" #")[0] for line in lines))}
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    script = PRELUDE + "".join(f'{line}\ncheck "${{PIPESTATUS[@]}}"\n' for line in lines)
    script = script.replace("tcp://127.0.0.1:7811", endpoint).replace(":8080", f":{free_port()}")
    script = script.replace("sketchmill coordinator", f"sketchmill coordinator --listen {endpoint}")
    env = {**os.environ, **bucket.environment(), "PATH": f"{SKETCHMILL.parent}:{os.environ['PATH']}",
           "SKETCHMILL_CONNECT": endpoint}
    with subprocess.Popen(["bash", "-xc", script], env=env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, start_new_session=True) as shell:
        try:
            results, trace = shell.communicate(timeout=DEADLINE)
        except subprocess.TimeoutExpired:
            os.killpg(shell.pid, signal.SIGKILL)
            raise
    assert shell.returncode == 0, trace.decode()
    the = (ROOT / "LICENSE").read_text().split().count("the")
    assert list(map(int, re.findall(rb"(?m)^(\d+)\tthe$", results)))[:4] == [the, the, the, 2 * the]
    assert "\tof this license\n" in Path("trigrams.tsv").read_text()


def test_every_command_shown_has_real_options():
    lines = [line for page in PAGES for line in shown_commands(page) if "sketchmill " in line]
    assert lines
    for line in lines:
        check_options(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
