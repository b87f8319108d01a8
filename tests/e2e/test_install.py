"""The installed program and library, the .deb, and builds from a clone."""
import os
import re
import subprocess
from pathlib import Path

import pytest

from support import ROOT, SKETCHMILL, exact_counts, run, threshold_rows

BUILD = SKETCHMILL.parent
CONSUMER = Path(__file__).parent / "consumer"
TEXT = (ROOT / "LICENSE").read_bytes()


def output_of(*words, env=None, **options):
    done = subprocess.run(list(map(str, words)), env={**os.environ, **(env or {})}, capture_output=True,
                          timeout=1200, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout.decode()


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after installing, so that no file can depend on where it was put."""
    first = tmp_path_factory.mktemp("installed") / "first"
    # Naming the only component spares the manifest of a real installation from the same build.
    output_of("cmake", "--install", BUILD, "--prefix", first, "--component", "Unspecified")
    return first.rename(first.with_name("moved"))


@pytest.fixture(scope="module")
def libraries(prefix):
    return next(prefix.rglob("libsketchmill.a")).parent


def check_main_job(binary):
    Path("text").write_bytes(TEXT)
    rows = output_of(binary, "threshold", "-t", 3, "-n", 2, "--workers", 2, "text")
    assert rows.encode() == threshold_rows(exact_counts(TEXT, n=2), 3)


def check_consumer(program, shared, env=None, library="sketchmill"):
    version = run("--version").stdout.split()[1].decode()
    assert output_of(program, env=env) == f"{version} 2\n"
    assert run("query", "consumer.skm", "sea").stdout == b"1\tsea\n"
    assert (f"[lib{library}.so.0]" in output_of("readelf", "--dynamic", program)) == shared
    assert ("libzmq" in output_of("ldd", program, env=env)) == (library == "sketchmill")


def check_cmake_consumer(*settings):
    output_of("cmake", "-S", CONSUMER, "-B", "consumer", "-G", "Ninja", *settings)
    output_of("cmake", "--build", "consumer")
    check_consumer("consumer/with_shared", shared=True)
    check_consumer("consumer/with_static", shared=False)
    check_consumer("consumer/with_sketches", shared=True, library="sketchmill-sketches")
    check_consumer("consumer/with_sketches_static", shared=False, library="sketchmill-sketches")


def test_installed_program(prefix):
    for name in ("man/man1/sketchmill.1", "bash-completion/completions/sketchmill",
                 "zsh/site-functions/_sketchmill"):
        assert "threshold" in (prefix / "share" / name).read_text()
    check_main_job(prefix / "bin" / "sketchmill")


def symbols(*words):
    return set(re.findall(r"^\w+ [^A] ([^@\n]+)", output_of("nm", "--defined-only", *words), re.MULTILINE))


@pytest.mark.parametrize("library, left_out", [("sketchmill", []),
                                               ("sketchmill-sketches", ["client.h", "exact.h", "run.h"])])
def test_shared_library_exports_the_public_api_and_nothing_else(prefix, libraries, library, left_out):
    paths = prefix.glob("include/sketchmill/*.h")
    headers = "".join(path.read_text() for path in paths if path.name not in left_out)
    code = re.sub(r"/\*.*?\*/", "", headers, flags=re.DOTALL)
    declared = set(re.findall(r"\b(skm_\w+)\((?!\*)", code))
    assert "skm_sketch_new" in declared
    assert symbols("--dynamic", libraries / f"lib{library}.so") == declared


def test_static_library_keeps_to_its_prefix(libraries):
    names = symbols("--extern-only", libraries / "libsketchmill.a")
    assert "skm_sketch_new" in names
    assert [name for name in names if not name.startswith("skm_")] == []


@pytest.mark.parametrize("language", [["-x", "c", "-std=c99"], ["-x", "c++", "-std=c++11"]])
def test_each_header_stands_alone(prefix, language):
    output_of("clang", *language, "-fsyntax-only", "-pedantic", "-Wall", "-Wextra", "-Werror",
              f"-I{prefix}/include", *prefix.glob("include/sketchmill/*.h"))


@pytest.mark.parametrize("compiler", [["clang", "-x", "c", "-std=c99"],
                                      ["clang++", "-x", "c++", "-std=c++11"]])
def test_a_program_splits_text_and_runs_a_job(prefix, libraries, compiler):
    output_of(*compiler, "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Werror", f"-I{prefix}/include",
              CONSUMER / "jobs.c", f"-L{libraries}", "-lsketchmill", "-o", "program")
    shown = output_of("./program", env={"LD_LIBRARY_PATH": str(libraries), "PATH": str(prefix / "bin")})
    assert shown == "sketch 2\n2 page table\nthe job was cancelled\n"


def test_the_schema_is_installed(prefix):
    folder = prefix / "share/sketchmill/proto"
    assert sorted(os.listdir(folder)) == sorted(path.name for path in ROOT.glob("proto/schema/*.proto"))
    output_of("protoc", f"-I{folder}", "--python_out=.", *folder.iterdir())


def test_bit_lists_need_no_builtin_that_gcc_11_lacks():
    """Ubuntu 22.04 and RHEL 9 have that version."""
    output_of("gcc", "-fsyntax-only", "-Werror", "-D__builtin_shufflevector=absent", f"-I{ROOT}",
              f"-I{ROOT}/core/include", ROOT / "core/base/bit_lists.c")


@pytest.mark.parametrize("shared", [True, False])
def test_pkg_config(libraries, shared):
    flags = output_of("pkg-config", "--cflags", "--libs", *([] if shared else ["--static"]), "sketchmill",
                      env={"PKG_CONFIG_PATH": str(libraries / "pkgconfig")})
    flags = flags if shared else flags.replace("-lsketchmill", "-l:libsketchmill.a")
    output_of("cc", CONSUMER / "consumer.c", "-o", "program", *flags.split())
    check_consumer("./program", shared, env={"LD_LIBRARY_PATH": str(libraries)})


@pytest.mark.parametrize("shared", [True, False])
def test_sketches_alone_link_without_zeromq(libraries, shared):
    flags = output_of("pkg-config", "--cflags", "--libs", *([] if shared else ["--static"]),
                      "sketchmill-sketches", env={"PKG_CONFIG_PATH": str(libraries / "pkgconfig")}).split()
    assert "-lzmq" not in flags
    output_of("cc", "-DSKETCHES_ONLY", CONSUMER / "consumer.c", "-o", "program", *flags,
              *([] if shared else ["-static"]))
    if shared:
        check_consumer("./program", True, {"LD_LIBRARY_PATH": str(libraries)}, "sketchmill-sketches")
    else:
        assert output_of("./program").endswith(" 2\n")
        assert run("query", "consumer.skm", "sea").stdout == b"1\tsea\n"


def test_find_package(prefix):
    check_cmake_consumer(f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.heavy
def test_fetch_content_adds_the_library_and_nothing_else():
    commit = output_of("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    check_cmake_consumer(f"-DREPOSITORY={ROOT}", f"-DCOMMIT={commit}")
    assert "CMAKE_BUILD_TYPE:STRING=\n" in Path("consumer/CMakeCache.txt").read_text()
    assert [path for path in Path("consumer").rglob("sketchmill") if path.is_file()] == []
    assert not Path("consumer/CPackConfig.cmake").exists()
    output_of("cmake", "--install", "consumer", "--prefix", "installed")
    assert not Path("installed").exists()


def package_of(library):
    """The package that owns a shared library, by its soname."""
    return output_of("dpkg-query", "--search", f"*-linux-gnu/{library}").partition(":")[0]


@pytest.mark.heavy
def test_deb():
    output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    (deb,) = Path().glob("sketchmill_*.deb")
    output_of("dpkg-deb", "--raw-extract", deb, "unpacked")
    binary = Path("unpacked/usr/bin/sketchmill")
    check_main_job(binary)
    needed = re.findall(r"\(NEEDED\).*\[(lib.*)\]", output_of("readelf", "--dynamic", binary))
    depends = {entry.split()[0] for entry in output_of("dpkg-deb", "--field", deb, "Depends").split(",")}
    assert "libzmq5" in depends
    loaded_on_demand = {"libmicrohttpd12", "libcurl4", "ca-certificates", "libsnappy1v5", "libbrotli1",
                        "libarchive13"}
    assert depends == {*loaded_on_demand, *map(package_of, needed)}
    for name in ("man/man1/sketchmill.1.gz", "zsh/vendor-completions/_sketchmill",
                 "doc/sketchmill/copyright"):
        assert Path("unpacked/usr/share", name).is_file()
    assert "ldconfig" in Path("unpacked/DEBIAN/postinst").read_text()
    check_cmake_consumer(f"-DCMAKE_PREFIX_PATH={Path.cwd()}/unpacked/usr")


@pytest.mark.heavy
def test_quickstart_and_install_in_a_clone():
    output_of("git", "clone", ROOT, "a clone")
    quickstart = "a clone/deploy/quickstart"
    Path("my text").write_bytes(TEXT)
    assert output_of(quickstart, "my text").encode() == threshold_rows(exact_counts(TEXT), 5)
    bigrams = output_of(quickstart, "-n", 2, "-", input=TEXT)
    assert bigrams.encode() == threshold_rows(exact_counts(TEXT, n=2), 5)
    assert re.match(r"\d{3,}\tthe\n", output_of(quickstart))
    failed = subprocess.run([quickstart, "absent"], capture_output=True)
    assert failed.returncode == 1 and b"absent: cannot open: No such file" in failed.stderr
    assert output_of("git", "-C", "a clone", "status", "--porcelain") == ""
    output_of("cmake", "--install", "a clone/build", "--prefix", Path("prefix").resolve())
    binary = Path("a clone/build/sketchmill").rename("sketchmill").resolve()
    Path("a clone").rename("gone")
    check_main_job(binary)
    check_main_job("prefix/bin/sketchmill")
