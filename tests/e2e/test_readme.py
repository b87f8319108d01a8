"""The README's commands are run as written; those of the other pages are checked against the options."""
import gzip
import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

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


def make_samples():
    text = (ROOT / "LICENSE").read_text()
    records = "".join(json.dumps({"text": part}) + "\n" for part in text.split("\n\n")).encode()
    for folder in ("corpus", "crawl"):
        Path(folder).mkdir()
    for name in ("corpus/one.txt", "corpus/two.txt", "a.txt", "b.txt", "events.log"):
        Path(name).write_text(text)
    Path("crawl/one.jsonl.gz").write_bytes(gzip.compress(records))
    subprocess.run(["zstd", "-q", "-o", "crawl/two.jsonl.zst"], input=records, check=True)
    Path("build").symlink_to(SKETCHMILL.parent)


def test_the_readme_runs():
    make_samples()
    lines = [line for line in shown_commands(PAGES[0]) if not re.search(TESTED_ELSEWHERE, line)]
    assert {"threshold", "build", "merge", "query"} <= {words[0] for words in invocations(" ; ".join(
        line.partition(" #")[0] for line in lines))}
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    script = PRELUDE + "".join(f'{line}\ncheck "${{PIPESTATUS[@]}}"\n' for line in lines)
    script = script.replace("tcp://127.0.0.1:7811", endpoint).replace(":8080", f":{free_port()}")
    script = script.replace("sketchmill coordinator", f"sketchmill coordinator --listen {endpoint}")
    env = {**os.environ, "PATH": f"{SKETCHMILL.parent}:{os.environ['PATH']}", "SKETCHMILL_CONNECT": endpoint}
    with subprocess.Popen(["bash", "-xc", script], env=env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, start_new_session=True) as shell:
        try:
            results, trace = shell.communicate(timeout=DEADLINE)
        except subprocess.TimeoutExpired:
            os.killpg(shell.pid, signal.SIGKILL)
            raise
    assert shell.returncode == 0, trace.decode()
    assert re.search(rb"^\d+\tthe$", results, re.MULTILINE)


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
