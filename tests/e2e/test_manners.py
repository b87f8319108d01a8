"""What all commands share: help, exit statuses, pipes, signals and the terminal."""
import contextlib
import fcntl
import json
import os
import pty
import re
import select
import signal
import struct
import termios
from pathlib import Path

import pytest

from support import descendants, exact_counts, refused, run, threshold_rows, wait_until
from tables import check_options, command_names, help_text, option_names

COMMANDS = ("threshold count overlap stats build merge query top dot info plan "
            "coordinator worker create push pull clear drop status jobs wait cancel keygen").split()


@pytest.fixture
def corpus():
    path = Path("corpus.txt")
    path.write_bytes(b"".join(b"word%d\n" % (number % 30000) for number in range(50000)))
    return path


def test_version():
    assert re.fullmatch(rb"sketchmill \d+\.\d+\.\d+\n", run("--version").stdout)


def test_overview_lists_the_commands():
    assert sorted(command_names()) == sorted(COMMANDS)
    assert run("help").stdout == run("-h").stdout == run(status=2).stderr == help_text().encode()


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_has_examples_that_parse(name):
    text = run("help", *name.split()).stdout.decode()
    assert text == help_text(*name.split())
    examples = [line for line in text.partition("\nExamples:\n")[2].splitlines() if re.match("  [^#]", line)]
    assert any(f"sketchmill {name}" in line for line in examples)
    for line in examples:
        check_options(line)


@pytest.mark.parametrize("name", COMMANDS)
def test_no_option_hides_another(name):
    letters = re.findall(r"^  (-\w),", help_text(name), re.MULTILINE)
    names = option_names(name) + letters
    assert {"--json", "--quiet", "--help"} < set(names)
    assert len(set(names)) == len(names)


@pytest.mark.parametrize("words, expected", [
    (["treshold"], "did you mean 'threshold'?"),
    (["help", "qeury"], "did you mean 'query'?"),
    (["frobnicate"], "see 'sketchmill --help'"),
    (["threshold", "--memroy", "1G"], "did you mean '--memory'?"),
    (["threshold", "--split", "lines"], "did you mean 'line'?"),
    (["threshold", "-t", "five", "."], "takes a whole number"),
    (["threshold", "-t"], "-t needs a value"),
    (["--json", "status"], "options follow the command"),
    (["two\nlines\x1b[2J"], r"two\x0alines\x1b[2J"),
])
def test_wrong_usage(words, expected):
    assert expected in refused(*words, status=2)


@pytest.mark.parametrize("words", [["--help"], ["threshold", "-t", "1", "corpus.txt"]])
def test_a_closed_pipe_ends_the_run_quietly(corpus, words):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert run(*words, stdout=pipe, status=-signal.SIGPIPE).stderr == b""


@pytest.mark.parametrize("words", [["--version"], ["threshold", "-t", "1", "corpus.txt"]])
def test_a_failed_write_is_an_error(corpus, words):
    with open("/dev/full", "wb") as full:
        assert "cannot write standard output: No space left" in refused(*words, stdout=full)
    assert "cannot write standard output" in refused(*words, preexec_fn=lambda: os.close(1))


def test_closed_streams_never_reach_the_output_file(corpus):
    run("threshold", "-t", 2, "-o", "rows", corpus, preexec_fn=lambda: os.closerange(0, 3))
    assert Path("rows").read_bytes() == threshold_rows(exact_counts(corpus.read_bytes()), 2)


def test_a_non_blocking_pipe_gets_every_row(corpus, start):
    job = start("threshold", "-t", 1, corpus, preexec_fn=lambda: os.set_blocking(1, False))
    rows = b"".join(iter(lambda: os.read(job.stdout.fileno(), 512), b""))
    assert (job.wait(), rows) == (0, threshold_rows(exact_counts(corpus.read_bytes())))


