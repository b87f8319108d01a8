"""Imports the Python package from the build that is under test."""
import importlib
import os
import subprocess
import sys

from support import DEADLINE, SKETCHMILL, run

PYTHONPATH = SKETCHMILL.parent / "python"
sys.path.insert(0, str(PYTHONPATH))
sketchmill = importlib.import_module("sketchmill")


def flags(**options):
    """The command's words for keywords."""
    words = []
    for name, value in options.items():
        words.append(f"-{name}" if len(name) == 1 else "--" + name.replace("_", "-"))
        words += [] if value is True else [value]
    return words


def command_rows(*words):
    lines = run(*words).stdout.decode(errors="surrogateescape").split("\n")[:-1]
    return [(key, int(count)) for count, _, key in (line.partition("\t") for line in lines)]


def script_words(code, python=sys.executable):
    start = f"import sys; sys.path.insert(0, {str(PYTHONPATH)!r})\n"
    return [str(python), "-X", "faulthandler", "-c", start + code]


def run_script(code, python=sys.executable, **env):
    done = subprocess.run(script_words(code, python), capture_output=True, text=True, timeout=DEADLINE,
                          env={**os.environ, **env})
    assert done.returncode == 0, done.stderr
    return done.stdout
