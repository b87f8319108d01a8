"""`push --follow`: each line counts once, through restarts and rotations."""
import gzip
import json
import os
import random
import shutil
import signal
import time
from pathlib import Path

import pytest

from following import Follower, append, await_exact, rotate
from standing import EXACT, assert_exact, count, info, relay, words
from support import DEADLINE, refused, run, wait_until

KILLS = int(os.environ.get("SKETCHMILL_KILLS", 16))


@pytest.fixture
def follow(coordinator, start):
    """Starts a follower; by default of `log` into @hits, which is exact."""
    run("create", "@hits", *EXACT)
    return lambda *words: Follower(start, *(words or ("@hits", "log")))


@pytest.mark.sanitize
def test_a_restart_goes_on_from_the_last_whole_line(follow):
    first = append("log", words(1, 100))
    append("log", b"half")
    follower = follow()
    await_exact("@hits", first)
    follower.stop()
    second = b"half" + append("log", b"way\n" + words(2, 50))
    follower = follow()
    await_exact("@hits", first, second)
    third = append("log", words(3, 5))
    follower.stop()
    assert_exact("@hits", first, second, third)


@pytest.mark.sanitize
def test_a_renamed_file_is_still_read_while_its_writer_has_it(follow):
    texts = [append("log", words(1, 10))]
    follower = follow()
    await_exact("@hits", *texts)
    append("log", b"bro")
    rotate()
    Path("log").touch()
    texts += [b"bro" + append("log.1", b"ken\n"), append("log", b"new\n")]
    await_exact("@hits", *texts)
    texts.append(append("log.1", b"late\nunended"))
    await_exact("@hits", *texts)
    assert "gap" not in follower.stop()


@pytest.mark.parametrize("renamed", ["a.log.{}", "a.log-2026010{}", "a-{}.log", None])
def test_rotations_while_it_is_down(follow, renamed):
    append("a.log.9", b"older\n")
    time.sleep(0.02)  # a file's times move in ticks
    texts = [append("a.log", b"same\n" * 300)]
    follower = follow("@hits", "a.log")
    await_exact("@hits", *texts)
    follower.kill()
    for number in range(1, 5):
        texts.append(append("a.log", b"same\n" * 300 + b"end%d" % number))
        Path("a.log").rename(renamed.format(number)) if renamed else rotate("a.log")
        append("a-other.log", b"other\n")
        time.sleep(0.02)
    texts.append(append("a.log", b"last\n"))
    follower = follow("@hits", "a.log")
    await_exact("@hits", *texts)
    assert "gap" not in follower.stop()
    assert_exact("@hits", *texts)


def test_a_file_that_was_compressed_meanwhile_is_a_gap(follow):
    first = append("log", words(1, 100))
    follower = follow()
    await_exact("@hits", first)
    follower.kill()
    Path("log.2.gz").write_bytes(gzip.compress(first + b"lost\n"))
    Path("log").unlink()
    texts = first, append("log.1", words(2, 100)), append("log", words(3, 100))
    follower = follow()
    await_exact("@hits", *texts)
    assert f"gap: any lines that it had after byte {len(first):,} " in follower.stop()


@pytest.mark.heavy
def test_a_later_file_that_was_compressed_unread_is_a_gap_too(follow):
    first = append("log", words(1, 10))
    follower = follow()
    await_exact("@hits", first)
    follower.kill()
    Path("log").rename("log.2")
    Path("log.1.gz").write_bytes(gzip.compress(b"lost\n"))
    last = append("log", b"last\n")
    follower = follow()
    await_exact("@hits", first, last)
    assert "compressed before it was read" in follower.stop()


@pytest.mark.heavy
def test_a_copy_over_a_renamed_file_is_not_read(follow):
    first = append("log", words(1, 10))
    follower = follow()
    await_exact("@hits", first)
    rotate()
    second = append("log", words(2, 20))
    await_exact("@hits", first, second)
    shutil.copy("log", "log.1")
    follower.stop()
    assert_exact("@hits", first, second)


@pytest.mark.parametrize("hole", [False, True])
@pytest.mark.parametrize("lines", [5, 500])
def test_copy_and_truncate_counts_nothing_twice_and_is_reported(follow, lines, hole):
    texts = [append("log", words(1, 100))]
    follower = follow()
    await_exact("@hits", *texts)
    follower.process.send_signal(signal.SIGSTOP)
    shutil.copy("log", "log.1")
    time.sleep(0.02)
    texts.append(words(2, lines))
    Path("log").write_bytes(bytes(len(texts[0]) * hole) + texts[1])
    follower.process.send_signal(signal.SIGCONT)
    await_exact("@hits", *texts)
    rotate()
    texts.append(append("log", b"renamed\n"))
    assert "was truncated, which may leave a gap" in follower.stop()
    assert_exact("@hits", *texts)


