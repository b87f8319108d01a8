"""--checkpoint, with real kills. SKETCHMILL_KILLS raises their number."""
import gzip
import os
import random
import re
import shutil
import signal
import time
from pathlib import Path

import pytest

from object_server import ObjectServer
from standing import status
from support import DEADLINE, alive, descendants, exact_counts, refused, run, threshold_rows, wait_until

OFTEN = {"SKETCHMILL_CHECKPOINT_SECONDS": "0.01"}
MANIFEST = Path("kept/sketchmill.checkpoint")
KEEP = ("--checkpoint", "kept")
THRESHOLD = ("threshold", "-t", 2, *KEEP)
RESUMED = b"going on from the checkpoint"


def words(seed, count, vocabulary):
    numbers = random.Random(seed).choices(range(vocabulary), k=count)
    return b"".join(b"%x%c" % (number, b" \n"[number % 8 == 0]) for number in numbers)


@pytest.fixture
def texts():
    Path("in").mkdir()
    made = [words(seed, 3000, 2000) for seed in range(3)]
    for name, text in zip("abc", made):
        Path("in", name).write_bytes(text)
    return made


def leave_checkpoint(*args, **options):
    """A run that fails as it writes its result has kept all of its work."""
    with open("/dev/full", "wb") as full:
        done = run(*args, status=1, stdout=full, **options)
    assert b"No space left" in done.stderr and MANIFEST.exists()


def kill_all(process):
    family = descendants(process.pid)
    process.kill()
    errors = process.communicate(timeout=DEADLINE)[1]
    wait_until(lambda: not any(map(alive, family)), "the workers' end")
    return errors


@pytest.mark.sanitize
def test_success_removes_its_own_files_and_no_others(texts):
    rows = threshold_rows(exact_counts(*texts), 2)
    done = run(*THRESHOLD, "in")
    assert (done.stdout, done.stderr, os.listdir("kept")) == (rows, b"", [])

    others = ["notes", "sketchmill-1.piece", "sketchmill.checkpoint.old"]
    for name in others:
        Path("kept", name).write_text("mine")
    leave_checkpoint(*THRESHOLD, "in")
    done = run(*THRESHOLD, "-n", 1, "--workers", 2, "--memory", "100M", Path("in").resolve())
    assert done.stdout == rows and RESUMED in done.stderr
    assert sorted(os.listdir("kept")) == others


def test_a_changed_option_or_input_is_refused_by_name(texts):
    leave_checkpoint(*THRESHOLD, "--lower", "in")
    for args, cause in [(("--lower", "-t", 3), "with another --threshold"), ((), "with --lower"),
                        (("--lower", "-n", 2), "without --ngram")]:
        assert f"the checkpoint was made {cause};" in refused(*THRESHOLD, *args, "in")
    assert "by the command threshold" in refused("stats", *KEEP, "in")

    def refusal(*paths):
        return refused(*THRESHOLD, "--lower", *paths)

    assert "/in/b is in the checkpoint, but no longer in the input" in refusal("in/a", "in/c")
    assert "/in/b came later" in refusal("in/b", "in/a", "in/c")
    Path("d").write_text("more")
    assert "/d was not in the input" in refusal("in", "d")
    before = os.stat("in/b")
    os.utime("in/b", ns=(0, before.st_mtime_ns + 1))
    assert "/in/b has changed" in refusal("in")
    os.utime("in/b", ns=(0, before.st_mtime_ns))
    assert RESUMED in run(*THRESHOLD, "--lower", "in").stderr


def test_a_job_that_follows_from_other_files_is_refused_by_name(texts):
    for width in (64, 128):
        run("build", "countmin", "--width", width, "--depth", 2, "-o", f"{width}.skm", "in/a")
    args = ("build", "--like", "64.skm", "-o", "-", *KEEP, "in")
    leave_checkpoint(*args)
    os.replace("128.skm", "64.skm")
    assert "a sketch of another kind or size" in refused(*args)
    Path("in/c").write_text("other")
    assert "/in/c has changed" in refused(*args)


