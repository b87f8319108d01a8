"""Windows and `clear` through the commands. tests/sim/test_named_streams.c has the clocks and the crashes."""
import datetime
import json
import re
import shutil
import signal
import time

import pytest

from standing import EXACT, count, ended, feed, info, pulled, relay, resume_file, status
from support import DEADLINE, ROOT, refused, run, wait_until

KINDS = {
    "bloom": ("--capacity", 1000),
    "counting": ("--capacity", 1000),
    "chain": ("--capacity", 1000),
    "tomb": ("--capacity", 1000),
    "countmin": ("--width", 512),
    "top": ("--capacity", 100),
    "distinct": (),
}
LONG = ("--window", "7d", "--step", "1d")
SHORT_STEPS = ("--window", "10m", "--step", "0.2s")


def history(name, key, *options):
    lines = run("query", name, key, "--history", *options).stdout.decode().splitlines()
    rows = [line.split("\t") for line in lines]
    assert {row[2] for row in rows} == {key}
    return [(datetime.datetime.fromisoformat(row[0].replace("Z", "+00:00")).timestamp(), int(row[1]))
            for row in rows]


def only_step(name, key, times=1):
    """When the one step began that has the key."""
    [(began, value)] = [row for row in history(name, key) if row[1]]
    assert value == times
    return began


@pytest.mark.parametrize("kind", [
    pytest.param(kind, marks=[pytest.mark.sanitize] * (kind in ("top", "countmin"))) for kind in KINDS])
def test_a_window_of_each_kind_outlasts_a_kill_and_is_cleared(coordinator, kind):
    run("create", "@w", kind, *KINDS[kind], *LONG)
    empty = pulled("@w")
    run("push", "@w", input=b"a b a\n")
    coordinator.restart()
    if kind != "tomb":
        assert pulled("@w") == run("build", kind, *KINDS[kind], "-o", "-", "-", input=b"a b a\n").stdout
    run("pull", "@w", "--last", "1d", "-o", "day.skm")
    if kind != "distinct":
        asked = ("a", "b", "c", "a b", "--json")
        assert run("query", "@w", "--last", "1d", *asked).stdout == run("query", "day.skm", *asked).stdout
    assert info("@w")["total"] == info("day.skm")["total"] == 3
    run("clear", "@w")
    coordinator.restart()
    assert pulled("@w") == empty and info("@w")["window_seconds"] == 7 * 86400


def test_keys_leave_a_range_and_then_the_window(coordinator):
    run("create", "@long", "top", "--capacity", 10, *SHORT_STEPS)
    run("create", "@short", *EXACT, "--window", "0.4s", "--step", "0.2s")
    before = time.time()
    run("push", "@long", input=b"old old\n")
    run("push", "@short", input=b"old old\n")
    assert before - 0.3 <= only_step("@long", "old", 2) <= time.time()
    wait_until(lambda: count("@long", "old", "--last", "0.2s") == 0 == count("@short", "old"))
    assert run("top", "@long", "--last", "0.2s").stdout == b""
    assert run("top", "@long").stdout == b"2\told\n"
    recent = json.loads(run("info", "@long", "--last", "0.1s", "--json").stdout)
    assert (recent["total"], recent["last_seconds"], recent["step_seconds"]) == (0, 0.2, 0.2)
    assert [sketch["total"] for sketch in status()["sketches"]] == [2, 0]
    times = [began for began, _ in history("@long", "old", "--last", "0.5s")]
    assert [round(later - times[0], 3) for later in times] == [0, 0.2, 0.4, 0.6]


def numbers(count):
    return "\n".join(map(str, range(count))).encode()


@pytest.mark.parametrize("kind", ["bloom", "counting", "chain", "tomb", "countmin"])
def test_query_and_push_merge_the_steps_only_when_they_may_have_to_warn(coordinator, wire, kind):
    run("create", "@w", kind, "--capacity", 20000, *LONG)
    merges = []

    def passes(reply):
        merges.extend(reply.named.info.figures[:1])
        return True

    with relay(wire, coordinator.endpoint, passes) as endpoint:
        run("push", "@w", "--connect", endpoint, input=b"\n".join([numbers(10000)] * 3))
        assert run("query", "@w", 1, "--connect", endpoint).stderr == b"" and not merges
        assert b"past its capacity" in run("push", "@w", input=numbers(22000)).stderr
        run("pull", "@w", "-o", "w.skm")
        warning = run("query", "w.skm", 1).stderr.replace(b"w.skm", b"@w")
        assert b"past its capacity" in warning
        assert run("query", "@w", 1, "--connect", endpoint).stderr == warning and merges


