"""Running a client on a host, and watching or stopping its workers."""
import contextlib
import os
import signal
import subprocess
import tempfile
from pathlib import Path

from network import NODES
from support import DEADLINE, command, command_line, descendants, wait_until

ALL_NODES = ["--hosts", ",".join(NODES)]
QUICK_SILENCE = {"SKETCHMILL_SILENT_SECONDS": "2"}
STARTING_BYTES = 60000  # more than a worker reads before its first input


def threshold_on(launcher):
    """The start of the command whose result is Corpus.rows()."""
    return ["threshold", "-t", 3, "--launch", launcher]


class Job:
    """A client. Its workers last until `finish`, since its rows are more than a pipe holds."""

    def __init__(self, host, args, env=None, inside=()):
        self.log = tempfile.NamedTemporaryFile()
        self.process = host.popen(
            [*inside, *command(*args)], env=env, stdout=subprocess.PIPE, stderr=self.log
        )

    def messages(self):
        return Path(self.log.name).read_text()

    def wait_for(self, condition, what):
        def met():
            assert self.process.poll() is None, f"the client ended before {what}: {self.messages()}"
            return condition()

        return wait_until(met, what)

    def await_message(self, words):
        self.wait_for(lambda: words in self.messages(), f"the message '{words}'")

    def await_reader(self, host, corpus_folder):
        """Returns a worker on `host` that is stopped in the middle of a file, and the file."""

        def stop_one():
            for pid in host.workers():
                if bytes_read(pid) > STARTING_BYTES and open_inputs(pid, corpus_folder):
                    os.kill(pid, signal.SIGSTOP)
                    wait_until(lambda: is_stopped(pid))
                    if held := open_inputs(pid, corpus_folder):
                        return pid, held[0]
                    os.kill(pid, signal.SIGCONT)

        return self.wait_for(stop_one, f"a worker on {host.name} to read")

    def signal(self, number):
        clients = [pid for pid in descendants(self.process.pid) if command_line(pid)[:1] == command()]
        os.kill(clients[0], number)

    def finish(self, status=0):
        rows, _ = self.process.communicate(timeout=DEADLINE)
        assert self.process.returncode == status, self.messages()
        return rows

    def failure(self, status=1):
        """The last line of a run that must fail without results."""
        assert self.finish(status) == b""
        return self.messages().splitlines()[-1]

    def close(self):
        for pid in descendants(self.process.pid):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.send_signal(signal.SIGCONT)  # nsenter stops when its child does
        self.process.stdout.close()
        self.process.wait()
        self.log.close()


def is_stopped(pid):
    return stat_fields(pid)[0] == "T"


def stat_fields(pid):
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def cpu_ticks(pid):
    return sum(map(int, stat_fields(pid)[11:13]))


def bytes_read(pid):
    with contextlib.suppress(OSError):
        return int(Path(f"/proc/{pid}/io").read_text().split()[1])
    return 0


def open_inputs(pid, folder):
    found = []
    with contextlib.suppress(OSError):
        for link in Path(f"/proc/{pid}/fd").iterdir():
            with contextlib.suppress(OSError):
                found.append(Path(os.readlink(link)))
    return [path for path in found if path.parent == folder]


def workers_on(hosts):
    return [pid for host in hosts for pid in host.workers()]


@contextlib.contextmanager
def paused(pids):
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)
