"""Rules of the source tree that no compiler checks, and that the test runner can fail."""
import graphlib
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from support import ROOT, SKETCHMILL

MAY_INCLUDE = {
    "core": {"core"},
    "proto": {"core", "proto"},
    "worker": {"core", "proto", "worker"},
    "coordinator": {"core", "proto", "coordinator"},
    "cli": {"core", "proto", "worker", "coordinator", "cli"},
}
MOST_MODULES = 18  # in one folder; the aim is 16
FAULTY_FILES = {
    "layout.h": ("int  x ;\n", "clang-format"),
    "leak.c": ("#include <stdlib.h>\n\nint main(void) {\n    return malloc(1) == NULL;\n}\n", "unix.Malloc"),
    "unused.py": ("import os\n", "F401"),
    "untyped.py": ("def same(x):\n    return x\n", "no-untyped-def"),
    "script": ("#!/bin/sh\nrm $1\n", "SC2086"),
    "page.js": ("nothing();\n", "no-undef"),
}


@pytest.mark.parametrize("layer", MAY_INCLUDE)
def test_layers_include_only_downward(layer):
    for source in (ROOT / layer).rglob("*.[ch]"):
        assert set(re.findall(r'#include "([^/"]+)/', source.read_text())) <= MAY_INCLUDE[layer], source


def find_circle(root):
    """Modules, each a header and its C file, that include each other in a circle; [] if none do."""
    includes = graphlib.TopologicalSorter()
    for layer in MAY_INCLUDE:
        for source in (root / layer).rglob("*.[ch]"):
            module = str(source.relative_to(root).with_suffix(""))
            includes.add(module, *set(re.findall(r'#include "([^"]+)\.h"', source.read_text())) - {module})
    try:
        includes.prepare()
    except graphlib.CycleError as circle:
        return sorted(set(circle.args[1]))
    return []


def test_no_modules_include_each_other_in_a_circle():
    assert find_circle(ROOT) == []


def test_a_circle_is_found():
    Path("core").mkdir()
    for name, included in {"a.c": "b", "b.c": "b", "b.h": "c", "d.c": "a"}.items():
        Path("core", name).write_text(f'#include "core/{included}.h"\n')
    assert find_circle(Path()) == []
    Path("core/c.c").write_text('#include "core/a.h"\n')
    assert find_circle(Path()) == ["core/a", "core/b", "core/c"]


def test_no_folder_is_crowded():
    modules = {source.with_suffix("") for layer in MAY_INCLUDE for source in (ROOT / layer).rglob("*.[ch]")}
    folder, count = Counter(module.parent for module in modules).most_common(1)[0]
    assert count <= MOST_MODULES, folder


def test_core_has_no_files_sockets_threads_or_clocks():
    core = SKETCHMILL.parent / "core/libskm_core.a"
    needs = subprocess.check_output(["nm", "--undefined-only", core], text=True)
    assert " U memcpy" in needs
    banned = r"f?open(64)?|p?read(64)?|write|socket|zmq_\w+|pthread_create|clock_gettime|time|f?printf|exit"
    assert not re.search(f" U ({banned})\n", needs)


@pytest.mark.heavy
def test_the_runner_fails_on_each_linters_finding():
    for name, (text, _) in FAULTY_FILES.items():
        Path(name).write_text(text)
    for name in (".clang-format", ".clang-tidy"):
        Path(name).symlink_to(ROOT / name)
    done = subprocess.run([ROOT / "tests/run", "--all", "lint", *FAULTY_FILES],
                          capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stdout.endswith(f" passed, {len(FAULTY_FILES)} failed\n"), done.stdout
    assert [sign for _, sign in FAULTY_FILES.values() if sign not in done.stdout] == []
