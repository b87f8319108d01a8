"""Copies the shared libraries that the package needs into its wheel, with their licences.

auditwheel does much the same, but it sees neither the libraries that are loaded on demand nor any licence.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

TOOLS = ("patchelf", "dpkg-query")
# Every manylinux system has these, and a process must not have two copies of them.
SYSTEM = re.compile(r"(lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+)|ld-linux[\w-]*)\.so\.")
COMMON_LICENCES = Path("/usr/share/common-licenses")


def output_of(*words: str | Path, **variables: str) -> str:
    return subprocess.check_output(words, env={**os.environ, **variables}, text=True)


def needed_by(binary: Path) -> list[str]:
    return output_of("patchelf", "--print-needed", binary).split()


def loaded_on_demand(command: Path) -> set[str]:
    """The libraries that the command names but is not linked to."""
    named = {name.decode() for name in re.findall(rb"(lib[\w+-]+\.so\.[\d.]+)\0", command.read_bytes())}
    return {name for name in named - set(needed_by(command)) if not SYSTEM.match(name)}


def find_libraries(command: Path, on_demand: set[str]) -> dict[str, Path]:
    """Asks the loader for all that the command can come to load, which covers what the C library needs."""
    listing = output_of(command, LD_TRACE_LOADED_OBJECTS="1", LD_PRELOAD=" ".join(sorted(on_demand)))
    found = {name: Path(path) for name, path in re.findall(r"(\S+) => (/.*) \(0x", listing)}
    for name in on_demand.union(re.findall(r"(\S+) => not found", listing)) - found.keys():
        sys.exit(f"sketchmill: cannot bundle {name}, which is not installed")
    return {name: path for name, path in found.items() if not SYSTEM.match(name)}


def private_name(name: str, library: Path) -> str:
    """The loader goes by name, and Python's other packages may load another libzmq.so.5."""
    return name.replace(".so", f"-{hashlib.sha256(library.read_bytes()).hexdigest()[:8]}.so", 1)


def relink(binary: Path, folder: Path, names: Mapping[str, str]) -> None:
    renamed = [name for name in needed_by(binary) if name in names]
    if not renamed:
        return
    options = [word for old in renamed for word in ("--replace-needed", old, names[old])]
    output_of("patchelf", *options, binary)
    # Unlike a RUNPATH, an RPATH comes before $LD_LIBRARY_PATH.
    path = f"$ORIGIN/{os.path.relpath(folder, binary.parent)}"
    output_of("patchelf", "--force-rpath", "--set-rpath", path, binary)


def packages_of(files: Iterable[Path]) -> list[str]:
    # dpkg knows some files of /usr/lib by their names in /lib.
    patterns = ["*" + str(path.resolve()).removeprefix("/usr") for path in files]
    try:
        owners = output_of("dpkg-query", "--search", *patterns)
    except subprocess.CalledProcessError:
        sys.exit("sketchmill: cannot bundle a library that no package owns, since its licence is unknown; "
                 "build with `--config-settings bundle=no`")
    return sorted({line.partition(": ")[0] for line in owners.splitlines()})


def copy_licences(files: Iterable[Path], folder: Path) -> None:
    packages = packages_of(files)
    for package in packages:
        name = package.partition(":")[0]
        shutil.copyfile(f"/usr/share/doc/{name}/copyright", folder / f"{name}.copyright")
    shutil.copytree(COMMON_LICENCES, folder / COMMON_LICENCES.name)
    row = "${Package}: apt-get source ${source:Package}=${source:Version}\n"
    system = re.findall(r'PRETTY_NAME="(.*)"', Path("/etc/os-release").read_text())[0]
    (folder / "BUNDLED").write_text(
        f"This wheel holds libraries from these packages of {system}.\n"
        "Only their names and search paths were changed. Each line says how to get the source.\n\n"
        + output_of("dpkg-query", "--show", "--showformat", row, *packages))


def bundle(package: Path, folder: Path, licences: Path) -> None:
    """Fills `folder` with libraries, and makes the package's binaries use those."""
    command = package / "bin" / "sketchmill"
    on_demand = loaded_on_demand(command)
    libraries = find_libraries(command, on_demand)
    # The command asks for some by name. Python's process never loads those.
    names = {name: name if name in on_demand else private_name(name, path)
             for name, path in libraries.items()}
    folder.mkdir()
    for name, path in libraries.items():
        shutil.copyfile(path, folder / names[name])
        if names[name] != name:
            output_of("patchelf", "--set-soname", names[name], folder / names[name])
    for binary in (command, *package.glob("*.so"), *folder.iterdir()):
        relink(binary, folder, names)
    # xxHash is compiled in from its header.
    copy_licences([*libraries.values(), *Path("/usr/include").glob("xxhash.h")], licences)
