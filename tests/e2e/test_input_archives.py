"""tar and zip: their members are judged as files are, and their faults are named."""
import gzip
import io
import json
import os
import random
import struct
import subprocess
import tarfile
import zipfile
from pathlib import Path

import pytest

from parquet_files import parquet
from standing import EXACT, coordinator, pulled  # noqa: F401
from stored_archives import WARCINFO, record, tar, zipped
from stored_texts import COMPRESSORS, count, count_with_notices, json_lines, prose, rows, store
from support import refused, run

KINDS = pytest.mark.parametrize("pack", [tar, zipped])
PNG = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(40)


def failure(*args, **options):
    return refused("threshold", "-t", 1, *args, **options)


def mixed_members():
    """Returns them, and the texts that they hold. None ends in a line end."""
    texts = [prose(seed).strip() for seed in range(8)]
    long_first_record = json.dumps([{"other": "x" * 200_000, "text": texts[7].decode()}]).encode()
    return {"plain": texts[0],
            "deep/er/wide": texts[1].decode().encode("utf-16"),
            "packed.xz": COMPRESSORS["xz"](texts[2]),
            "a.jsonl.gz": gzip.compress(json_lines(texts[3].decode().splitlines())),
            "a.parquet": parquet(texts[4].splitlines()),
            "a.wet.gz": gzip.compress(WARCINFO + record("conversion", texts[5])),
            "in.zip": zipped({"in.tgz": gzip.compress(tar({"last": texts[6]}))}),
            "a.json": long_first_record, "none.json": b"[]", "empty": b"", "deep/.hidden": b"no"}, texts


@pytest.mark.sanitize
@KINDS
def test_each_member_is_judged_as_a_file(pack):
    members, texts = mixed_members()
    assert count("-n", 2, store("corpus", pack(members))) == rows(*texts, n=2)
    assert sorted(os.listdir()) == ["corpus"]


@KINDS
def test_build_and_push_read_files_and_pipes(coordinator, pack):  # noqa: F811
    members, texts = mixed_members()
    data = pack(members)
    twin = run("build", *EXACT, "-o", "-", store("twin", b"\n".join(texts * 3))).stdout
    inputs = store("a", data), store("b", gzip.compress(data)), "-"
    assert run("build", *EXACT, "-o", "-", *inputs, input=data).stdout == twin
    run("create", "@words", *EXACT)
    run("push", "@words", *inputs, input=data)
    assert pulled("@words") == twin
    assert b"passed over standard input: a.png: " in run("push", "@words",
                                                         input=pack({"a.png": PNG, "b": b"b"})).stderr


@pytest.mark.heavy
def test_what_tar_and_zip_write_is_read():
    texts = [prose(1), prose(2)]
    store("c/größe.txt", texts[0])
    store(os.fsdecode(b"c/caf\xe9" + b"e" * 90), texts[1])
    for line in ["tar -cf - c", "tar --format=posix -czf - ./c", "tar --format=v7 -cf - c",
                 "zip -qr - c | cat",
                 "zip -qr -Z bzip2 - c", "tar -cf - c/g*; tar -cf - c/c*"]:
        assert count("-", input=subprocess.check_output(line, shell=True)) == rows(*texts), line
    for options in [{"zip64": True}, {"method": zipfile.ZIP_LZMA},
                    {"method": zipfile.ZIP_STORED, "streamed": True}]:
        assert count("-", input=zipped({"a": texts[0], "b": b"", "c": texts[1]}, **options)) == rows(*texts)


@pytest.mark.heavy
@KINDS
def test_threads_share_the_members_of_one_archive(pack):
    texts = [random.Random(seed).randbytes(60_000).hex(" ", 2).encode() for seed in range(12)]
    data = pack({**{f"{at}": text for at, text in enumerate(texts)}, "a.png": PNG})
    done = run("threshold", "-t", 2, "--workers", 2, "--threads", 2, store("corpus", data))
    assert done.stdout == b"".join(row for row in rows(*texts).splitlines(True) if not row.startswith(b"1\t"))
    assert done.stderr.count(b"\n") == 1 and b"passed over corpus: a.png: a binary file" in done.stderr


def test_members_are_never_written_and_links_never_followed():
    store("outside", b"no")
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as out:
        for name, kind in ("soft", tarfile.SYMTYPE), ("hard", tarfile.LNKTYPE), ("pipe", tarfile.FIFOTYPE):
            member = tarfile.TarInfo(name)
            member.type, member.linkname = kind, "" if name == "pipe" else "outside"
            out.addfile(member)
    inner = zipped({"a": b"yes"})
    data = packed.getvalue() + tar({f"{Path.cwd()}/absolute.zip": inner, "x/../outside": inner})
    found, said = count_with_notices(store("a.tar", data))
    assert found == b"2\tyes\n"
    assert said.count("a link, which is not followed") == 2 and "a.tar: pipe: a pipe or device" in said
    assert sorted(os.listdir()) == ["a.tar", "outside"] and Path("outside").read_bytes() == b"no"