@pytest.mark.parametrize("history_option", [(), ("--history",)])
def test_query_warns_once_of_answers_that_are_in_doubt(coordinator, history_option):
    run("create", "@top", "top", "--capacity", 10, *LONG)
    run("create", "@counting", "counting", "--capacity", 1000000, *LONG)
    for name, text, cause in [("@top", numbers(1000), b"more keys than its capacity"),
                              ("@counting", b"a\n" * 70000, b"saturated")]:
        run("push", name, input=b"a\n")
        assert run("query", name, "a", *history_option).stderr == b""
        run("push", name, input=text)
        assert run("query", name, "a", "a", *history_option).stderr.count(cause) == 1


def await_read(pusher, seconds):
    """Feeds more than a pipe holds, so that all before it has been read; then lets some steps pass."""
    feed(pusher, b" \n" * 200000)
    time.sleep(seconds)


@pytest.mark.sanitize
@pytest.mark.parametrize("resumed", [False, True])
def test_keys_read_in_an_outage_keep_their_steps(coordinator, resumed):
    run("create", "@w", *EXACT, *SHORT_STEPS)
    pusher = coordinator.pusher("@w")
    coordinator.kill()
    read_by = {}
    for key in "abc":
        feed(pusher, key.encode() + b"\n")
        await_read(pusher, 0)
        read_by[key] = time.time()
        time.sleep(0.7)
    if resumed:
        pusher.send_signal(signal.SIGINT)
        pusher.send_signal(signal.SIGTERM)
        saved = resume_file(ended(pusher, status=pusher.wait()))
    coordinator.start()
    if resumed:
        run("push", "--resume", saved)
    else:
        ended(pusher)
    steps = [only_step("@w", key) for key in "abc"]
    assert all(began <= read_by[key] for key, began in zip("abc", steps)) and steps[0] < steps[1] < steps[2]


def test_an_expired_delta_is_dropped_with_a_notice_and_its_sender_goes_on(coordinator):
    run("create", "@w", *EXACT, "--window", "0.4s", "--step", "0.2s")
    pusher = coordinator.pusher("@w")
    coordinator.kill()
    feed(pusher, b"late\n")
    await_read(pusher, 1)
    coordinator.start()
    errors = ended(pusher)
    assert "dropped keys for @w" in errors and "left its window of 0.4s" in errors
    assert status()["keys_pushed"] == 0


def test_the_notice_comes_even_if_the_reply_about_expiry_is_lost(coordinator, wire):
    run("create", "@w", *EXACT, "--window", "0.2s")
    lost = []

    def passes(reply):
        first_copy = reply.named.done.expired and not reply.named.done.repeated
        lost.extend([reply] * first_copy)
        return not first_copy

    with relay(wire, coordinator.endpoint, passes) as endpoint:
        pusher = coordinator.pusher("@w", "--connect", endpoint)
        coordinator.process.send_signal(signal.SIGSTOP)
        feed(pusher, b"late\n")
        await_read(pusher, 1)
        coordinator.process.send_signal(signal.SIGCONT)
        assert "dropped keys for @w" in ended(pusher) and lost


@pytest.mark.parametrize("snapshot", [False, True])
def test_a_delta_that_counted_is_not_called_dropped_when_repeated_late(coordinator, wire, start, snapshot):
    run("create", "@w", *EXACT, "--window", "2s", "--step", "0.2s")
    run("build", *EXACT, "-o", "early.skm", "-", input=b"early\n")
    losing = True

    def passes(reply):
        return not (losing and reply.named.HasField("done"))

    with relay(wire, coordinator.endpoint, passes) as via:
        pusher = start("push", "@w", "--sketch", "early.skm", "--json", "--connect", via)
        wait_until(lambda: status()["keys_pushed"] == 1)
        if snapshot:
            run("clear", "@w")
        coordinator.restart()
        time.sleep(2.3)
        losing = False
        result, errors = pusher.communicate(timeout=DEADLINE)
    assert json.loads(result)["total"] == 1 and b"dropped" not in errors


