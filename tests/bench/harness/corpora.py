"""Real text from Debian's packages, cleaned so that every contender reads it alike."""

import gzip
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

TAB_TO_SPACE = bytes.maketrans(b"\t", b" ")
CONTROLS = bytes(byte for byte in [*range(32), 127] if byte not in b"\t\n")
NOT_ASCII = bytes(range(128, 256))


def printable_ascii(text: bytes) -> bytes:
    return text.translate(TAB_TO_SPACE, CONTROLS + NOT_ASCII)


def printable_utf8(text: bytes) -> bytes:
    # One of the peers drops a byte-order mark at the start of a file, as sketchmill does.
    return text.decode(errors="ignore").replace("\ufeff", "").encode().translate(TAB_TO_SPACE, CONTROLS)


def in_byte_order(paths: Iterable[Path]) -> list[Path]:
    return sorted((path for path in paths if path.is_file() and not path.is_symlink()), key=os.fsencode)


def unzipped(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes())


def prose(share: Path) -> Iterator[bytes]:
    yield printable_ascii(unzipped(share / "dictd/gcide.dict.dz"))
    for page in in_byte_order((share / "doc/linux-doc-6.1/html/_sources").rglob("*.txt")):
        yield printable_ascii(page.read_bytes())
    yield printable_ascii(unzipped(share / "dictd/wn.dict.dz"))


def code(share: Path) -> Iterator[bytes]:
    with tarfile.open(share.parent / "src/linux-source-6.1.tar.xz") as archive:
        for member in archive:
            source = archive.extractfile(member) if member.isreg() else None
            if source is not None:
                yield printable_ascii(source.read())


def languages(share: Path) -> Iterator[bytes]:
    for path in in_byte_order([*share.glob("man/**/*.gz"), *share.glob("dictd/*.dict.dz")]):
        yield printable_utf8(unzipped(path))


RECIPES: dict[str, tuple[list[str], Callable[[Path], Iterator[bytes]]]] = {
    "prose": (["dict-gcide", "linux-doc-6.1", "dict-wn"], prose),
    "code": (["linux-source-6.1"], code),
    "languages": (
        [
            "manpages-de",
            "manpages-ja",
            "manpages-ru",
            "manpages-uk",
            "manpages-zh",
            "dict-freedict-deu-rus",
            "dict-freedict-jpn-rus",
        ],
        languages,
    ),
}


def make(name: str, target: Path) -> None:
    """Downloads and unpacks the corpus's packages, without installing them. `target` appears only whole."""
    packages, recipe = RECIPES[name]
    with tempfile.TemporaryDirectory(dir=target.parent) as temporary:
        folder = Path(temporary)
        subprocess.run(
            ["apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download", *packages], cwd=folder, check=True
        )
        for package in folder.glob("*.deb"):
            subprocess.run(["dpkg-deb", "--extract", package, folder / "root"], check=True)
        with (folder / "text").open("wb") as text:
            text.writelines(recipe(folder / "root/usr/share"))
        (folder / "text").rename(target)


def blocks_of_lines(path: Path, size: int) -> Iterator[bytes]:
    """The file in blocks of `size` bytes, each extended to the end of its last line."""
    with path.open("rb") as source:
        while block := source.read(size):
            yield block + source.readline()
