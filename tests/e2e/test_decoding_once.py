"""The second pass reads a worker's copy of the decoded text, and is exact whatever becomes of that copy."""
import bz2
import contextlib
import functools
import gzip
import json
import lzma
import os
import random
import resource
import subprocess
from pathlib import Path

import pytest

from object_server import ObjectServer
from parquet_files import parquet
from standing import relay, status
from stored_archives import record, tar, zipped
from support import command, exact_counts, refused, run, threshold_rows, wait_until

MIB = 1 << 20
TASK_COUNT = 3
JOB = ("threshold", "-t", 3, "--launch", "standing")


@functools.lru_cache(maxsize=None)
def text(seed=0, size=600000):
    """Its keys are long, so there are few to count, and random, so it stays large when compressed."""
    draw = random.Random(seed)
    keys = [draw.randbytes(20).hex().encode() for _ in range(4000)]
    return b"".join(b" ".join(draw.choices(keys, k=4)) + b"\n" for _ in range(size // 164))


def rows(*texts, n=1, t=3):
    return threshold_rows(exact_counts(*texts, n=n), t)


def json_lines(plain):
    return b"".join(json.dumps({"text": line}).encode() + b"\n" for line in plain.decode().splitlines())


def gzipped(data):
    return gzip.compress(data, 1)


def copies_of(worker):
    """Its nameless files that hold anything."""
    found = {}
    for link in Path(f"/proc/{worker.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            if "/copies/" in os.readlink(link) and link.stat().st_size:
                found[link] = link.stat().st_size
    return found


def damage_unseen(path):
    """Changes neither the size, the time nor the first bytes, so only a read would show it."""
    before = os.stat(path)
    with open(path, "r+b") as file:
        file.seek(before.st_size // 2)
        file.write(bytes(100))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


class Passes:
    """A standing worker whose orders for the second pass wait until `between` has run."""

    def __init__(self):
        self.between = lambda: None
        self.copied = None  # bytes, at that moment
        self.endpoint = self.worker = None

    def see(self, reply):
        if reply.job.orders.new_round.task == TASK_COUNT and self.copied is None:
            self.copied = sum(copies_of(self.worker).values())
            self.between()
        return True

    def start(self, *options, before=(), **popen):
        worker = command("worker", "--root", ".", "--tmp", "copies", "--connect", self.endpoint, *options)
        self.worker = subprocess.Popen([*before, *worker], stderr=subprocess.DEVNULL, **popen)
        wait_until(lambda: status()["workers"] or self.worker.poll() is not None, "the worker")
        assert self.worker.poll() is None


@pytest.fixture
def passes(idle, wire, monkeypatch):
    monkeypatch.setenv("SKETCHMILL_SILENT_SECONDS", "3")
    coordinator = idle.start()
    os.mkdir("copies")
    made = Passes()
    with relay(wire, coordinator.endpoint, made.see) as made.endpoint:
        yield made
    made.worker.kill()
    made.worker.wait()


def halves(plain):
    middle = plain.index(b"\n", len(plain) // 2) + 1
    return {"a.txt": plain[:middle], "b.txt": plain[middle:]}


STORED = {
    "in.xz": lambda plain: lzma.compress(plain, preset=0),
    "in.bz2": lambda plain: bz2.compress(plain, 1),
    "in.jsonl.gz": lambda plain: gzipped(json_lines(plain)),
    "in.parquet": lambda plain: parquet(plain.splitlines(), gzipped=True),
    "in.tar.gz": lambda plain: gzipped(tar(halves(plain))),
    "in.zip": lambda plain: zipped(halves(plain)),
    "in.warc.gz": lambda plain: b"".join(gzipped(record("conversion", half))
                                         for half in halves(plain).values()),
    "in.csv.gz": lambda plain: gzipped(b"text\n" + plain),
    "utf16.txt": lambda plain: plain.decode().encode("utf-16"),
}


@pytest.mark.parametrize("name", STORED)
def test_the_second_pass_does_not_decode(passes, name):
    Path(name).write_bytes(STORED[name](text()))
    passes.between = lambda: damage_unseen(name)
    passes.start()
    assert run(*JOB, "-n", "2", name).stdout == rows(text(), n=2)
    remarks = 24000 if name in ("in.tar.gz", "in.zip", "in.warc.gz") else 0  # of at most two splits
    assert len(text()) <= passes.copied < 1.01 * len(text()) + remarks
    assert not os.listdir("copies")
    wait_until(lambda: not copies_of(passes.worker), "the copies to go")


@functools.lru_cache(maxsize=None)
def words():
    """More than a combiner's cache holds, of every length, and some with more repeats than a row counts."""
    draw = random.Random(1)
    keys = [(b"%x" % number).ljust(number % 30, b"\xc3") for number in range(30000)]
    drawn = keys + draw.choices(keys, k=30000) + draw.choices(keys[:24], k=200000)
    drawn += [b"y" * size for size in (8191, 8192, 8193, 300000)] * 3
    draw.shuffle(drawn)
    return b" ".join(drawn) + b"\n"


@pytest.mark.sanitize
@pytest.mark.parametrize("path", ["portable", None])
def test_single_keys_are_kept_with_their_counts(passes, path):
    Path("in.gz").write_bytes(gzipped(words()))
    passes.between = lambda: damage_unseen("in.gz")
    passes.start(env=os.environ | ({"SKETCHMILL_SIMD": path} if path else {}))
    assert run(*JOB, "in.gz").stdout == rows(words())
    assert 0 < passes.copied < 0.6 * len(words())


def test_a_changed_copy_fails_the_job(passes):
    Path("in.gz").write_bytes(gzipped(text()))

    def change_a_key():
        [link] = copies_of(passes.worker)
        with open(link, "r+b") as copy:
            copy.seek(100)
            copy.write(b"z")

    passes.between = change_a_key
    passes.start()
    assert "differ between the two passes" in refused(*JOB, "in.gz")


@pytest.mark.parametrize("of_job, of_worker", [(("--max-copy", 0), ()), ((), ("--max-copy", 0))])
def test_either_side_can_refuse_copies(passes, of_job, of_worker):
    Path("in.gz").write_bytes(gzipped(text()))
    passes.between = lambda: damage_unseen("in.gz")
    passes.start(*of_worker)
    assert "in.gz: " in refused(*JOB, *of_job, "in.gz")
    assert passes.copied == 0


def test_a_limit_keeps_the_copies_that_fit(passes):
    for number in range(4):
        Path(f"{number}.gz").write_bytes(gzipped(text()))
    passes.start("--threads", 1)
    assert run(*JOB, "--max-copy", "1.5M", "0.gz", "1.gz", "2.gz", "3.gz").stdout == rows(text() * 4)
    assert 2 * len(text()) <= passes.copied <= 1.5 * MIB


def test_plain_local_files_are_not_copied(passes):
    Path("in.txt").write_bytes(text())
    Path("in.jsonl").write_bytes(json_lines(text()))
    Path("in.json").write_text(json.dumps([{"text": text().decode()}], indent=1))
    passes.start()
    assert run(*JOB, "in.txt", "in.jsonl", "in.json").stdout == rows(text() * 3)
    assert passes.copied == 0


def test_a_changed_file_still_fails_the_job_and_the_copies_go(passes):
    Path("in.gz").write_bytes(gzipped(text()))
    passes.between = lambda: Path("in.gz").write_bytes(gzipped(b"other\n"))
    passes.start()
    assert "changed" in refused(*JOB, "in.gz")
    assert passes.copied
    wait_until(lambda: not copies_of(passes.worker), "the copies to go")


@pytest.mark.sanitize
def test_a_copy_that_is_cut_short_is_only_a_second_read(passes):
    Path("in.gz").write_bytes(gzipped(text()))
    passes.between = lambda: [os.truncate(link, size // 2) for link, size in copies_of(passes.worker).items()]
    passes.start()
    done = run(*JOB, "--on-error", "skip", "in.gz")
    assert (done.stdout, done.stderr) == (rows(text()), b"")
    assert passes.copied


@pytest.mark.heavy
def test_a_worker_that_dies_between_the_passes(passes, start):
    Path("in.gz").write_bytes(gzipped(text()))
    passes.between = lambda: (passes.worker.kill(), start("worker", "--root", "."))
    passes.start()
    assert run(*JOB, "in.gz").stdout == rows(text())
    assert passes.copied


def test_a_limit_on_the_size_of_files_is_kept(passes):
    Path("in.gz").write_bytes(gzipped(text()))
    passes.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200000, 200000)))
    assert run(*JOB, "in.gz").stdout == rows(text())
    assert passes.copied == 0


def start_with_tmpfs(passes, size):
    """Returns the folder, as the worker sees it."""
    mount = f'mount -t tmpfs -o size={size} none copies && exec "$@"'
    passes.start("--threads", 1, before=["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh"])
    return Path(f"/proc/{passes.worker.pid}/cwd/copies")


def free_room(folder):
    system = os.statvfs(folder)
    return system.f_bavail * system.f_frsize


def write_shards(count):
    os.mkdir("in")
    shard = gzipped(text() * 4)
    for number in range(count):
        Path(f"in/{number}.gz").write_bytes(shard)
    return threshold_rows({key: 4 * count * seen for key, seen in exact_counts(text()).items()}, 3)


@pytest.mark.heavy
@pytest.mark.parametrize("size, memory, least, most",
                         [("4k", "256M", 0, 0), ("48m", "1G", 20, 24), ("1g", "64M", 2, 16)])
def test_copies_in_a_tmpfs_keep_to_its_room_and_to_memory(passes, size, memory, least, most):
    expected = write_shards(20)
    start_with_tmpfs(passes, size)
    assert run(*JOB, "--memory", memory, "in").stdout == expected
    assert least * MIB <= passes.copied <= most * MIB


@pytest.mark.heavy
def test_copies_give_way_when_the_folder_fills(passes):
    expected = write_shards(4)
    folder = start_with_tmpfs(passes, "48m")

    def fill_and_damage():
        (folder / "spill").write_bytes(bytes(free_room(folder) - MIB))
        damage_unseen("in/0.gz")

    # That the damage is met shows that the copy went.
    passes.between = fill_and_damage
    assert "0.gz: " in refused(*JOB, "in")
    assert passes.copied > 9 * MIB and free_room(folder) > 10 * MIB
    Path("in/0.gz").write_bytes(Path("in/1.gz").read_bytes())
    assert run(*JOB, "in").stdout == expected


@pytest.mark.sanitize
def test_what_is_skipped_is_reported_once():
    bad = b'{"text": 7}\n{"text": "' + b"x" * 300 + b'"}\nnonsense\n'
    Path("in.jsonl.gz").write_bytes(gzipped(json_lines(text()) + bad + json_lines(text())))
    job = ("threshold", "-t", 3, "--max-key", 200, "--on-error", "skip", "in.jsonl.gz")
    once, twice = run(*job), run(*job, "--max-copy", 0)
    assert once.stdout == rows(text() * 2)
    assert once.stderr == twice.stderr and once.stderr.count(b"skipped 3 bad records") == 1


def test_documents_keep_their_weights():
    lines = text().splitlines()
    records = (json.dumps({"text": line.decode(), "seen": number % 4}) for number, line in enumerate(lines))
    Path("in.jsonl.gz").write_bytes(gzipped("\n".join(records).encode()))
    repeated = b"".join((line + b"\n") * (number % 4) for number, line in enumerate(lines))
    assert run("threshold", "-t", 3, "--weight-field", "seen", "in.jsonl.gz").stdout == rows(repeated)


@pytest.mark.parametrize("name", ["in.jsonl.gz", "in.tar.gz"])
@pytest.mark.parametrize("options", [
    "--per-document", "-n 2 --per-document --document paragraph", "-n 2 --across-lines --markers",
    "--split document", "--split char -n 1"])
def test_documents_end_where_they_did(name, options):
    draw = random.Random(2)
    documents = ["\n".join(" ".join(draw.choices("abcde", k=2)) for _ in range(2)) for _ in range(4000)]
    plain = name.removesuffix(".gz")
    if name == "in.tar.gz":
        Path(plain).mkdir()
        members = {f"{number}.txt": "\n\n".join(documents[number % 3::9]).encode() for number in range(9)}
        for member, data in members.items():
            Path(plain, member).write_bytes(data)
        Path(name).write_bytes(gzipped(tar(members)))
    else:
        Path(plain).write_text("".join(json.dumps({"text": document}) + "\n" for document in documents))
        Path(name).write_bytes(gzipped(Path(plain).read_bytes()))
    job = ("threshold", "-t", 2, *options.split())
    assert run(*job, name).stdout == run(*job, plain).stdout != b""


def test_a_terminal_is_told_the_room_taken():
    Path("in.gz").write_bytes(gzipped(b"word\n" * (MIB * 3 // 5)))
    terminal, errors = os.openpty()
    run("threshold", "-t", 2, "-n", 2, "in.gz", stderr=errors, env={"TERM": "dumb"})
    said = os.read(terminal, 4096)
    os.close(terminal)
    os.close(errors)
    assert b"kept 3.0 MiB of decoded input in --tmp" in said


@pytest.mark.parametrize("workers", [1, pytest.param(3, marks=pytest.mark.heavy)])
@pytest.mark.parametrize("name", [
    "in.txt", "in.jsonl.gz", pytest.param("in.parquet", marks=pytest.mark.heavy)])
def test_a_bucket_is_downloaded_once(name, workers):
    plain = text(size=4 * MIB)
    stored = STORED.get(name, bytes)(plain)
    with ObjectServer({f"b/{number}/{name}": stored for number in range(6)}) as server:
        done = run("threshold", "-t", 9, "--workers", workers, "--threads", 2, "s3://b/",
                   env=server.environment())
    assert done.stdout == threshold_rows({key: 6 * seen for key, seen in exact_counts(plain).items()}, 9)
    assert server.bytes_sent <= 1.1 * 6 * len(stored)


@pytest.mark.parametrize("name", ["in.txt", "in.jsonl.gz"])
def test_small_objects_are_downloaded_once(name):
    plain = text(size=300000 if name == "in.txt" else 600000)
    stored = STORED.get(name, bytes)(plain)
    with ObjectServer({f"b/{number}/{name}": stored for number in range(30)}) as server:
        done = run("threshold", "-t", 31, "s3://b/", env=server.environment())
    assert done.stdout == threshold_rows({key: 30 * seen for key, seen in exact_counts(plain).items()}, 31)
    assert server.bytes_sent <= 1.1 * 30 * len(stored)


def test_judging_an_object_downloads_little_more_than_its_first_block():
    plain = text(size=500000)
    stored = bz2.compress(plain, 2) * 8
    with ObjectServer({"b/in.bz2": stored}) as server:
        done = run("threshold", "-t", 1, "s3://b/", env=server.environment())
    assert done.stdout == threshold_rows({key: 8 * seen for key, seen in exact_counts(plain).items()}, 1)
    assert server.bytes_sent <= len(stored) + 200000
