"""A temporary folder with no room is named as the cause, and never makes an input look bad."""
import json
import resource
from pathlib import Path

import pytest
from support import refused, run


def little_room():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000))


@pytest.mark.parametrize("source, what", [("long.jsonl", "a long JSON record"), ("-", "a copy")])
def test_a_full_tmp_fails_a_job_that_skips_bad_files(source, what):
    text = "long " * 100000
    Path("long.jsonl").write_text(json.dumps({"text": text}) + "\n")
    Path("good.txt").write_bytes(b"good\n")
    Path("folder").mkdir()
    job = ("threshold", "-t", 2, "--on-error", "skip", "--tmp", "folder", "good.txt", source)
    assert run(*job, input=text.encode()).stdout == b"100000\tlong\n"
    message = refused(*job, input=text.encode(), preexec_fn=little_room)
    assert f"cannot keep {what} in " in message and "folder" in message.split(": File too large")[0]
    assert ": File too large" in message and "out of memory" not in message