@pytest.mark.parametrize("window", [(), LONG])
def test_senders_go_on_through_clear(coordinator, window):
    run("create", "@w", *EXACT, *window)
    run("build", *EXACT, "-o", "day.skm", "-", input=b"labelled\n")
    run("push", "@w", "--sketch", "day.skm", "--id", "day")
    pusher = coordinator.pusher("@w")
    feed(pusher, b"before\n")
    wait_until(lambda: count("@w", "before") == 1)
    assert json.loads(run("clear", "@w", "--json").stdout) == {"name": "w", "cleared": True}
    coordinator.restart()
    feed(pusher, b"after\n")
    ended(pusher)
    run("push", "@w", "--sketch", "day.skm", "--id", "day")
    assert run("query", "@w", "before", "after", "labelled").stdout == b"0\tbefore\n1\tafter\n0\tlabelled\n"


def test_the_plan_is_what_create_sets_aside_or_refuses(idle):
    idle.start("--memory", "64M")
    options = ("countmin", "--epsilon", "1e-4")
    plain = json.loads(run("plan", *options, "--json").stdout)
    plan = json.loads(run("plan", *options, "--window", "30m", "--step", "1m", "--json").stdout)
    assert plain.items() < plan.items() and 31 <= plan["window_bytes"] / plain["bytes"] < 34
    assert "61 steps of 1.0 MiB each: needs" in refused("create", "@w", *options, "--window", "1h")
    run("create", "@w", *options, "--window", "30m", "--step", "1m")
    assert 0 <= status()["memory"] - plan["window_bytes"] <= 8192
    assert re.search(r"@w +countmin +34.2 MiB .*\n  keeps the last 30m\n", run("status").stdout.decode())
    assert "--memory" in refused("create", "@second", *options, "--window", "30m", "--step", "1m")
    run("drop", "@w")
    assert status()["memory"] == 0


def test_what_makes_no_sense_is_refused(coordinator):
    run("create", "@plain", "counting", "--capacity", 10)
    run("create", "@w", "counting", "--capacity", 10, "--window", "1h")
    run("create", "@w", "counting", "--capacity", 10, "--window", "60m", "--step", "60")
    run("pull", "@w", "-o", "w.skm")
    create = ("create", "@new", "distinct")
    for words, cause in [
        ((*create, "--step", "1m"), "--step goes with --window"),
        ((*create, "--window", "1h", "--step", "7m"), "1h is not a whole number of steps of 7m"),
        ((*create, "--window", "1d", "--step", "1s"), "more than 10,080 steps"),
        ((*create, "--window", "1w"), "--window must be a duration"),
        ((*create, "--window", "0s"), "--window must be a duration"),
        (("query", "@w", "a", "--last", "61m"), "its window is 1h"),
        (("query", "@plain", "a", "--last", "1m"), "@plain has no window"),
        (("query", "@plain", "a", "--history"), "@plain has no window"),
        (("pull", "@plain", "-o", "x.skm", "--last", "1m"), "@plain has no window"),
        (("info", "w.skm", "--last", "1m"), "w.skm is a file"),
        (("query", "w.skm", "a", "--history"), "--history needs an @NAME"),
        (("query", "@w", "a", "--history", "--format", "key-first"), "tsv or jsonl"),
    ]:
        assert cause in refused(*words, status=2)
    assert "it has a window of 1h, in steps of 1m" in refused("create", "@w", "counting", "--capacity", 10)
    assert "it has no window" in refused("create", "@plain", "counting", "--capacity", 10, "--window", "1h")
    assert "cannot be removed from a window" in refused("push", "@w", "--remove", input=b"a\n")
    assert "no such sketch" in refused("clear", "@absent")


@pytest.mark.sanitize
def test_the_second_format_of_state_and_resume_files_still_opens(idle):
    samples = ROOT / "tests" / "samples" / "state-2"
    shutil.copytree(samples / "state", "state")
    idle.start()
    run("push", "--resume", samples / "late.resume")
    assert run("top", "@heavy").stdout == b"3\ta\n1\tb\n1\tc\n"
    days = {key: [(began // 86400, value) for began, value in history("@week", key) if value]
            for key in "abcd"}
    last = days["c"][0][0]
    assert days == {"a": [(last - 3, 1), (last - 1, 2)], "b": [(last - 1, 1)], "c": [(last, 1)],
                    "d": [(last, 1)]}
