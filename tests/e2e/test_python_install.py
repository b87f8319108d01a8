"""pip installs the package into a new environment: from a wheel, and from git."""
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from object_server import ObjectServer
from support import ROOT, SKETCHMILL, exact_counts, run, threshold_rows

pytestmark = pytest.mark.heavy

TEXT = (ROOT / "LICENSE").read_bytes()
MAIN_JOB = """
import sys, sketchmill
assert sketchmill.__file__.startswith(sys.prefix)
rows = sketchmill.threshold(sys.argv[1], t=3, n=2)
assert rows == sketchmill.threshold(texts=open("text"), t=3, n=2)
print(end="".join(f"{count}\\t{key}\\n" for key, count in rows))
"""
IN_EVERY_SYSTEM = r"(lib(c|m|pthread|resolv|gcc_s|stdc\+\+)|ld-linux.*)\.so\.\d+"


def output_of(*words, env=None):
    """Runs a command that cannot see the checkout's package."""
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, words)), env={**inherited, **(env or {})}, capture_output=True,
                          timeout=1200)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout


@pytest.fixture
def venv(tmp_path):
    output_of(sys.executable, "-m", "venv", "venv")
    Path("text").write_bytes(TEXT)
    return tmp_path / "venv"


def pip(venv, verb, *words, env=None):
    output_of(venv / "bin/pip", verb, "--no-index", "--no-cache-dir", "--disable-pip-version-check", *words,
              env=env)


def check_main_job(venv, source, env):
    expected = threshold_rows(exact_counts(TEXT, n=2), 3)
    assert output_of(venv / "bin/python", "-c", MAIN_JOB, source, env=env) == expected
    assert output_of(venv / "bin/sketchmill", "threshold", "-t", 3, "-n", 2, source, env=env) == expected


def libraries_from_outside(venv, logs):
    """By the loader's logs: what the wheel's binaries got from the system."""
    inside, outside = f"{venv}/lib", set()
    for log in logs:
        text = log.read_text()
        asked = re.findall(r"file=(\S+) \[0\]; +(?:needed|dynamically loaded) by (\S+)", text)
        loaded = {Path(path).name: path for path in re.findall(r"calling init: (\S+)", text)}
        outside |= {name for name, user in asked
                    if user.startswith(inside) and not loaded.get(name, inside).startswith(inside)}
    return outside


def test_a_wheel_needs_no_compiler_and_no_system_package(venv):
    pip(venv, "wheel", ROOT, "--config-settings", f"build-dir={SKETCHMILL.parent}", "--config-settings",
        "bundle=yes")
    (wheel,) = Path().glob("sketchmill-*-cp310-abi3-manylinux_*.whl")
    bare = {"PATH": str(venv / "bin")}
    pip(venv, "install", wheel, env=bare)

    Path("logs").mkdir()
    logged = {**bare, "LD_DEBUG": "files", "LD_DEBUG_OUTPUT": os.path.abspath("logs/loader")}
    with tarfile.open("text.tar", "w") as archive:
        archive.add("text")
    with ObjectServer({"text.tar": Path("text.tar").read_bytes()}) as server:
        check_main_job(venv, f"{server.url}/text.tar", logged)
    for sample in ("rows-checksums.parquet", "rows-streams.parquet"):  # snappy and brotli
        job = ["threshold", "-t", 1, ROOT / "tests/samples/parquet" / sample]
        assert output_of(venv / "bin/sketchmill", *job, env=logged) == run(*job).stdout != b""
    logs = list(Path("logs").iterdir())
    everything = "".join(log.read_text() for log in logs)
    for name in ("libzmq-", "libcurl.so", "libarchive.so", "libbrotlidec.so"):
        assert re.search(rf"calling init: {venv}/\S+/sketchmill.libs/{name}", everything), name
    outside = libraries_from_outside(venv, logs)
    assert "libc.so.6" in outside
    assert [name for name in outside if not re.fullmatch(IN_EVERY_SYSTEM, name)] == []

    names = {Path(name).name for name in zipfile.ZipFile(wheel).namelist()}
    assert {"py.typed", "libmicrohttpd.so.12", "libsnappy.so.1", "LICENSE", "BUNDLED", "libzmq5.copyright",
            "libxxhash-dev.copyright", "LGPL-3"} <= names


def test_a_git_url(venv, temp_dir):
    # As tests/run configures its build, so that ccache can spare most of the work.
    quick = {"CMAKE_ARGS": "-DSKETCHMILL_WERROR=ON", "CCACHE_BASEDIR": str(temp_dir),
             "CMAKE_C_COMPILER_LAUNCHER": "ccache" if shutil.which("ccache") else ""}
    commit = output_of("git", "-C", ROOT, "rev-parse", "HEAD").decode().strip()
    pip(venv, "install", f"git+file://{ROOT}@{commit}", env=quick)
    check_main_job(venv, "text", {})


def test_a_source_archive_configures():
    build = "import sketchmill_backend; print(end=sketchmill_backend.build_sdist('.'))"
    name = output_of(sys.executable, "-c", build, env={"PYTHONPATH": str(ROOT / "python/backend")}).decode()
    output_of("tar", "-xf", name)
    output_of("cmake", "-S", name.removesuffix(".tar.gz"), "-B", "build", "-DSKETCHMILL_PYTHON=ON")