def test_a_log_that_loses_its_end_or_is_restored_is_not_read_again(follow):
    kept = append("log", words(1, 100))
    texts = [kept, append("log", words(2, 100))]
    follower = follow()
    await_exact("@hits", *texts)
    os.truncate("log", len(kept))
    follower.await_notice(f"going on from byte {len(kept):,}")
    shutil.copy("log", "copy")
    texts.append(append("copy", b"more\n"))
    Path("copy").rename("log")
    await_exact("@hits", *texts)
    assert "a new file with the old one's text" in follower.stop()


def test_it_waits_for_a_log_and_keeps_logs_and_hosts_apart(follow):
    other = append("other", words(1, 10))
    follower = follow("@hits", "log", "other")
    follower.await_notice("log does not exist")
    text = append("log", words(2, 10))
    await_exact("@hits", other, text)
    follower.kill()
    follow("@hits", Path("log").resolve(), "./other")
    follow("@hits", "log", "--host", "elsewhere")
    await_exact("@hits", other, text, text)


def test_two_followers_of_one_log_count_each_line_once(follow):
    texts = [append("log", words(0, 10))]
    first = follow()
    await_exact("@hits", *texts)
    first.process.send_signal(signal.SIGSTOP)
    texts.append(append("log", words(1, 10)))
    second = follow()
    await_exact("@hits", *texts)
    second.stop()
    texts.append(append("log", words(2, 10)))
    first.process.send_signal(signal.SIGCONT)
    await_exact("@hits", *texts)
    assert "another push has read" in first.stop()
    assert_exact("@hits", *texts)


@pytest.mark.heavy
def test_a_delta_whose_reply_was_lost_is_not_sent_anew(follow, coordinator, wire):
    first = append("log", words(1, 10))
    with relay(wire, coordinator.endpoint, lambda reply: not reply.named.HasField("done")) as endpoint:
        follower = follow("@hits", "log", "--connect", endpoint)
        await_exact("@hits", first)
        follower.kill()
    second = append("log", words(2, 10))
    follow()
    await_exact("@hits", first, second)


@pytest.mark.sanitize
def test_positions_outlive_clear_and_a_restart(follow, coordinator):
    follower = follow()
    await_exact("@hits", append("log", words(1, 10)))
    follower.stop()
    coordinator.restart()
    run("clear", "@hits")
    coordinator.restart()
    second = append("log", words(2, 20))
    follower = follow()
    await_exact("@hits", second)
    follower.stop()


@pytest.mark.heavy
def test_positions_outlive_their_steps(follow, coordinator):
    run("create", "@now", *EXACT, "--window", "1s", "--step", "1s")
    append("log", b"old\n")
    follower = follow("@now", "@hits", "log")
    await_exact("@hits", b"old\n")
    follower.stop()
    wait_until(lambda: count("@now", "old") == 0, "the step to expire")
    coordinator.restart()
    append("log", b"new\n")
    follower = follow("@now", "@hits", "log", "--json")
    await_exact("@hits", b"old\nnew\n")
    follower.stop()
    assert [json.loads(line)["total"] for line in follower.process.stdout] == [1, 1]


@pytest.mark.sanitize
def test_sketches_have_their_own_keys_and_positions(follow):
    run("create", "@pairs", *EXACT, "-n", 2, "--lower")
    follower = follow()
    await_exact("@hits", append("log", b"A b c\n"))
    follower.stop()
    append("log", b"a B\n")
    follower = follow("@hits", "@pairs", "log")
    await_exact("@hits", b"A b c a B")
    rotate()
    append("log", b"b c\n")
    follower.stop()
    assert_exact("@hits", b"A b c a B b c")
    assert (count("@pairs", "a b"), count("@pairs", "b c"), info("@pairs")["total"]) == (2, 2, 4)


@pytest.mark.parametrize("name, options, line", [
    ("log", ("--column", 2), b"GET  %s 200\n"),
    ("log", ("--field", "to.path"), b'{"to": {"path": "%s"}, "text": "no"}\r\n'),
    ("log.jsonl", (), b'{"text": "%s"}\n'),
    ("log.tsv", ("--column", 2), b"a b\t%s\tc\n"),
    ("log", ("--column", 2, "--delimiter", ";"), b'"a;b";%s;c\n'),
    ("log", ("--encoding", "latin1"), b"%s\n"),
])
def test_columns_fields_and_encodings(follow, name, options, line):
    key = "/é".encode("latin1" if "latin1" in options else "utf-8")
    append(name, line % b"/a" + (line % key)[:-3])
    follower = follow("@hits", name, *options)
    await_exact("@hits", b"/a")
    append(name, (line % key)[-3:])
    follower.stop()
    assert_exact("@hits", "/a /é".encode())


