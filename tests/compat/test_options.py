"""Every command, option and choice in a release's --help is in today's."""
import re

from versions import TODAY


def commands(version):
    lists = "".join(re.findall(r"^Commands.*:\n((?:.+\n)+)", version.run("--help").decode(), re.MULTILINE))
    return set(re.findall(r"^  (\w+)", lists, re.MULTILINE))


def spellings(version, command):
    """The ways to write each option, with `=` if it takes a value, and with each value of a choice."""
    found = set()
    for letter, name, value in re.findall(r"^  (?:(-\w), |    )(--[\w-]+)(?: (\S+))?",
                                          version.run(command, "--help").decode(), re.MULTILINE):
        spelling = name + "=" * bool(value)
        found |= {spelling, f"{letter} {spelling}".strip()}
        found |= {spelling + choice for choice in value.split("|") if "|" in value}
    return found


def test_commands(release):
    assert "threshold" in commands(release)
    assert commands(release) - commands(TODAY) == set()


def test_options(release):
    assert {"-t --threshold=", "--lower", "--launch=slurm"} <= spellings(release, "threshold")
    assert [f"{command} {spelling}" for command in sorted(commands(release))
            for spelling in spellings(release, command) - spellings(TODAY, command)] == []
