"""The build back end (PEP 517): it packs what CMake makes. docs/install.md has its settings."""

import base64
import csv
import hashlib
import io
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

import sketchmill_bundle

ROOT = Path(__file__).resolve().parents[2]
SETTINGS = ("build-dir", "bundle")
SOURCES = ("CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml",
           "cli", "coordinator", "core", "deploy", "docs", "proto", "python", "worker")

METADATA = """\
Metadata-Version: 2.1
Name: sketchmill
Version: {version}
Summary: {summary}
License: Apache-2.0
Classifier: Operating System :: POSIX :: Linux
Classifier: Typing :: Typed
Requires-Python: >=3.10
Provides-Extra: dask
Requires-Dist: dask; extra == "dask"
Provides-Extra: spark
Requires-Dist: pyspark[sql]>=3.3; extra == "spark"
Description-Content-Type: text/markdown

{readme}"""
WHEEL = "Wheel-Version: 1.0\nGenerator: sketchmill\nRoot-Is-Purelib: false\nTag: {tag}\n"
ENTRY_POINTS = "[console_scripts]\nsketchmill = sketchmill.__main__:main\n"

Settings = Mapping[str, str] | None


def of_project(pattern: str) -> str:
    """A part of the call to project() in CMakeLists.txt."""
    return str(re.findall(rf"project\(sketchmill [^)]*{pattern}", (ROOT / "CMakeLists.txt").read_text())[0])


VERSION = of_project(r"VERSION (\S+)")
NAME = f"sketchmill-{VERSION}"


def metadata() -> str:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return METADATA.format(version=VERSION, summary=of_project('DESCRIPTION "([^"]+)"'), readme=readme)


def cmake(*arguments: str | Path) -> None:
    if shutil.which("cmake") is None or subprocess.run(["cmake", *arguments]).returncode != 0:
        sys.exit("sketchmill: cannot build. It needs CMake, a C compiler, and the packages that "
                 "deploy/packages/build.txt and python.txt list; a wheel needs none of them.")


def build_package(chosen_build: str | None) -> Path:
    """The importable folder. A build that the user names keeps its configuration."""
    build = ROOT / (chosen_build or "build-wheel")
    configured = (build / "CMakeCache.txt").exists()
    if not (configured and chosen_build):
        generator = ["-G", "Ninja"] if shutil.which("ninja") and not configured else []
        cmake("-S", ROOT, "-B", build, *generator, "-DSKETCHMILL_PYTHON=ON",
              f"-DPython3_EXECUTABLE={sys.executable}", *shlex.split(os.environ.get("CMAKE_ARGS", "")))
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
    cmake("--build", build, "--parallel", jobs, "--target", "python_package")
    return build / "python" / "sketchmill"


def should_bundle(choice: str) -> bool:
    if choice not in ("auto", "yes", "no"):
        sys.exit(f"sketchmill: bundle must be auto, yes or no, not {choice!r}")
    missing = [tool for tool in sketchmill_bundle.TOOLS if shutil.which(tool) is None]
    if missing and choice == "yes":
        sys.exit(f"sketchmill: bundle=yes needs {' and '.join(missing)}")
    return choice != "no" and not missing


def wheel_tag(bundled: bool) -> str:
    system = "manylinux_" + platform.libc_ver()[1].replace(".", "_") if bundled else "linux"
    return f"cp310-abi3-{system}_{platform.machine()}"


def write_record(tree: Path, record: Path) -> None:
    rows: list[tuple[object, ...]] = []
    for path in sorted(filter(Path.is_file, tree.rglob("*"))):
        digest = base64.urlsafe_b64encode(hashlib.sha256(path.read_bytes()).digest()).rstrip(b"=")
        rows.append((path.relative_to(tree), f"sha256={digest.decode()}", path.stat().st_size))
    with record.open("w", newline="") as file:
        csv.writer(file).writerows([*rows, (record.relative_to(tree), "", "")])


def write_wheel(tree: Path, info: Path, tag: str, target: Path) -> None:
    shutil.copy(ROOT / "LICENSE", info / "licenses")
    (info / "METADATA").write_text(metadata(), encoding="utf-8")
    (info / "WHEEL").write_text(WHEEL.format(tag=tag))
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    write_record(tree, info / "RECORD")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as wheel:
        for path in sorted(filter(Path.is_file, tree.rglob("*"))):
            wheel.write(path, path.relative_to(tree))


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: str | None = None) -> str:
    settings = config_settings or {}
    for name in settings.keys() - SETTINGS:
        sys.exit(f"sketchmill: no setting is called {name!r}; there are {' and '.join(SETTINGS)}")
    bundled = should_bundle(settings.get("bundle", "auto"))
    package = build_package(settings.get("build-dir"))
    tag = wheel_tag(bundled)
    target = Path(wheel_directory, f"{NAME}-{tag}.whl")
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder)
        info = tree / f"{NAME}.dist-info"
        (info / "licenses").mkdir(parents=True)
        shutil.copytree(package, tree / "sketchmill", ignore=shutil.ignore_patterns("__pycache__"))
        if bundled:
            sketchmill_bundle.bundle(tree / "sketchmill", tree / "sketchmill.libs", info / "licenses")
        write_wheel(tree, info, tag, target)
    return target.name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    target = Path(sdist_directory, f"{NAME}.tar.gz")
    with tarfile.open(target, "w:gz") as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"{NAME}/{name}",
                        filter=lambda member: None if member.name.endswith("__pycache__") else member)
        text = metadata().encode()
        header = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        header.size = len(text)
        archive.addfile(header, io.BytesIO(text))
    return target.name
