"""`threshold` is exact or fails clearly, whatever goes wrong. The fixtures check what it leaves behind."""
import os
import resource
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from corpora import bytes_read, catch_in_pass, random_text, write_repeated
from support import DEADLINE, alive, command, refused, threshold_rows, wait_until


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """One long line."""
    path = tmp_path_factory.mktemp("corpus") / "in.txt"
    block = random_text(4, 10000, separators=(b" ",))
    counts = write_repeated(path, block, 60 * 10**6 // len(block), n=2)
    yield SimpleNamespace(path=path, size=path.stat().st_size, rows=threshold_rows(counts, 500))
    path.unlink()


def catch(start, corpus, number, path=None, **options):
    args = ["threshold", "-t", 500, "-n", 2, "--threads", 2, "-o", "out", path or corpus.path]
    caught = catch_in_pass(start, args, corpus.size, number, **options)
    # Only now, since a job that was not caught in time may have finished.
    Path("out").write_bytes(b"older")
    return caught


def failure_of(process):
    """Waits for a job that must fail and leave the older output alone, and returns what it said."""
    said = process.communicate(timeout=DEADLINE)[1].decode()
    assert process.returncode != 0
    assert Path("out").read_bytes() == b"older"
    assert set(os.listdir()) <= {"out", "in.txt"}
    return said


def test_threads_share_one_long_line(start, corpus):
    _, worker = catch(start, corpus, 1)
    readers = [task for task in Path(f"/proc/{worker}/task").iterdir() if bytes_read(task) > 500000]
    assert len(readers) == 2


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("fate", ["killed", "hung"])
def test_the_only_worker_is_lost(start, corpus, number, fate):
    process, worker = catch(start, corpus, number, env={"SKETCHMILL_SILENT_SECONDS": "2"})
    if fate == "killed":
        os.kill(worker, signal.SIGKILL)
    assert process.wait(DEADLINE) == 0, process.stderr.read()
    assert Path("out").read_bytes() == corpus.rows


@pytest.mark.parametrize("disguised", [False, True])
def test_input_that_changes_between_the_passes(start, corpus, disguised):
    path = Path("in.txt")
    path.write_bytes(corpus.path.read_bytes())
    before = path.stat()
    process, worker = catch(start, corpus, 2, path)
    with open(path, "r+b") as file:
        file.seek(-50, os.SEEK_END)
        file.write(b"CHANGED")
    if disguised:
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    os.kill(worker, signal.SIGCONT)
    said = failure_of(process)
    assert "in.txt" in said and "changed" in said
    path.unlink()


@pytest.mark.parametrize("number", [1, 2])
def test_ctrl_c(start, corpus, number):
    process, worker = catch(start, corpus, number, start_new_session=True)
    os.killpg(process.pid, signal.SIGINT)
    assert failure_of(process) == "sketchmill: interrupted\n"
    assert process.returncode == -signal.SIGINT


def test_workers_and_the_spool_end_with_their_parent(start, corpus, temp_dir):
    with subprocess.Popen(["cat", corpus.path], stdout=subprocess.PIPE) as cat:
        process = start("threshold", "-t", 2, "-", stdin=cat.stdout)
        wait_until(lambda: any(temp_dir.iterdir()), "the spool")
        process.kill()
        cat.kill()
    process, worker = catch(start, corpus, 1)
    process.kill()
    failure_of(process)
    wait_until(lambda: not alive(worker) and not any(temp_dir.iterdir()), "the clean-up")


@pytest.mark.sanitize
def test_missing_and_unreadable_input():
    Path("good").write_bytes(b"a a")
    assert "absent: cannot open: No such file" in refused("threshold", "-t", 2, "-o", "out", "good", "absent")
    Path("secret").write_bytes(b"b b")
    os.chmod("secret", 0)
    as_anyone = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    done = subprocess.run(as_anyone + command("threshold", "-t", 2, "-o", "out", "."), capture_output=True)
    assert done.returncode == 1 and b"secret: cannot open: Permission denied" in done.stderr
    assert sorted(os.listdir()) == ["good", "secret"]


@pytest.mark.sanitize
@pytest.mark.parametrize("what", ["output", "spill", "spool"])
def test_a_full_disk(what, temp_dir):
    text = random_text(5, 150000)
    Path("in.txt").write_bytes(text)
    Path("out").write_bytes(b"older")
    args = {"output": ["in.txt"], "spill": ["--memory", "26M", "in.txt"], "spool": ["-"]}[what]
    said = refused("threshold", "-t", 1, "-n", 5, "-o", "out", *args, input=text,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000)))
    assert "File too large" in said and ("out" if what == "output" else str(temp_dir)) in said
    assert Path("out").read_bytes() == b"older" and sorted(os.listdir()) == ["in.txt", "out"]


def test_a_full_device_and_a_closed_pipe(start):
    Path("in").write_bytes(random_text(6, 100000))
    with open("/dev/full", "wb") as full:
        process = start("threshold", "-t", 1, "in", stdout=full)
    assert process.wait(DEADLINE) == 1 and b"No space left" in process.stderr.read()
    process = start("threshold", "-t", 1, "-n", 3, "in")
    process.stdout.readline()
    process.stdout.close()
    assert process.stderr.read() == b"" and process.wait(DEADLINE) in (0, -signal.SIGPIPE)
