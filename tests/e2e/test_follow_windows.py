"""`push --follow` where it meets windows, `clear` and `-o @NAME`."""
from following import Follower, append, rotate
from standing import EXACT, count
from support import run, wait_until

WINDOW = ("--window", "7d", "--step", "1d")


def test_a_followed_window_through_an_outage_a_clear_and_a_restart(coordinator, start):
    run("create", "@hits", *EXACT)
    run("create", "@w", "top", "--capacity", 10, "--lower", *WINDOW)
    append("log", b"A a\n")
    follower = Follower(start, "@w", "@hits", "log")
    wait_until(lambda: count("@hits", "a") == 1)
    coordinator.kill()
    append("log", b"B\n")
    rotate()
    append("log", b"b c\n")
    coordinator.start()
    wait_until(lambda: count("@hits", "c") == 1)
    assert run("top", "@w", "--last", "1d").stdout == b"2\ta\n2\tb\n1\tc\n"
    run("clear", "@w")
    follower.kill()
    coordinator.restart("--salvage")
    append("log", b"D\n")
    follower = Follower(start, "@w", "@hits", "log")
    wait_until(lambda: count("@hits", "D") == 1)
    follower.stop()
    assert run("top", "@w").stdout == b"1\td\n"
    assert run("query", "@hits", *"AaBbcD").stdout.split()[::2] == [b"1"] * 6


def test_replacing_a_window_or_a_followed_sketch_warns(coordinator, start):
    run("create", "@hits", *EXACT)
    run("create", "@w", *EXACT, *WINDOW)
    append("log", b"a\n")
    follower = Follower(start, "@hits", "log")
    wait_until(lambda: count("@hits", "a") == 1)
    follower.stop()
    for name, cause in [("@w", b"replaces a window"), ("@hits", b"will count them from their start")]:
        first, second = (run("merge", "@w", "@hits", "-o", name).stderr for _ in range(2))
        assert cause in first and first.count(b"warning") == 1 and b"warning" not in second