def test_damage_is_named_and_never_trusted(texts):
    leave_checkpoint(*THRESHOLD, "in")
    files = sorted(Path("kept").iterdir())
    assert len(files) == 4
    for path in files:
        sound = path.read_bytes()
        middle = len(sound) // 2
        flipped = sound[:middle] + bytes([sound[middle] ^ 1]) + sound[middle + 1:]
        for damaged in (flipped, sound[:-1], sound + b"x", b""):
            path.write_bytes(damaged)
            assert f"{path} is damaged" in refused(*THRESHOLD, "in")
        path.write_bytes(sound)
    files[0].unlink()
    assert f"{files[0]} is missing" in refused(*THRESHOLD, "in")
    MANIFEST.unlink()
    done = run(*THRESHOLD, "in")
    assert done.stdout == threshold_rows(exact_counts(*texts), 2)
    assert (done.stderr, os.listdir("kept")) == (b"", [])


def test_a_pipe_must_give_the_same_bytes(texts):
    text = b"".join(texts)
    leave_checkpoint(*THRESHOLD, "-", input=text)
    assert "other input from a pipe" in refused(*THRESHOLD, "-", input=text[:-2] + b"zz")
    done = run(*THRESHOLD, "-", input=text)
    assert done.stdout == threshold_rows(exact_counts(text), 2) and RESUMED in done.stderr


def test_the_folder_has_one_user_and_is_not_input(texts, start):
    os.mkfifo("pipe")
    first = start(*THRESHOLD, "pipe")
    with open("pipe", "wb") as pipe:
        assert "another run is using kept" in refused(*THRESHOLD, "in")
        pipe.write(b"a a")
    assert first.communicate(timeout=DEADLINE)[0] == b"2\ta\n"
    assert "would be read as part of in" in refused(*THRESHOLD, "--checkpoint", "in/k", "in", status=2)
    run("threshold", "-t", 2, "--checkpoint", "in/.k", "in")
    assert "cannot open in/a" in refused("threshold", "-t", 2, "--checkpoint", "in/a", "in")


def test_it_holds_no_secret_and_follows_an_objects_version(texts):
    with ObjectServer({"b/x": texts[0]}) as server:
        def url(secret):
            return server.url.replace("//", f"//user:{secret}@") + f"/b/x?signature={secret}"

        leave_checkpoint(*THRESHOLD, url("hush"), env=server.environment())
        assert not any(b"hush" in path.read_bytes() for path in Path("kept").iterdir())
        shutil.copytree("kept", "copy")
        assert RESUMED in run(*THRESHOLD, url("renewed"), env=server.environment()).stderr
        server.objects["b/x"] = texts[0][:-1] + b"z"
        line = refused(*THRESHOLD, "--checkpoint", "copy", url("hush"), env=server.environment())
        assert "/b/x has changed" in line


def test_skipped_files_and_lists_are_recorded(texts):
    Path("in/d.gz").write_bytes(gzip.compress(words(9, 90000, 90000))[:-100])
    args = ("count", "--keys", "keys", "--on-error", "skip", *KEEP, "in")
    Path("keys").write_text("1\n2\n")
    leave_checkpoint(*args)
    Path("keys").write_text("1\n3\n")
    assert "another list to look for" in refused(*args)
    Path("keys").write_text("1\n2\n")
    done = run(*args)
    counts = exact_counts(*texts)
    assert done.stdout == b"%d\t1\n%d\t2\n" % (counts[b"1"], counts[b"2"])
    assert RESUMED in done.stderr and b"skipped 1 file: in/d.gz" in done.stderr


