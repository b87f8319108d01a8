"""Seeded text for the tests of `threshold`, and ways to catch a job in the middle of a pass."""
import contextlib
import os
import random
import signal
import subprocess
import time
from pathlib import Path

from support import DEADLINE, command, command_line, descendants, exact_counts, wait_until

SEPARATORS = (b" ",) * 12 + (b"\n", b"\r\n", b"\t", b"  ", b"\f\v")
LENGTHS = (1, 2, 3, 5, 8, 15, 23, 24, 60)


def random_text(seed, words, letters=b"abcdefghijklmnopqrstuvwxyz", separators=SEPARATORS):
    """Words that are as frequent as Zipf's law has them."""
    rng = random.Random(seed)
    known = [bytes(rng.choices(letters, k=rng.choice(LENGTHS))) for _ in range(3000)]
    chosen = rng.choices(known, [1 / rank for rank in range(1, len(known) + 1)], k=words)
    return b"start " + b"".join(map(bytes.__add__, chosen, rng.choices(separators, k=words)))


def write_repeated(path, block, times, n):
    """Writes `block`, which ends with a separator, `times` over, and returns the exact counts."""
    with open(path, "wb") as file:
        for _ in range(times):
            file.write(block)
    once, twice = exact_counts(block, n=n), exact_counts(block * 2, n=n)
    return {key: once[key] + (times - 1) * (count - once[key]) for key, count in twice.items()}


def run_measured(*args):
    """Returns the output, and the peak resident bytes of the hungriest process."""
    timed = ["/usr/bin/time", "-f", "%M", *command(*args)]
    done = subprocess.run(timed, capture_output=True, timeout=DEADLINE)
    assert done.returncode == 0, done.stderr
    return done.stdout, int(done.stderr) * 1024


def workers_of(process):
    return [pid for pid in descendants(process.pid) if command_line(pid)[1:2] == ["worker"]]


def bytes_read(folder):
    return int(Path(folder, "io").read_text().split()[1])


def freeze_within(process, least, most):
    """Stops the only worker when it has read from `least` to `most` bytes. None if it ran past them."""
    wait_until(lambda: workers_of(process) or process.poll() is not None, "a worker")
    with contextlib.suppress(OSError, IndexError):
        worker = workers_of(process)[0]
        while process.poll() is None:
            os.kill(worker, signal.SIGSTOP)
            if (so_far := bytes_read(f"/proc/{worker}")) >= least:
                return worker if so_far <= most else None
            os.kill(worker, signal.SIGCONT)
            time.sleep(0.001)
    return None


def catch_in_pass(start, args, size, number, **options):
    """Starts a job of one worker over `size` bytes, and returns it and its worker, stopped in that pass."""
    for _ in range(20):
        process = start(*args, **options)
        worker = freeze_within(process, (number - 0.8) * size, (number - 0.3) * size)
        if worker is not None:
            return process, worker
        process.kill()
        process.wait()
    raise AssertionError("every job ran past the moment to stop it")
