"""A release opens the file of `--format sketch`, and knows a compact one for a later release's."""
from versions import TODAY

TEXT = b"a a a b b c c d"


def test_it_opens_a_list_that_was_cut_among_ties(release):
    TODAY.run("threshold", "-k", "2", "--format", "sketch", "-o", "a.skm", "-", input=TEXT)
    assert release.shell("sketchmill top a.skm").stdout == b"3\ta\n2\tb\n"


def test_it_refuses_a_compact_sketch(release):
    TODAY.run("threshold", "-t", "2", "--format", "compact", "-o", "a.skm", "-", input=TEXT)
    done = release.shell("sketchmill query a.skm a")
    assert (done.returncode, done.stdout) == (1, b"") and b"later release" in done.stderr
