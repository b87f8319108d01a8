"""Many real workers on one machine."""
import contextlib
import subprocess

from corpora import Corpus
from support import DEADLINE, command, command_line, descendants, wait_until


def test_sixty_four_workers_finish_exactly(tmp_path):
    corpus = Corpus(tmp_path, files=128)
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(
            subprocess.Popen(command("threshold", "-t", 3, "--workers", 64, tmp_path), stdout=subprocess.PIPE)
        )
        stack.callback(client.kill)
        wait_until(
            lambda: sum(command_line(pid)[1:2] == ["worker"] for pid in descendants(client.pid)) == 64,
            "64 workers",
        )
        assert client.communicate(timeout=DEADLINE)[0] == corpus.rows()
        assert client.returncode == 0
