"""Input on file systems that repeat inode numbers, or that lease files out."""
import fcntl
import os
import signal
import subprocess
from pathlib import Path

import pytest

from standing import EXACT
from stored_texts import count, rows, store
from support import DEADLINE, run, wait_until

ONE_INODE = rb"""
#define _GNU_SOURCE
#include <fcntl.h>
#include <sys/stat.h>
#define REPLACE(name, type, real, first, ...) \
    int name(first, struct type *about) { int code = real(__VA_ARGS__); about->st_ino = 256; return code; }
#define REPLACE_ALL(suffix) \
    REPLACE(stat##suffix, stat##suffix, fstatat##suffix, const char *path, AT_FDCWD, path, about, 0) \
    REPLACE(lstat##suffix, stat##suffix, fstatat##suffix, const char *path, AT_FDCWD, path, about, \
            AT_SYMLINK_NOFOLLOW) \
    REPLACE(fstat##suffix, stat##suffix, fstatat##suffix, int fd, fd, "", about, AT_EMPTY_PATH)
REPLACE_ALL()
REPLACE_ALL(64)
"""


@pytest.fixture(scope="module")
def one_inode(tmp_path_factory):
    """An environment in which every file and folder has the same inode number."""
    library = tmp_path_factory.mktemp("inodes") / "one_inode.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=ONE_INODE, check=True)
    env = {"LD_PRELOAD": str(library),
           "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}
    probe = ["/usr/bin/python3", "-Sc", "import os; print(os.stat('/').st_ino)"]
    assert subprocess.check_output(probe, env=env) == b"256\n"
    return env


def stop_the_clock(*paths):
    for path in paths:
        os.utime(path, ns=(10**18, 10**18))


def test_folders_and_files_with_one_inode_are_all_read_once(one_inode):
    texts = {"a/text": b"same", "a/in/text": b"deep", "b/text": b"same", "b/in/text": b"also", "c": b"linked"}
    for name, text in texts.items():
        store(f"corpus/{name}", text)
    stop_the_clock("corpus", *Path("corpus").rglob("*"))
    os.link("corpus/c", "corpus/b/hard")
    os.symlink("..", "corpus/a/in/loop")
    os.symlink("../b/text", "corpus/a/soft")
    os.symlink("b", "corpus/alias")
    assert count("corpus", env=one_inode) == rows(*texts.values())
    named = ["corpus/a/text", "corpus/b", "corpus/alias/text", "corpus"]
    assert count(*named, env=one_inode) == rows(*texts.values())


def test_a_file_with_the_outputs_inode_is_still_input(one_inode):
    stop_the_clock(store("corpus/text", b"word"), store("corpus/out", b"last"))
    count("-o", "corpus/out", "corpus", env=one_inode)
    assert Path("corpus/out").read_bytes() == b"1\tword\n"
    with open("corpus/out", "ab") as redirected:
        count("corpus", "-", input=b"piped", stdout=redirected, env=one_inode)
    assert Path("corpus/out").read_bytes() == b"1\tword\n1\tpiped\n1\tword\n"


def test_standard_input_that_is_a_named_file_is_read_once():
    with store("text", b"word").open() as text:
        assert count("-", "text", stdin=text) == b"1\tword\n"


def finish_despite_a_lease(path, begin):
    """Holds a write lease, as Samba and the NFS server do, until the process from begin() waits for it."""
    earlier = signal.signal(signal.SIGIO, lambda *_: None)
    try:
        with open(path, "r+b") as held:
            fcntl.fcntl(held, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            process = begin()
            wait_until(lambda: fcntl.fcntl(held, fcntl.F_GETLEASE) != fcntl.F_WRLCK, "an open")
    finally:
        signal.signal(signal.SIGIO, earlier)
    output, errors = process.communicate(timeout=DEADLINE)
    assert process.returncode == 0, errors
    return output


def test_a_leased_file_is_waited_for(start):
    text = store("corpus/text", b"word")
    assert finish_despite_a_lease(text, lambda: start("threshold", "-t", 1, "corpus")) == b"1\tword\n"


def test_a_leased_file_is_waited_for_by_push_and_under_a_root(coordinator, start):
    text = store("corpus/text", b"word").resolve()
    run("create", "@words", *EXACT)
    finish_despite_a_lease(text, lambda: start("push", "@words", text))
    assert run("query", "@words", "word").stdout == b"1\tword\n"
    start("worker", "--root", "corpus", "--host", "here")
    job = ["threshold", "-t", 1, "--launch", "standing", "--node-local", "--hosts", "here", text]
    assert finish_despite_a_lease(text, lambda: start(*job)) == b"1\tword\n"