def test_patterns_choose_among_members():
    store("a.tar", tar({"train/a.txt": b"a", "test/b.txt": b"b", "c.md": b"c",
                        "in.zip": zipped({"d.txt": b"d", "e.md": b"e"})}))
    for options, keys in [("--include *.txt", b"a b d"), ("--include *.txt --exclude test", b"a d"),
                          ("--include *.zip", b"d e"), ("--exclude *.zip --exclude train/*", b"b c"),
                          ("--include *.tar --exclude *.md", b"a b d")]:
        assert count(*options.split(), "a.tar") == rows(keys), options
    found, said = count_with_notices("--include", "*.csv", "a.tar")
    assert found == b"" and "found no member to read in a.tar" in said
    store("b.tar", tar({"f.txt": b"f"}))
    assert "a.tar and other archives" in count_with_notices("--include", "*.csv", "a.tar", "b.tar")[1]


def test_patterns_choose_in_a_folder():
    for name in "train/a.txt", "test/b.txt", "c.md":
        store(f"corpus/{name}", Path(name).stem.encode())
    assert count("--include", "*.txt", "--exclude", "test", "corpus") == rows(b"a")
    assert count("--include", "test/*", "--include", "*.md", "corpus") == rows(b"b c")
    assert count("--exclude", "*.md", "corpus/c.md") == rows(b"c")


def test_an_archive_in_a_folder_waits_to_be_asked_for():
    store("corpus/a.tgz", gzip.compress(tar({"a.txt": b"a"})))
    store("corpus/b.zip", zipped({"b.txt": b"b"}))
    assert count("corpus") == rows(b"a b")
    store("corpus/a.txt", b"a " * 1000)
    store("corpus/cut.zip", zipped({"c": random.randbytes(40_000)})[:-9])
    found, said = count_with_notices("corpus")
    assert found == b"1000\ta\n" and "passed over corpus/b.zip: an archive, whose contents may lie" in said
    assert count("--include", "b.zip", "--include", "*.tgz", "--exclude", "cut*", "corpus") == rows(b"a b")


@pytest.mark.parametrize("packed", [False, True])
def test_a_readme_beside_shards_gets_a_notice(packed):
    files = {"README.md": b"about", "data/0.jsonl": json_lines(["a"]), "data/1.parquet": parquet([b"a"])}
    for name, data in {"": tar(files)}.items() if packed else files.items():
        store(Path("set", name), data)
    found, said = count_with_notices("set")
    assert found == rows(b"a a about") and "README.md: read as plain text, beside 2 data shards" in said
    assert count("--exclude", "README*", "set") == rows(b"a a")


def test_members_that_are_not_text_are_passed_over_and_named_once():
    images = {f"{at}.png": PNG for at in range(5)}
    done = run("threshold", "-t", 2, store("a.tgz", gzip.compress(tar({**images, "a.txt": b"a a"}))))
    assert done.stdout == b"2\ta\n"
    assert done.stderr.count(b"a PNG image") == 3 and b"2 more members were passed over" in done.stderr
    assert b"nothing is left to read after passing over 5 members" in run(
        "threshold", "-t", 1, store("b.zip", zipped(images)), status=1).stderr
    assert "a document or program" in failure(store("a.docx", zipped({"[Content_Types].xml": b"<a/>"})))


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1:]


def nested(depth):
    return tar({"in": nested(depth - 1)}) if depth else b"a"


def patched_zip(data, local, central, value):
    """Sets a field of the first member, which lies at these offsets in its two headers."""
    data = bytearray(data)
    for at in local, data.index(b"PK\1\2") + central:
        data[at:at + len(value)] = value
    return bytes(data)


def overlapping_zip():
    """The first member's bytes end in the whole of the second, header and all."""
    inner = zipped({"b": b"text"}, zipfile.ZIP_STORED)
    directory = inner.index(b"PK\1\2")
    outer = zipped({"a": b"a\n" * 2000 + inner[:directory]}, zipfile.ZIP_STORED)
    start = outer.index(b"PK\1\2")
    entry = bytearray(inner[directory:-22])
    entry[42:46] = struct.pack("<I", 31 + 4000)
    entries = outer[start:-22] + entry
    return outer[:start] + entries + struct.pack("<4s4H2IH", b"PK\5\6", 0, 0, 2, 2, len(entries), start, 0)


def tar_header(size, kind=tarfile.REGTYPE):
    member = tarfile.TarInfo("big")
    member.size, member.type = size, kind
    return member.tobuf(tarfile.GNU_FORMAT)


