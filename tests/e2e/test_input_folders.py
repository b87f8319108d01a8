"""Which files a job reads, and which it passes over."""
import ctypes
import os
import random
import re
import resource
import subprocess
from pathlib import Path

import pytest

from stored_archives import zipped
from stored_texts import COMPRESSORS, count, count_with_notices, rows, store
from support import SKETCHMILL, refused, run

NOISE = random.Random(5).randbytes(5000)


@pytest.mark.sanitize
def test_hidden_entries_loops_and_files_reached_twice():
    store("corpus/a", b"once")
    store("corpus/deep/er/b", b"deep")
    store("corpus/empty", b"")
    store("corpus/.git/config", b"hidden")
    store("corpus/.named", b"named")
    store("elsewhere/c", b"linked")
    Path("corpus/deep/loop").symlink_to("..")
    Path("corpus/same").symlink_to("a")
    Path("corpus/out").symlink_to("../elsewhere")
    os.link("corpus/a", "corpus/hard")
    assert count("corpus", "corpus/a", "./corpus/deep/", "corpus/.named") == rows(b"once deep linked named")


def test_what_is_not_a_text_file_is_passed_over_with_a_notice():
    store("corpus/text", b"word")
    store("corpus/photo", NOISE)
    os.mkfifo("corpus/fifo")
    Path("corpus/dangling").symlink_to("absent")
    Path("corpus/circle").symlink_to("circle")
    found, notices = count_with_notices("corpus")
    assert found == b"1\tword\n"
    assert re.findall(r"passed over corpus/(\w+)", notices) == ["circle", "dangling", "fifo", "photo"]


def test_a_named_binary_file_is_refused_unless_called_text():
    store("corpus/photo", NOISE)
    for paths in [["corpus/photo"], ["-"]]:
        message = refused("threshold", "-t", 1, *paths, input=NOISE)
        assert "binary" in message and "--input text" in message
    run("threshold", "-t", 1, "corpus", "corpus/photo", status=1)
    assert count_with_notices("--input", "text", "corpus/photo")[0] == rows(NOISE)


def test_a_stray_nul_does_not_make_text_binary():
    for text in [b"some words " * 50 + b"a\0b\0c", b"short\0 text\n"]:
        assert count(store("scraped", text)) == rows(text)


def test_a_git_lfs_pointer_is_not_taken_for_the_data():
    store("clone/part.txt", b"version https://git-lfs.example/spec/v1\noid sha256:%064d\nsize 9\n" % 7)
    assert "git lfs pull" in refused("threshold", "-t", 1, "clone/part.txt")
    assert "clone/part.txt: a Git LFS pointer" in refused("threshold", "-t", 1, "clone")
    Path("clone/part.txt").rename("clone/model.bin")
    store("clone/notes", b"word")
    found, notices = count_with_notices("clone")
    assert found == b"1\tword\n" and "passed over clone/model.bin: a Git LFS pointer" in notices


def test_a_folder_with_nothing_to_read_gets_a_notice():
    store("corpus/.hidden", b"word")
    assert count_with_notices("corpus") == (b"", "sketchmill: found no file to read in corpus\n")


def test_a_packed_document_is_refused_with_a_pipe_that_works():
    message = refused("threshold", "-t", 1,
                      store("it's $(a) file.epub", zipped({"mimetype": b"in side in side"})))
    assert "packed as zip" in message
    shell = subprocess.run(message.partition("as in: ")[2], shell=True, check=True, capture_output=True,
                           env={**os.environ, "PATH": f"{SKETCHMILL.parent}:{os.environ['PATH']}"})
    assert shell.stdout == b"2\tin\n2\tside\n"


def test_the_output_is_never_input():
    store("corpus/a", b"word")
    for _ in range(2):
        count("-o", "corpus/counts", "--tmp", "corpus", "corpus")
        assert Path("corpus/counts").read_bytes() == b"1\tword\n"
    assert "it is the output" in count_with_notices("-o", "corpus/counts", "corpus/a", "corpus/counts")[1]
    with open("corpus/counts", "ab") as redirected:
        count("corpus", stdout=redirected)
    assert Path("corpus/counts").read_bytes() == b"1\tword\n" * 2
    message = refused("threshold", "-t", 1, "-o", "corpus/a", "corpus/a", status=2)
    assert "both the input and the output" in message
    assert Path("corpus/a").read_bytes() == b"word"


def test_a_missing_file_stops_the_run_unless_skipped():
    store("a", b"word")
    assert "absent: cannot open: No such file" in refused("threshold", "-t", 1, "a", "absent")
    found, notices = count_with_notices("--on-error", "skip", "a", "absent")
    assert found == b"1\tword\n" and "skipped absent" in notices


def obey_permissions():
    """Even as root."""
    drop_capability, dac_override, dac_read_search = 24, 1, 2
    for capability in (dac_override, dac_read_search):
        ctypes.CDLL(None).prctl(drop_capability, capability, 0, 0, 0)


def test_what_is_unreadable_stops_the_run_unless_skipped():
    store("corpus/open", b"word")
    store("corpus/locked", b"lost").chmod(0)
    Path("corpus/vault").mkdir(mode=0)
    message = refused("threshold", "-t", 1, "corpus", preexec_fn=obey_permissions)
    assert "corpus/locked: cannot open: Permission denied" in message
    found, notices = count_with_notices("--on-error", "skip", "corpus", preexec_fn=obey_permissions)
    assert found == b"1\tword\n" and "corpus/locked" in notices and "corpus/vault" in notices


def test_pipes_by_any_name():
    readable, writable = os.pipe()
    os.write(writable, b"piped")
    os.close(writable)
    with open(readable), store("gone", b"deleted").open() as gone:
        os.unlink("gone")
        paths = [f"/dev/fd/{readable}", f"/dev/fd/{gone.fileno()}", "/dev/stdin", "-", "/dev/null"]
        found = count(*paths, input=b"standard", pass_fds=[readable, gone.fileno()])
    assert found == rows(b"piped deleted standard")


def test_files_from():
    for name in ["a", "b c", "d\ne", "-"]:
        store(name, b"word")
    assert count("--files-from", store("list", b"\xef\xbb\xbfa\r\n\r\nb c\r\n-")) == b"3\tword\n"
    assert count("--files-from", "-", "a", input=b"b c\0d\ne\0") == b"3\tword\n"
    assert "names no files" in refused("threshold", "-t", 1, "--files-from", "-", input=b"\n")
    assert "absent" in refused("threshold", "-t", 1, "--files-from", "absent")


@pytest.mark.heavy
def test_twenty_thousand_small_files_with_few_descriptors():
    texts = [b"file%d all" % (at % 7000) for at in range(20000)]
    for at, text in enumerate(texts):
        store(f"corpus/{at % 300}/{at}", COMPRESSORS["gzip"](text) if at % 2 else text)
    found = count("corpus", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256)))
    assert found == rows(*texts)
