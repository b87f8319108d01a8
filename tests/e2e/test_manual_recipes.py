"""The manual's recipes for adding results, counting a log once and backing up, run as they are written."""
import os
import re
import subprocess
from pathlib import Path

from standing import EXACT, assert_exact, count
from support import ROOT, SKETCHMILL, exact_counts, run, threshold_rows


def recipe(page, words):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    [block] = [block for block in blocks if words in block]
    return block


def shell(script):
    env = {**os.environ, "PATH": f"{SKETCHMILL.parent}:{os.environ['PATH']}"}
    return subprocess.check_output(["sh", "-ec", script], env=env)


def test_adding_results_is_exact():
    months = {"january": b"rare " * 4 + b"uneven " * 9 + b"once\n", "february": b"rare uneven " * 4}
    for month, text in months.items():
        Path(month).mkdir()
        Path(month, "text").write_bytes(text)
    assert shell(recipe("keys.md", "january.tsv")) == threshold_rows(exact_counts(*months.values()), 5)


def test_a_rotated_log_counts_once(coordinator):
    run("create", "@hits", "countmin", "--epsilon", "1e-5")
    Path("access.log-20260301").write_bytes(b"/a\n/b\n/a\n")
    for _ in range(2):
        shell(recipe("operating.md", "access.log-20260301"))
    assert count("@hits", "/a") == 2


def test_a_back_up_through_a_link_holds_the_logs(idle):
    Path("private").mkdir()
    Path("state").symlink_to("private")
    idle.start()
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=b"before\n")
    [for_the_unit] = re.findall(r"sudo (.*)", recipe("operating.md", "backup/"))
    shell(for_the_unit.replace("/var/lib/sketchmill", "state"))
    run("push", "@hits", input=b"after\n")
    idle.restart(state="backup")
    assert_exact("@hits", b"before\n")