def test_hosts_list_their_own_files_again(texts, coordinator, start):
    for host in ("first", "second"):
        start("worker", "--root", ".", "--threads", 1, "--host", host)
    args = (*THRESHOLD, "--launch", "standing", "--node-local", "in", "--hosts")
    leave_checkpoint(*args, "first")
    Path("in/d").write_text("new")
    assert b"/in/d was not in the input" in run(*args, "second", status=1).stderr
    Path("in/d").unlink()
    done = run(*args, "second")
    assert done.stdout == threshold_rows(exact_counts(*texts), 2) and RESUMED in done.stderr


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "text"
    text = words(1, 1000000, 60000)
    path.write_bytes(text * 12)
    return path, {key: 12 * count for key, count in exact_counts(text).items()}


@pytest.mark.heavy
def test_standing_workers_read_only_what_was_not_kept(large, coordinator, start):
    """The first worker is frozen within a round, and the coordinator is lost too."""
    path, counts = large
    args = ("threshold", "-t", 1, *KEEP, "--launch", "standing", path)
    worker = start("worker", "--root", path.parent, "--threads", 1)
    wait_until(lambda: status()["workers"], "the worker")
    worker.send_signal(signal.SIGSTOP)
    client = start(*args, env=OFTEN)
    deadline = time.monotonic() + DEADLINE
    while not MANIFEST.exists() and time.monotonic() < deadline:
        worker.send_signal(signal.SIGCONT)
        time.sleep(0.003)
        worker.send_signal(signal.SIGSTOP)
        time.sleep(0.01)
    kill_all(client)
    kill_all(worker)
    coordinator.restart()
    start("worker", "--root", path.parent, "--threads", 2)
    done = run(*args)
    assert done.stdout == threshold_rows(counts)
    size, unit = re.search(rb"counting, with ([\d.]+) (.)iB of", done.stderr).groups()
    kept = float(size) * {b"K": 2**10, b"M": 2**20}[unit]
    left = path.stat().st_size - kept
    assert kept > 0
    wait_until(lambda: abs(status()["workers"][0]["bytes_read"] - left) < 2**17, "a report of just the rest")


JOBS = {
    "threshold": ("threshold", "-t", 200),
    "slices": ("threshold", "-t", 2, "--memory", "16M", "--max-key", 64, "--threads", 1),
    "first rows": ("threshold", "-k", 1000),
    "build": ("build", "countmin", "--width", 65536, "--depth", 3),
    "fitted build": ("build", "bloom"),
    "count": ("count", "--keys", "keys"),
    "overlap": ("overlap", "-n", 2, "--with", "keys"),
    "stats": ("stats",),
}
KILLS = int(os.environ.get("SKETCHMILL_KILLS", "24")) // len(JOBS)  # of each


@pytest.mark.heavy
@pytest.mark.parametrize("job", JOBS)
def test_killed_at_any_moment_it_gives_the_same_bytes(large, start, job):
    path, counts = large
    Path("keys").write_bytes(b"".join(line + b"\n" for line in path.read_bytes()[:9000].splitlines()))
    if job == "slices":
        path = Path("rare")
        path.write_bytes(b"".join(b"%x\n" % (number % 2990000) for number in range(3000000)))
    args = (*JOBS[job], "-o", "-", path) if "build" in job else (*JOBS[job], path)
    began = time.monotonic()
    plain = run(*args)
    seconds = time.monotonic() - began
    expected = plain.stdout
    assert (b"slices counted" in plain.stderr) == (job == "slices")
    assert job != "threshold" or expected == threshold_rows(counts, 200)

    draw = random.Random(job)
    kills = resumed = 0
    finished = False
    while kills < KILLS or not resumed or not finished:
        with open("out", "wb") as out:
            process = start(*args, *KEEP, "--workers", draw.randint(1, 3), env=OFTEN, stdout=out)
        if kills < KILLS or not resumed:
            time.sleep(draw.uniform(0, seconds))
            errors = kill_all(process)
        else:
            errors = process.communicate(timeout=DEADLINE)[1]
        assert process.returncode in (0, -signal.SIGKILL), errors
        finished = process.returncode == 0
        kills += not finished
        resumed += RESUMED in errors
        assert kills < 100 + 2 * KILLS, "no run went on from a checkpoint"
        assert not finished or (Path("out").read_bytes() == expected and os.listdir("kept") == [])