def test_nohup_is_respected(start, temp_dir):
    reader, writer = os.pipe()
    job = start("threshold", "-t", 2, "-", stdin=reader, start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    os.close(reader)
    with open(writer, "wb") as pipe:
        wait_until(lambda: descendants(job.pid), "the job to start")
        os.killpg(job.pid, signal.SIGHUP)
        pipe.write(b"a b a\n")
    assert job.communicate() == (b"2\ta\n", b"")


def open_terminal(columns=80):
    screen, device = pty.openpty()
    fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("HHHH", 24, columns, 0, 0))
    return screen, device


def on_terminal(*args, rows_too=False, term="xterm"):
    """All that a run writes to a terminal."""
    screen, device = open_terminal()
    run(*args, stderr=device, env={"TERM": term}, **({"stdout": device} if rows_too else {}))
    os.close(device)
    return read_screen(screen)


def read_screen(screen):
    shown = b""
    with open(screen, "rb", buffering=0) as stream, contextlib.suppress(OSError):
        while block := stream.read(65536):
            shown += block
    return shown.decode()


def left_on_screen(shown):
    """The lines that remain. Whatever returns to the start of a line also erases the rest of it."""
    return [line.rpartition("\r")[2].replace("\x1b[K", "") for line in shown.split("\r\n")]


@pytest.mark.parametrize("columns", [30, 80])
def test_a_terminal_gets_a_bar_that_fits_and_then_one_line(corpus, columns, coordinator, start, monkeypatch):
    # A job that ends at once draws no bar, so this one gets its worker only when there is one.
    monkeypatch.setenv("TERM", "xterm")
    screen, device = open_terminal(columns)
    job = start("threshold", "-t", 2, "--launch", "standing", "-o", "rows.tsv", corpus, stderr=device)
    os.close(device)
    early = bytearray()

    def bar_drawn():
        if select.select([screen], [], [], 0)[0]:
            early.extend(os.read(screen, 65536))
        return re.search(rb"\r[^\r]+\x1b\[K", early)

    wait_until(bar_drawn, "a bar")
    start("worker", "--root", ".")
    shown = early.decode() + read_screen(screen)
    assert job.wait() == 0
    bars = re.findall("\r([^\r]+)\x1b\\[K", shown)
    assert bars and all(len(bar) < columns for bar in bars)
    assert columns < 80 or any(re.search(r"\[[# ]+\] +\d+% of .*B/s .* left", bar) for bar in bars)
    summary, rest = (line for line in left_on_screen(shown) if "waiting for a worker" not in line)
    assert "20,000" in summary and rest == ""


def test_the_bar_never_spoils_rows_on_the_same_terminal():
    Path("few.txt").write_text("a b a b a\n")
    assert left_on_screen(on_terminal("threshold", "-t", 2, "few.txt", rows_too=True))[:2] == ["3\ta", "2\tb"]


def test_no_bar_when_quiet_or_dumb_or_piped(corpus):
    assert on_terminal("threshold", "-q", "-t", 2, corpus) == ""
    assert "\x1b" not in on_terminal("threshold", "-t", 2, corpus, term="dumb")
    assert run("threshold", "-t", 2, corpus).stderr == b""


def test_threshold_and_build_agree_on_having_no_input():
    lines = [("threshold", "-t", 1), ("build", "bloom", "-o", "none.skm")]
    assert len({refused(*line, status=2) for line in lines}) == 1
    Path("list").touch()
    for line in lines:
        assert "names no files" in refused(*line, "--files-from", "list")
    assert not Path("none.skm").exists()


@pytest.mark.parametrize("line", [("threshold", "-t", 2), ("build", "top", "--capacity", 9)])
def test_json_describes_a_sketch_that_is_left_on_the_coordinator(coordinator, line):
    made = json.loads(run(*line, "--json", "-o", "@made", "-", input=b"a b a\n").stdout)
    assert (made["kind"], made["total"]) == ("top", 3)
    assert made.keys() == json.loads(run("info", "--json", "@made").stdout).keys()


def test_push_and_info_give_the_same_warning(coordinator):
    run("create", "@few", "top", "--capacity", 1)
    warning = run("push", "@few", input=b"a b c d e f g h\n").stderr
    assert warning.startswith(b"sketchmill: warning: @few: ") and warning == run("info", "@few").stderr
