"""deploy/install-packages, on a PATH where stand-ins record what apt and sudo would be asked."""
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support import ROOT

PACKAGES = re.sub("#.*", "", (ROOT / "deploy/packages/build.txt").read_text()).split()
STAND_INS = {
    "id": 'echo "$USER_ID"',
    "sudo": 'printf "sudo " >>calls; "$@"',
    "apt-get": 'echo "$*" >>calls; exit "$APT_STATUS"',
    "apt-cache": '[[ $2 == libisal-dev ]] || echo "  Candidate: 1.0"',
    "dpkg-query": '[[ " $MISSING " == *" ${*: -1} "* ]] && echo not-installed || echo installed',
}


def install(missing, user=0, without=(), apt_status=0):
    """Returns the exit status, standard error, and the calls without their options."""
    folder = Path("bin").resolve()
    folder.mkdir()
    for name in ("bash", "dirname", "env", "sed"):
        (folder / name).symlink_to(shutil.which(name))
    for name in STAND_INS.keys() - without:
        (folder / name).write_text(f"#!/bin/bash\n{STAND_INS[name]}\n")
        (folder / name).chmod(0o755)
    Path("calls").touch()
    env = {"PATH": str(folder), "MISSING": missing, "USER_ID": str(user), "APT_STATUS": str(apt_status)}
    done = subprocess.run([ROOT / "deploy/install-packages", "build"], env=env,
                          capture_output=True, text=True)
    calls = re.sub(r"(?<!\S)(-o \S+|-\S+) ", "", Path("calls").read_text())
    return done.returncode, done.stderr, calls.splitlines()


def test_nothing_missing_needs_neither_apt_nor_root():
    assert install("", user=1000) == (0, "", [])


@pytest.mark.parametrize("user, prefix", [(0, ""), (1000, "sudo ")])
def test_only_the_missing_are_installed(user, prefix):
    status, _, calls = install("cmake libzmq3-dev", user)
    assert (status, calls) == (0, [f"{prefix}update", f"{prefix}install cmake libzmq3-dev"])


def test_a_package_that_this_release_lacks_is_passed_over():
    status, said, calls = install("cmake libisal-dev")
    assert (status, calls[-1]) == (0, "install cmake")
    assert "does not offer libisal-dev" in said


def test_a_failed_installation_fails():
    assert install("cmake", apt_status=100)[0] == 100


def test_without_sudo_it_gives_the_command():
    status, said, calls = install("cmake", user=1000, without=["sudo"])
    assert (status, calls) == (1, [])
    assert said.endswith("apt-get install cmake\n")


def test_without_apt_it_lists_what_is_needed():
    status, said, calls = install("", without=["apt-get", "dpkg-query"])
    assert (status, calls) == (0, [])
    assert said.endswith(" ".join(PACKAGES) + "\n")
