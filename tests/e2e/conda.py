"""Programs from conda-forge for the heavy tests, installed once into the user's cache folder."""

import fcntl
import hashlib
import os
import shutil
import subprocess
from pathlib import Path

INSTALL_SECONDS = 1800


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sketchmill" / "conda"


def install(prefix: Path, packages: list[str]) -> None:
    micromamba = shutil.which("micromamba")
    if micromamba is None:
        raise RuntimeError(f"micromamba is needed to install {', '.join(packages)} from conda-forge")
    shutil.rmtree(prefix, ignore_errors=True)
    command = [micromamba, "create", "--yes", "--quiet", "--prefix", str(prefix)]
    command += ["--override-channels", "--channel", "conda-forge", *packages]
    done = subprocess.run(command, capture_output=True, text=True, timeout=INSTALL_SECONDS)
    if done.returncode != 0:
        raise RuntimeError(f"cannot install {', '.join(packages)}:\n{done.stdout}{done.stderr}")


def environment(*packages: str) -> Path:
    """The folder of an environment that holds these packages; their programs are in its `bin`."""
    wanted = sorted(packages)
    prefix = cache_folder() / hashlib.sha256(" ".join(wanted).encode()).hexdigest()[:16]
    prefix.parent.mkdir(parents=True, exist_ok=True)
    # An environment cannot be moved into place, so a file marks it as whole.
    whole = prefix / "packages.txt"
    with open(prefix.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not whole.exists():
            install(prefix, wanted)
            whole.write_text("\n".join(wanted) + "\n")
    return prefix


def engines() -> Path:
    """Python with Dask, Spark and datasketches, which the tests and the benchmark share."""
    return environment("dask", "pyspark", "openjdk=21", "datasketches")


def engine_variables(prefix: Path) -> dict[str, str]:
    """What Spark needs to run from that environment, on loopback."""
    return {"JAVA_HOME": str(prefix / "lib/jvm"), "PYSPARK_PYTHON": str(prefix / "bin/python"),
            "SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "127.0.0.1"}
