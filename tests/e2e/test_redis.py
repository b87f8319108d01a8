"""The Redis commands, on the sketches that everything else shares."""
import json
import random
import shutil
from collections import Counter
from pathlib import Path

import pytest

from resp import Error
from standing import EXACT
from support import ROOT, run, wait_until

FULL = "ERR non scaling filter is full"


@pytest.fixture
def ask(redis_port):
    return redis_port.start().connect()


@pytest.fixture
def restart(redis_port):
    return redis_port.restart


@pytest.mark.sanitize
def test_filters(ask, restart):
    assert [ask("BF.EXISTS", "f", "a"), ask("BF.CARD", "f"), ask("BF.INFO", "f")] == [0, 0, "ERR not found"]
    assert ask("BF.INSERT", "f", "NOCREATE", "ITEMS", "a") == "ERR not found"
    assert [ask("BF.RESERVE", "f", 1e-6, 4, "NONSCALING") for _ in "12"] == ["OK", "ERR item exists"]
    assert ask("BF.MADD", "f", "a", "a", "", b"x\r\n\0") == [1, 0, 1, 1]
    assert ask("BF.INSERT", "f", "CAPACITY", 9, "ITEMS", "A ", "e", "a") == [1, FULL, 0]
    for ask in (ask, None):
        ask = ask or restart()
        assert ask("BF.MEXISTS", "f", "a", "A", "", b"x\r\n\0", b"x \0", "e") == [1, 0, 1, 1, 0, 0]
        assert [ask("BF.ADD", "f", "e"), ask("BF.CARD", "f")] == [FULL, 4]
    assert ask("BF.INFO", "f", "capacity") == [4]
    assert "not supported" in ask("BF.RESERVE", "g", 0.01, 4, "EXPANSION", 2)
    assert ask("BF.ADD", "g", "a") == 1
    assert ask("HELLO", 3)[b"proto"] == 3
    assert ask("BF.EXISTS", "g", "a") is True and ask("BF.ADD", "g", "a") is False
    assert ask("BF.INFO", "g").items() >= {"Capacity": 10**6, "Number of items inserted": 1}.items()


def test_a_filter_is_full_by_its_different_keys(ask):
    ask("BF.RESERVE", "own", 0.01, 1000)
    replies = Counter(ask.pipeline([("BF.ADD", "own", key) for key in range(1200)]))
    assert replies[1] == ask("BF.CARD", "own") == 1000 and replies[FULL] > 150
    run("create", "@pushed", "bloom", "--capacity", 100)
    run("push", "@pushed", input=b"a b c\n" * 500)
    assert [ask("BF.ADD", "pushed", "d"), ask("BF.CARD", "pushed")] == [1, 4]
    run("push", "@pushed", input=b" ".join(b"%d" % key for key in range(130)))
    assert FULL in ask("BF.MADD", "pushed", *"uvwxyz")


@pytest.mark.sanitize
def test_counts(ask, restart):
    assert ask("CMS.INCRBY", "m", "a", 1) == ask("CMS.QUERY", "m", "a") == "CMS: key does not exist"
    made = [ask("CMS.INITBYPROB", name, 0.001, 0.01) for name in "mnom"]
    assert made == ["OK"] * 3 + ["CMS: key already exists"]
    assert ask("CMS.INCRBY", "m", "a", 2, "b", 0, "a", 3) == [2, 0, 5]
    for bad in (("a", 1, "b", -1), ("a", 1, "b"), ("a", 2**63)):
        assert isinstance(ask("CMS.INCRBY", "m", *bad), Error)
    assert ask("CMS.INFO", "m") == ["width", 2000, "depth", 7, "count", 5]
    ask.pipeline([("CMS.INCRBY", "n", "b", 1), ("CMS.INCRBY", "o", "old", 1)])
    ask("CMS.INITBYDIM", "small", 9, 2)
    assert ask("CMS.MERGE", "o", 2, "m", "n", "WEIGHTS", 2, 7) == ask("CMS.MERGE", "o", 2, "o", "n") == "OK"
    assert "differs" in ask("CMS.MERGE", "o", 1, "small")
    assert ask("CMS.MERGE", "o", 1, "none") == "CMS: key does not exist"
    assert ask("CMS.QUERY", "o", "a", "b", "old") == [10, 8, 0]
    assert restart()("CMS.QUERY", "o", "a", "b", "old") == [10, 8, 0]


@pytest.mark.sanitize
def test_a_top_list_against_exact_counts(ask, restart):
    def listed():
        return sorted(counts, key=lambda key: (-counts[key], key))[:5]

    chance, counts, commands, expected = random.Random(1), Counter(), [], []
    for _ in range(600):
        key, weight, before = b"%d" % chance.randrange(40), chance.randint(1, 5), listed()
        counts[key] += weight
        commands.append(("TOPK.INCRBY", "t", key, weight))
        expected.append(list(set(before) - set(listed())) or [None])
    assert ask("TOPK.RESERVE", "t", 5) == "OK"
    assert ask.pipeline(commands) == expected
    ask = restart()
    assert ask("TOPK.LIST", "t", "WITHCOUNT") == [part for key in listed() for part in (key, counts[key])]
    assert ask("TOPK.QUERY", "t", *counts) == [key in listed() for key in counts]
    assert ask("TOPK.COUNT", "t", *counts) == list(counts.values())
    run("clear", "@t")
    assert ask("TOPK.INFO", "t") == ["k", 5, "width", 1000, "depth", 1, "decay", b"1"]


