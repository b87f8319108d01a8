"""Several threads examine a large folder's entries, and it is listed just as one thread would list it."""
import os
import re

import pytest

from stored_texts import COMPRESSORS, count_with_notices, json_lines, rows, store
from support import refused

ONE_THREAD = ["--memory", "100M"]


@pytest.mark.sanitize
def test_files_notices_and_faults_keep_their_order():
    texts = [b"file %d of %d" % (number, number % 9) for number in range(600)]
    for number, text in enumerate(texts):
        name, data = [("txt", text), ("jsonl", json_lines([text.decode()])),
                      ("gz", COMPRESSORS["gzip"](text)), ("d/inner", text)][number % 4]
        store(f"corpus/{number:03}.{name}", data)
    for number in (50, 550):
        store(f"corpus/{number:03}.bin", b"\0\1\2\3" * 50)
        store(f"corpus/{number:03}.plain.gz", b"plain")
    store("corpus/300.skip", b"excluded")
    os.link("corpus/000.txt", "corpus/301.hard")
    os.symlink("004.txt", "corpus/302.soft")
    os.symlink("nowhere", "corpus/303.dangling")
    os.mkfifo("corpus/304.pipe")

    found, notices = count_with_notices("--exclude", "*.skip", "corpus")
    assert found == rows(*texts, b"plain plain")
    assert re.findall(r"corpus/([\w.]+): ", notices)[:6] == [
        "050.bin", "050.plain.gz", "303.dangling", "304.pipe", "550.bin", "550.plain.gz"]
    assert count_with_notices(*ONE_THREAD, "--exclude", "*.skip", "corpus") == (found, notices)

    for number in (20, 30):
        store(f"corpus/{number:03}.bad.gz", COMPRESSORS["gzip"](b"cut short")[:-9])
    assert "corpus/020.bad.gz: the gzip data is cut short" in refused("threshold", "-t", 1, "corpus")
