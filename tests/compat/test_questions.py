"""A released worker is left out of a question, and a released coordinator refuses one."""
import json
from pathlib import Path

from support import wait_until
from versions import TODAY

QUESTIONS = {
    "count --keys a.txt": b"1\ta b\n",
    "overlap --with a.txt -n 2": b"1\t1\t1\n",
    "stats": b"files ",
}


def ask_each():
    Path("a.txt").write_bytes(b"a b\n")
    for question, answer in QUESTIONS.items():
        yield TODAY.shell(f"sketchmill {question} --launch standing a.txt"), answer


def test_a_released_worker_is_left_out(release, serve, start):
    def attach(version, workers):
        start(version, "worker", "--root", Path.cwd(), "--threads", 1)
        wait_until(lambda: len(json.loads(TODAY.run("status", "--json"))["workers"]) == workers)

    serve(TODAY)
    attach(release, 1)
    for done, _ in ask_each():
        assert (done.returncode, done.stdout) == (1, b"") and b"later release" in done.stderr, done
    attach(TODAY, 2)
    for done, answer in ask_each():
        assert done.returncode == 0 and done.stdout.startswith(answer), done


def test_a_released_coordinator_refuses(release, serve):
    serve(release)
    for done, _ in ask_each():
        assert (done.returncode, done.stdout) == (1, b"") and b"later release" in done.stderr, done