def sparse_tar():
    text = b"a\n" * 16384
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as out:
        member = tarfile.TarInfo("holes")
        member.size = len(text)
        member.pax_headers = {"GNU.sparse.size": str(1 << 60), "GNU.sparse.numblocks": "1",
                              "GNU.sparse.map": f"0,{len(text)}"}
        out.addfile(member, io.BytesIO(text))
    return packed.getvalue()


TWO = {"one": b"a\n" * 256, "two": b"b\n" * 20_000}
FAULTS = {
    "cut in a member": (tar(TWO)[:30_000], "x: two: the tar archive is cut short"),
    "cut between members": (tar(TWO)[:1024], "x: after one: the tar archive is cut short"),
    "bad header": (flipped(tar(TWO), 1030), "x: after one: the tar archive is damaged"),
    "bad gzip checksum": (flipped(gzip.compress(tar(TWO)), -6), "the gzip data is damaged"),
    "cut zip": (zipped(TWO)[:-30], "x: the zip archive is cut short"),
    "bad zip checksum": (flipped(zipped(TWO, zipfile.ZIP_STORED), 30_000),
                         "x: two: the zip archive is damaged"),
    "encrypted": (patched_zip(zipped(TWO), 6, 8, b"\1"), "x: one: it is encrypted"),
    "unknown method": (patched_zip(zipped(TWO), 8, 10, b"\x09"), "x: one: the zip archive cannot be read"),
    "longer than said": (patched_zip(zipped(TWO), 22, 24, b"\1\0"), "x: one: the zip archive is damaged"),
    "overlap": (overlapping_zip(), "its members overlap"),
    "cut member": (tar({"a.gz": gzip.compress(prose(1))[:-9]}), "x: a.gz: the gzip data is cut short"),
    "bad record": (zipped({"in.tar": tar({"a.jsonl": b'{"text": ""}\nbad\n'})}),
                   "x: in.tar: a.jsonl: line 2: "),
    "binary text": (tar({"a.txt": PNG}), "x: a.txt: a binary file"),
    "failed download": (tar({"a.zip": b"<html>Not found</html>"}), "x: a.zip: not an archive"),
    "too deep": (nested(4), "x: in: in: in: archives within archives are read only 3 deep"),
    "huge member": (tar_header(1 << 60) + b"a\n" * 512, "the tar archive is"),
    "huge name": (tar_header(1 << 40, tarfile.GNUTYPE_LONGNAME) + bytes(2048), "x: the tar archive is"),
}


@pytest.mark.parametrize("fault", [pytest.param(fault, marks=[pytest.mark.sanitize] if "cut" in fault else [])
                                   for fault in FAULTS])
def test_a_fault_is_named_with_its_place(fault):
    data, message = FAULTS[fault]
    assert message in failure(store("x", data))


def test_hostile_sizes_are_refused_within_the_memory():
    window = patched_zip(zipped(TWO, zipfile.ZIP_LZMA), 22, 24, struct.pack("<I", 1 << 31))
    assert "x: one: its compression may need 2" in failure("--memory", "128M", store("x", window))
    wide = subprocess.check_output(["zstd", "--long=30"], input=prose(1))
    assert "x: a.zst: the zstd window" in failure("--memory", "128M", store("x", tar({"a.zst": wide})))
    assert "x: holes: a sparse file" in count_with_notices("--on-error", "skip", store("x", sparse_tar()))[1]


@pytest.mark.heavy
def test_a_large_directory_needs_memory():
    store("x", zipped({f"{at:04000}": b"a" for at in range(3000)}, zipfile.ZIP_STORED))
    assert "x: the headers of the zip archive need over" in failure("--memory", "48M", "x")
    assert count("x") == b"3000\ta\n"
    assert "x: reading its members takes 12" in failure("--memory", "20M", "x")


def test_an_empty_archive_gets_a_notice():
    assert "a.zip: empty, which no archive is" in count_with_notices(store("a.zip", b""))[1]


def test_skipping_drops_a_member_or_else_the_archive():
    store("a.tar", tar({"a": b"a", "bad.txt": PNG, "a.jsonl": b'bad\n{"text": "a"}\n', "in": nested(3)}))
    store("b.tar", tar(TWO)[:30_000])
    found, said = count_with_notices("--on-error", "skip", "a.tar", "b.tar", "-", input=nested(3))
    assert found == b"3\ta\n"
    for place in "a.tar: bad.txt: ", "a.tar: a.jsonl: line 1: ", "a.tar: in: in: in: ", "b.tar: two: ":
        assert place in said


def test_libarchive_is_loaded_only_for_an_archive():
    def loaded(name, data):
        return b"libarchive" in run("threshold", "-t", 1, store(name, data), env={"LD_DEBUG": "files"}).stderr

    assert not loaded("a.wet", record("conversion", b"a"))
    assert loaded("a.tar", tar({"a": b"a"}))
