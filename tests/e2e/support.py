"""What the end-to-end tests share. The fixtures are in conftest.py."""
import collections
import os
import re
import socket
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SKETCHMILL = Path(os.environ.get("SKETCHMILL", ROOT / "build" / "sketchmill")).resolve()
# Under a sanitizer, bounds on memory mean nothing.
SANITIZED = bool(os.environ.get("SKETCHMILL_SANITIZER"))
DEADLINE = 120


def command(*args):
    """The binary and its arguments, which may be numbers, paths or bytes."""
    return [str(SKETCHMILL), *(arg if isinstance(arg, bytes) else str(arg) for arg in args)]


def run(*args, status=0, env=None, **options):
    """Runs sketchmill, and checks its exit status unless `status` is None.

    Output is captured as bytes. `env` adds to the environment; other options go to subprocess.run.
    """
    defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": DEADLINE}
    if "input" not in options:
        defaults["stdin"] = subprocess.DEVNULL
    done = subprocess.run(command(*args), env={**os.environ, **(env or {})}, **{**defaults, **options})
    assert status in (None, done.returncode), f"{args} ended with {done.returncode}: {done.stderr!r}"
    return done


def refused(*args, status=1, **options):
    """Runs a command that must fail with one line and no results, and returns that line as text."""
    done = run(*args, status=status, **options)
    assert not done.stdout
    assert re.fullmatch(rb"sketchmill: [^\n]+\n", done.stderr), done.stderr
    return done.stderr.decode(errors="replace").rstrip()


def wait_until(condition, what="the condition", timeout=60):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(0.01)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def exact_counts(*texts, n=1, split="space"):
    """A Counter of the keys in `texts`, each the bytes of one file."""
    counts = collections.Counter()
    for text in texts:
        for line in re.split(rb"[\r\n]+", text):
            tokens = line.split() if split == "space" else [line] * bool(line)
            counts.update(map(b" ".join, zip(*(tokens[start:] for start in range(n)))))
    return counts


def threshold_rows(counts, threshold=1):
    """What `threshold` must print for these counts."""
    rows = sorted((-count, key) for key, count in counts.items() if count >= threshold)
    return b"".join(b"%d\t%s\n" % (-count, key) for count, key in rows)


def living_parent(pid):
    """The parent of a process, or None if it has ended, even if nobody has collected its status yet."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return None
    state, parent, threads = fields[0], int(fields[1]), int(fields[17])
    return None if state in b"ZX" and threads <= 1 else parent


def alive(pid):
    return living_parent(pid) is not None


def descendants(root, skip=()):
    """The living processes below `root`, less those in `skip` and all below them."""
    children = collections.defaultdict(list)
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        if pid not in skip:
            children[living_parent(pid)].append(pid)
    found = list(children[root])
    for pid in found:
        found.extend(children[pid])
    return found


def command_line(pid):
    """The arguments of a process; none if it has ended."""
    try:
        return [os.fsdecode(word) for word in Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0")[:-1]]
    except OSError:
        return []
