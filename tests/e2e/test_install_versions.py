"""The libraries' least versions are checked when the build is configured, and the manual gives the same."""
import os
import re
import subprocess
from pathlib import Path

import pytest

from support import ROOT

OLD_FILES = {
    "xxHash 0.8.0 or later": ("include/xxhash.h", "#define XXH_VERSION_NUMBER 704\n"),
    "libunistring 0.9.10 or later": ("include/unistring/version.h", "#define _LIBUNISTRING_VERSION 0x909\n"),
    "libzmq >= 4.3.4": ("lib/pkgconfig/libzmq.pc", "Name: libzmq\nDescription: old\nVersion: 4.1.4\n"),
}


@pytest.mark.heavy
@pytest.mark.parametrize("need", OLD_FILES)
def test_an_old_library_is_refused_by_name(need):
    name, text = OLD_FILES[need]
    Path("old", name).parent.mkdir(parents=True)
    Path("old", name).write_text(text)
    done = subprocess.run(["cmake", "-S", ROOT, "-B", "build", "-G", "Ninja"], capture_output=True, text=True,
                          env={**os.environ, "CMAKE_PREFIX_PATH": str(Path("old").resolve())})
    assert done.returncode != 0
    assert need.replace(" ", "") in "".join((done.stdout + done.stderr).split())


def test_the_manual_gives_the_versions_that_are_checked():
    checks = (ROOT / "deploy" / "package" / "dependencies.cmake").read_text()
    checked = re.findall(r"([\w-]+)(?:>=| )(\d+\.\d+\.\d+)", checks)
    stated = re.findall(r"^\| ([\w-]+).*? \| (\d+\.\d+\.\d+) \|", (ROOT / "docs" / "install.md").read_text(),
                        re.MULTILINE)
    assert checked and sorted(stated) == sorted(checked)