def test_a_top_query_agrees_with_the_list(ask):
    keys = [b"%d" % key for key in range(300)]
    for name, options in (("plain", ()), ("window", ("--window", "1h", "--step", "10m"))):
        run("create", f"@{name}", "top", "--capacity", 5, *options)
        for added in (keys[:8], random.Random(1).choices(keys, k=1000)):
            ask("TOPK.ADD", name, *added)
            listed = ask("TOPK.LIST", name)
            assert len(listed) == 5 and ask("TOPK.QUERY", name, *keys) == [key in listed for key in keys]


@pytest.mark.sanitize
def test_distinct_counts(ask, restart):
    assert [ask("PFADD", "a", *items) for items in ((), (), "xy", "x", "xz")] == [1, 0, 1, 0, 1]
    ask("PFADD", "b", "z", "w")
    assert [ask("PFCOUNT", *names) for names in ("a", "ab", "n", "anb")] == [3, 4, 0, 4]
    assert ask("PFMERGE", "c", "a", "n") == ask("PFMERGE", "c", "b") == "OK"
    assert restart()("PFCOUNT", "c") == json.loads(run("info", "--json", "@c").stdout)["distinct"] == 4


def test_sketches_are_shared(ask, restart):
    run("create", "@hits", *EXACT, "--lower", "-n", 2)
    run("push", "@hits", input=b"new york\n")
    assert ask("CMS.INCRBY", "hits", " New \t York", 2) == [3]
    assert "is not one key" in ask("CMS.INCRBY", "hits", "new york", 1, "york", 1)
    assert run("query", "@hits", "new york").stdout == b"3\tnew york\n"
    run("threshold", "-t", 2, "-o", "@exact", "-", input=b"a a a b\n")
    assert ask("CMS.QUERY", "exact", "a", "b") == [3, 0]
    assert "takes no more keys" in ask("TOPK.ADD", "exact", "a")
    for command in (("BF.ADD", "hits", "a"), ("BF.EXISTS", "hits", "a"), ("PFCOUNT", "hits")):
        assert ask(*command).startswith("WRONGTYPE")
    assert [ask("TYPE", name) for name in ("hits", "none")] == ["CMSk-TYPE", "none"]
    assert ask("SCAN", 0, "MATCH", "h*") == [b"0", [b"hits"]] and ask("EXISTS", "hits", "none", "exact") == 2
    assert ask("DEL", "exact", "none") == 1
    ask = restart()
    assert ask("KEYS", "*") == [b"hits"] and ask("CMS.QUERY", "hits", "NEW YORK", "york") == [3, 0]


def test_windows(ask, restart):
    run("create", "@long", *EXACT, "--window", "10m", "--step", "0.2s")
    run("create", "@short", "bloom", "--capacity", 9, "--window", "0.4s", "--step", "0.2s")
    assert ask("CMS.INCRBY", "long", "a", 1) == [1] and ask("BF.ADD", "short", "a") == 1
    wait_until(lambda: ask("BF.EXISTS", "short", "a") == 0)
    assert ask("CMS.INCRBY", "long", "a", 1) == [2] and ask("CMS.INFO", "long")[-1] == 2
    assert restart()("CMS.QUERY", "long", "a") == [2]


@pytest.mark.sanitize
def test_pipelines_and_transactions_keep_their_order(ask):
    commands = [("CMS.INITBYDIM", "m", 99, 2), ("CMS.INCRBY", "m", "a", 1), ("PFADD", "p", "a"),
                ("CMS.INCRBY", "no name", "a", 1), ("CMS.INCRBY", "m", "a", 1), ("CMS.QUERY", "m", "a"),
                ("DEL", "m", "p")]
    replies = ask.pipeline(commands)
    assert isinstance(replies[3], Error) and replies[:3] + replies[4:] == ["OK", [1], 1, [2], [2], 2]
    assert ask.pipeline([("MULTI",), *commands, ("EXEC",)]) == ["OK", *["QUEUED"] * 7, replies]
    *_, unknown, aborted = ask.pipeline([("MULTI",), ("PFADD", "p"), ("SET", "a\r\n", 1), ("EXEC",)])
    assert "not supported" in unknown and aborted.startswith("EXECABORT")
    assert ask.pipeline([("MULTI",), ("PFADD", "p"), ("DISCARD",), ("DBSIZE",)]) == ["OK", "QUEUED", "OK", 0]


def test_a_torn_transaction_is_lost_whole(ask, redis_port):
    ask.pipeline([("CMS.INITBYDIM", "m", 99, 2), ("CMS.INCRBY", "m", "a", 1)])
    assert ask.pipeline([("MULTI",), *[("CMS.INCRBY", "m", "a", 1)] * 9000, ("EXEC",)])[-1][-1] == [9001]
    redis_port.coordinator.kill()
    log, = Path("state").glob("*.log")
    log.write_bytes(log.read_bytes()[:-100])
    assert redis_port.start().connect()("CMS.QUERY", "m", "a") == [1]


def test_the_sample_state_opens(redis_port):
    shutil.copytree(ROOT / "tests/samples/state-2-direct/state", "state")
    ask = redis_port.start().connect()
    assert ask("CMS.QUERY", "counts", "a", "b") == [6, 1]
    assert ask("TOPK.LIST", "heavy", "WITHCOUNT") == [b"a", 2]
