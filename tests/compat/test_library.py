"""A program built against a release's headers and shared library runs on today's."""
import re
from pathlib import Path

import pytest

from comparison import lost
from versions import TODAY, output_of

USER = Path(__file__).with_name("library_user.c")


def exported(version):
    """Each name bears its symbol version."""
    return set(output_of("nm", "--dynamic", "--defined-only", "--just-symbols", version.library).split())


def declarations(version):
    text = "".join(header.read_text() for header in version.headers)
    return re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)


def test_exported_symbols(release):
    assert b"skm_sketch_new@@SKETCHMILL_0.1" in exported(release)
    assert exported(release) - exported(TODAY) == set()


def test_prototypes_constants_and_layouts(release):
    """C refuses a second prototype that differs from the first."""
    code = declarations(release)
    numbers = re.findall(r"\b(SKM_\w+) = ", code)
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", code, re.DOTALL):
        numbers += [f"sizeof({name})"] * ("struct_size" not in body)
        for member in re.findall(r"(\w+)(?:\[\w+\])?[,;]", body):
            numbers += [f"offsetof({name}, {member})", f"sizeof((({name} *)0)->{member})"]
    prototypes = re.findall(r"^SKM_API [^;]+;", code, re.MULTILINE)
    assert prototypes and {"SKM_OK", "sizeof(skm_answer)", "offsetof(skm_key, length)"} <= set(numbers)
    Path("probe.c").write_text("\n".join([
        "#include <stdio.h>", *(f"#include <sketchmill/{header.name}>" for header in release.headers),
        *prototypes, "int main(void) {", *(f'printf("%ld\\n", (long){number});' for number in numbers), "}"]))

    def values(version):
        output_of("cc", *version.include_flags, "probe.c", "-o", "probe")
        return dict(zip(numbers, output_of("./probe").split()))

    assert lost(values(release), values(TODAY)) == {}


@pytest.mark.parametrize("age_of_coordinator", ["released", "today"])
def test_compiled_user(release, serve, age_of_coordinator):
    output_of("cc", *release.include_flags, USER, f"-L{release.build}", "-lsketchmill", "-o", "user")

    def transcript(library, coordinator):
        serve(coordinator)
        env = {"LD_LIBRARY_PATH": str(library.build)}
        assert f"=> {library.library}".encode() in output_of("ldd", "./user", env=env)
        return output_of("./user", env=env).decode().splitlines()

    expected = transcript(release, release)
    assert "named: 6" in expected
    coordinator = release if age_of_coordinator == "released" else TODAY
    assert transcript(TODAY, coordinator) == expected
    assert transcript(release, coordinator) == expected
