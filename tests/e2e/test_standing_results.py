"""A standing coordinator with a slow disk, or a client with a slow reader."""
import hashlib
import os
from pathlib import Path

from preloads import preloading
from standing import relay, status
from support import DEADLINE, wait_until

KEYS = sorted(hashlib.sha256(b"%d" % number).hexdigest().encode() for number in range(80000))
ROWS = b"".join(b"1\t%s\n" % key for key in KEYS)
JOB = ("threshold", "-t", 1, "--launch", "standing", "data")

# Once there is data, each sort of call on a file with no name makes NAME.waits, and waits for a NAME.go.
STALLED_DISK = """
#include <dlfcn.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
long syscall(long, ...);
static void stall(int fd, const char *waits, const char *go) {
    struct stat about;
    if (stat("data", &about) == 0 && fstat(fd, &about) == 0 && S_ISREG(about.st_mode) && !about.st_nlink) {
        mkdir(waits, 0700);
        while (stat(go, &about) != 0) nanosleep(&(struct timespec){0, 1000000}, NULL);
    }
}
long pwrite(int fd, void *bytes, long size, long at) {
    return stall(fd, "write.waits", "write.go"), syscall(SYS_pwrite64, fd, bytes, size, at);
}
long pread(int fd, void *bytes, long size, long at) {
    return stall(fd, "read.waits", "read.go"), syscall(SYS_pread64, fd, bytes, size, at);
}
int close(int fd) {
    return stall(fd, "close.waits", "close.go"), ((int (*)(int))dlsym(RTLD_NEXT, "close"))(fd);
}
long pwrite64(int, void *, long, long) __attribute__((alias("pwrite")));
long pread64(int, void *, long, long) __attribute__((alias("pread")));
"""


def attach_worker(start):
    os.mkdir("data")
    Path("data/in").write_bytes(b"\n".join(KEYS))
    start("worker", "--root", "data", "--threads", 1)


def test_queries_are_answered_while_a_job_waits_for_the_disk(idle, start):
    idle.start("--memory", "16M", state=None, env=preloading(STALLED_DISK))
    attach_worker(start)
    with open("rows", "wb") as rows:
        client = start(*JOB, "--max-key", 100, stdout=rows)
    for call in "write", "read", "close":
        wait_until(Path(f"{call}.waits").exists, f"the disk's {call}")
        assert len(status()["workers"]) == 1
        Path(f"{call}.go").touch()
    assert client.wait(DEADLINE) == 0
    assert Path("rows").read_bytes() == ROWS


def test_a_client_goes_on_watching_while_its_reader_pauses(coordinator, start, wire):
    attach_worker(start)
    told_done = []

    def note(reply):
        told_done.extend([reply] * reply.job.state.done)
        return True

    with relay(wire, coordinator.endpoint, note) as endpoint:
        start(*JOB, "--connect", endpoint)
        # The relay answers the last link that asked, and the output is never read.
        wait_until(lambda: len(told_done) >= 3, "the heartbeat")
