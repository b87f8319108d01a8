"""A local run where folders cannot hold a Unix socket."""
import subprocess
from pathlib import Path

import pytest

from support import run

# Paths that start with $NO_SOCKETS_UNDER refuse the call, as they would on FAT.
REFUSING_BIND = """
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

int bind(int fd, const struct sockaddr *address, socklen_t size) {
    const char *prefix = getenv("NO_SOCKETS_UNDER");
    if (address->sa_family == AF_UNIX &&
        strncmp(((const struct sockaddr_un *)address)->sun_path, prefix, strlen(prefix)) == 0) {
        errno = EPERM;
        return -1;
    }
    return syscall(SYS_bind, fd, address, size);
}
"""


@pytest.mark.parametrize("everywhere", [False, True], ids=["in-tmp", "anywhere"])
def test_a_run_needs_no_folder_with_sockets(everywhere, temp_dir):
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", "bind.so"], input=REFUSING_BIND.encode(),
                   check=True)
    env = {"LD_PRELOAD": str(Path("bind.so").resolve()),
           "NO_SOCKETS_UNDER": "/" if everywhere else str(temp_dir.resolve())}
    assert b"not permitted" in run("coordinator", "--listen", f"ipc://{temp_dir.resolve()}/socket", env=env,
                                   status=1).stderr
    done = run("threshold", "-t", 2, "--workers", 2, "--tmp", temp_dir, "-", input=b"a b a\n", env=env)
    assert done.stdout == b"2\ta\n"
