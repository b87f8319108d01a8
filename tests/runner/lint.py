"""Each file of the tree goes to the linters of its language."""
import os
from pathlib import Path
from typing import Iterator, Sequence

from .builds import RELEASE
from .outcome import ROOT, Outcome, check, in_parallel, python_tool

# Linting only fills the time in which the builds and tests leave a core idle.
IDLE = ["nice", "-n", "19"]
# For each function. The default of 225,000 would take most of the time that CI has.
ANALYZER_STEPS = 15000

LANGUAGES = {".c": "c", ".h": "c", ".py": "python", ".sh": "shell", ".bash": "shell", ".js": "javascript"}


def tree_files() -> Iterator[Path]:
    for folder, subfolders, names in os.walk(ROOT):
        if Path(folder) == ROOT:
            subfolders[:] = [name for name in subfolders
                             if name == ".ci" or not name.startswith((".", "build"))]
        yield from (Path(folder, name) for name in names)


def language_of(path: Path) -> str:
    if path.suffix in LANGUAGES:
        return LANGUAGES[path.suffix]
    with path.open("rb") as file:
        first_line = file.readline(100).rstrip()
    if first_line.startswith(b"#!"):
        return "python" if b"python" in first_line else "shell" if first_line.endswith(b"sh") else ""
    return ""


def is_test_code(path: Path) -> bool:
    return any(ROOT / "tests" / name in path.parents for name in ("e2e", "cluster", "compat"))


def tidy(source: Path, thorough: bool) -> Outcome:
    budget = ["-Xclang", "-analyzer-config", "-Xclang", f"max-nodes={ANALYZER_STEPS}"]
    extras = [f"--extra-arg={word}" for word in budget] if thorough else ["--checks=-clang-analyzer-*"]
    return check([*IDLE, "clang-tidy", "--quiet", "-p", RELEASE.folder, *extras, source])


def lint_c(files: Sequence[Path], thorough: bool) -> Outcome:
    sources = sorted((path for path in files if path.suffix == ".c"), key=os.path.getsize, reverse=True)
    layout = check([*IDLE, "clang-format", "--dry-run", "--Werror", *files])
    return layout + in_parallel(lambda source: tidy(source, thorough), sources)


def lint_python(files: Sequence[Path]) -> Outcome:
    outcome = check([*IDLE, *python_tool("flake8"), *files])
    typed = [path for path in files if not is_test_code(path)]
    mypy = [*IDLE, *python_tool("mypy"), "--cache-dir", str(RELEASE.folder / "mypy")]
    modules = [path for path in typed if path.suffix == ".py"]
    # To mypy every script is __main__, so each needs a run of its own.
    for group in [modules] * bool(modules) + [[path] for path in typed if path not in modules]:
        outcome += check([*mypy, *group], {"MYPYPATH": str(group[0].parent) if group != modules else ""})
    return outcome


def lint(chosen: Sequence[Path], thorough: bool) -> Outcome:
    """Lints the chosen files, or else the whole tree. The Release build must have its generated headers."""
    files: dict[str, list[Path]] = {}
    for path in sorted(chosen or tree_files()):
        files.setdefault(language_of(path), []).append(path)
    outcome = Outcome()
    if "python" in files:
        outcome += lint_python(files["python"])
    if "shell" in files:
        outcome += check([*IDLE, "shellcheck", "--external-sources", *files["shell"]])
    if "javascript" in files:
        # A Node.js that is not Debian's own does not look in Debian's folder.
        outcome += check([*IDLE, "eslint", "--no-ignore", "--no-eslintrc", "--config", ".eslintrc.json",
                          "--format", "unix", *files["javascript"]],
                         {"NODE_PATH": "/usr/share/nodejs", "DISABLE_V8_COMPILE_CACHE": "1"})
    if "c" in files:
        outcome += lint_c(files["c"], thorough)
    return outcome
