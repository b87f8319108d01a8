"""What the tests of `push --follow` share."""
import itertools
import time
from pathlib import Path

from standing import assert_exact, info
from support import DEADLINE, exact_counts, wait_until


def append(path, text):
    with open(path, "ab") as file:
        file.write(text)
    return text


def rotate(log="log"):
    """As logrotate does: log.1 is the newest."""
    kept = next(number for number in itertools.count(1) if not Path(f"{log}.{number}").exists())
    for number in range(kept, 1, -1):
        Path(f"{log}.{number - 1}").rename(f"{log}.{number}")
    Path(log).rename(f"{log}.1")


def await_exact(name, *texts):
    total = sum(exact_counts(*texts).values())

    def arrived():
        time.sleep(0.06)  # each look costs a process
        return info(name)["total"] >= total

    wait_until(arrived, f"{total} keys in {name}")
    assert_exact(name, *texts)


class Follower:
    def __init__(self, start, *words):
        self.errors = Path(f"follower-{id(self)}.err")
        with self.errors.open("wb") as errors:
            self.process = start("push", *words, "--follow", stderr=errors)

    def said(self):
        return self.errors.read_text()

    def await_notice(self, words):
        wait_until(lambda: words in self.said(), f"the notice '{words}'")

    def kill(self):
        assert self.process.poll() is None, self.said()
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Its last look at the logs comes after this call."""
        self.process.terminate()
        assert self.process.wait(DEADLINE) == 0, self.said()
        return self.said()
