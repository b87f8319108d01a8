"""A fault of --tmp is the worker's, so --on-error skip never passes over a good file for it."""
import json
import resource
from pathlib import Path

from support import refused

SKIPPING = ("threshold", "-t", 2, "--on-error", "skip", "--tmp", ".")


def little_room():
    resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000))


def test_a_pipe_that_cannot_be_copied_is_not_skipped():
    assert "cannot keep a copy in" in refused(*SKIPPING, "-", input=b"a " * 10000, preexec_fn=little_room)


def test_a_file_whose_long_record_cannot_be_kept_is_not_skipped():
    Path("long.jsonl").write_text(json.dumps({"text": "a " * 1000000}) + "\n")
    message = refused(*SKIPPING, "long.jsonl", preexec_fn=little_room)
    assert message.startswith("sketchmill: cannot keep a long JSON record in")