def test_a_bad_record_is_named_by_its_line_and_loses_nothing(follow):
    append("log", b'{"k": "a"}\n' * 3)
    follower = follow("@hits", "log", "--field", "k")
    await_exact("@hits", b"a a a")
    append("log", b'{"k": "b"}\n{"k": \n{"k": "c"}\n')
    assert follower.process.wait(DEADLINE) == 1
    assert "log: line 5: " in follower.said()
    follower = follow("@hits", "log", "--field", "k", "--on-error", "skip")
    await_exact("@hits", b"a a a b c")
    assert "skipped 1 bad record" in follower.stop()


@pytest.mark.heavy
def test_long_logs_and_lines(follow):
    append("log", b"a " * 1_500_000 + b"\n" + b"b" * 17_000_000 + b"\n" + (b"c" * 99 + b"\n") * 200_000)
    assert "line 2 is longer than 16" in refused("push", "@hits", "--follow", "log")
    follower = follow("@hits", "log", "--on-error", "skip")
    wait_until(lambda: count("@hits", "c" * 99) >= 200_000)
    assert "line 2 is longer" in follower.stop()
    assert (count("@hits", "a"), info("@hits")["total"]) == (1_500_000, 1_700_000)


def test_what_cannot_be_followed_is_refused(follow):
    append("log", b"name,size\na,1\n")
    Path("log.gz").write_bytes(gzip.compress(b"a\n") + b"\n")
    Path("wide").write_text("a\nb\n", "utf-16")
    run("create", "@whole", *EXACT, "-n", 2, "--across-lines")
    for arguments, cause in [
        ((), "needs a FILE"), (("-",), "not standard input"), ((".",), "regular files"),
        (("nowhere/log",), "folder of nowhere/log"), (("log", "./log"), "given twice"),
        (("log", "log.1"), "would count twice"), (("log.gz",), "compressed"), (("wide",), "UTF-16"),
        (("log", "--field", "name"), "by its headings"), (("@whole", "log"), "--document"),
        (("log", "--remove"), "does not go with --remove"), (("log", "--memory", "20M"), "needs --memory"),
    ]:
        assert cause in refused("push", "@hits", "--follow", *arguments, status=None)
    assert info("@hits")["total"] == 0


@pytest.mark.heavy
def test_it_stops_on_one_signal_while_the_coordinator_is_away(follow, coordinator):
    first = append("log", words(1, 10))
    follower = follow()
    await_exact("@hits", first)
    coordinator.kill()
    second = append("log", words(2, 10))
    follower.stop()
    assert not list(Path().glob("*.resume"))
    coordinator.start()
    follow()
    await_exact("@hits", first, second)


@pytest.mark.heavy
def test_counts_equal_the_logs_through_kills_and_rotations(follow, coordinator):
    draw = random.Random(19)
    run("create", "@twin", *EXACT)
    texts = [append("log", b"first\n")]
    follower = follow("@hits", "@twin", "log")
    await_exact("@twin", *texts)

    def write():
        texts.append(words(len(texts), draw.choice([1, 30, 3000])))
        cut = draw.randrange(len(texts[-1]))
        with open("log", "ab", buffering=0) as log:
            log.write(texts[-1][:cut])
            if draw.random() < 0.6:
                rotate()
                Path("log").touch()
            time.sleep(draw.choice([0.005, 0.02, 0.3]) * draw.uniform(0.5, 1))
            log.write(texts[-1][cut:])

    for _ in range(KILLS):
        write()
        victim = draw.choice(["follower", "follower", "coordinator", "both"])
        if victim != "coordinator":
            follower.kill()
            assert "gap" not in follower.said()
        if victim != "follower":
            coordinator.kill()
        for _ in range(draw.randrange(3)):
            write()
        if victim != "follower":
            coordinator.start()
        if victim != "coordinator":
            follower = follow("@hits", "@twin", "log")
    await_exact("@hits", *texts)
    await_exact("@twin", *texts)
    follower.stop()
    written = [path.read_bytes() for path in Path().glob("log*")]
    print(f"{KILLS} kills, {len(written) - 1} rotations")
    assert_exact("@hits", *written)
    assert_exact("@twin", *written)
