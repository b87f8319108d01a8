"""The Redis port: passwords, limits, and kills."""
import contextlib
import os
import random
import re
import resource
import socket
import struct
import threading
import time
from pathlib import Path

import pytest

from resp import Error, encode
from support import refused, wait_until

KILLS = int(os.environ.get("SKETCHMILL_KILLS", 4))


@pytest.mark.sanitize
def test_passwords(redis_port):
    Path("writer").write_text("writer's password\n")
    Path("reader").write_text("reader's password\n")
    redis_port.start("--redis-password-file", "writer", "--redis-reader-password-file", "reader")
    ask = redis_port.connect()
    for command in (("PFADD", "p"), ("PFCOUNT", "p"), ("HELLO", 3), ("MULTI",), ("INFO",)):
        assert ask(*command).startswith("NOAUTH")
    for wrong in ("", "writer's passwor", "writer's password\0"):
        assert ask("AUTH", wrong).startswith("WRONGPASS")
    assert ask("AUTH", "reader's password") == "OK" and ask("PFCOUNT", "p") == 0
    for line in ("PFADD p", "PFMERGE p", "DEL p", "UNLINK p", "BF.ADD p a", "BF.MADD p a",
                 "BF.RESERVE p 0.1 9", "CMS.INITBYDIM p 9 2", "CMS.INITBYPROB p 0.1 0.1", "CMS.INCRBY p a 1",
                 "CMS.MERGE p 1 p", "TOPK.RESERVE p 1", "TOPK.ADD p a", "TOPK.INCRBY p a 1",
                 "BF.INSERT p ITEMS a"):
        assert ask(*line.split()).startswith("NOPERM")
    assert ask.pipeline([("MULTI",), ("PFADD", "p"), ("EXEC",)])[2].startswith("EXECABORT")
    assert ask("HELLO", 3, "AUTH", "default", "writer's password")[b"proto"] == 3 and ask("PFADD", "p") == 1
    stranger = redis_port.connect()
    stranger.socket.sendall(b"*2\r\n$4\r\nAUTH\r\n$5000\r\n")
    assert b"past the limit" in stranger.rest()
    assert "'s password" not in redis_port.coordinator.log.read_text()


def test_an_open_port_needs_a_password():
    options = "--listen ipc://hub.sock --redis 0.0.0.0:*".split()
    assert "--redis-password-file" in refused("coordinator", *options, status=2)


@pytest.mark.sanitize
def test_http_and_malformed_commands_close_the_connection(redis_port):
    redis_port.start()
    for head in (b"POST / HTTP/1.1\r\n", b"GET /a'b HTTP/1.0\r\n", b"host: localhost\r\n"):
        client = redis_port.connect()
        client.socket.sendall(head + b"\r\nPFADD p a\r\n")
        assert client.rest() == b""
    for bad in (b"*1\r\n*1\r\n", b"*-1\r\n", b"*100001\r\n", b"*1\r\n$16777216\r\n", b"*1\r\n$1\r\nab\r\n",
                b"*" + b"9" * 30, b'PFADD p "a b"\r\n', b"a" * 65536):
        client = redis_port.connect()
        client.socket.sendall(bad)
        assert client.rest().startswith(b"-ERR Protocol error")
    assert redis_port.connect()("DBSIZE") == 0


def test_a_client_that_stops_writing_still_gets_its_replies(redis_port):
    client = redis_port.start().connect()
    client.socket.sendall(b"PFADD p a b\r\n\r\nPFCOUNT p\n*1\r\n$4")
    client.socket.shutdown(socket.SHUT_WR)
    assert client.rest() == b":1\r\n:2\r\n"


def test_stalled_clients_hold_up_nobody(redis_port):
    ask, halfway, deaf = redis_port.start().connect(), redis_port.connect(), redis_port.connect()
    halfway.socket.sendall(b"*3\r\n$5\r\nPFADD\r\n$1\r\np")
    with pytest.raises(ConnectionError):
        for item in range(200):
            deaf.socket.sendall(encode("ECHO", b"x" * 2**20))
            assert item % 20 or ask("PFADD", "p", item) == 1
    assert item >= 64 and "too many replies unread" in redis_port.coordinator.log.read_text()


def test_the_limits_on_transactions_and_connections(redis_port):
    redis_port.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (200, 200)))
    ask = redis_port.connect()
    replies = ask.pipeline([("MULTI",), *[("ECHO", b"x" * 2**23)] * 2, ("EXEC",)])
    assert "at most 100000 commands and 16" in replies[2] and replies[3].startswith("EXECABORT")
    others = [redis_port.connect() for _ in range(50)]
    assert others[-1].rest() == b"-ERR max number of clients reached\r\n"
    assert others[-2]("PING") == "PONG"


def test_the_capacity_of_a_filter_that_is_not_reserved(redis_port):
    ask = redis_port.start("--redis-capacity", 2).connect()
    assert ask("BF.MADD", "f", "a", "b", "c") == [1, 1, "ERR non scaling filter is full"]
    assert ask("BF.INSERT", "g", "ITEMS", "a") == [1] and ask("BF.INFO", "g", "CAPACITY") == [2]


def test_a_merge_reserves_memory_and_ends_with_its_connection(redis_port):
    def used():
        return int(re.search(rb"used_memory:(\d+)", ask("INFO"))[1])

    ask, slow = redis_port.start("--memory", "96M").connect(), redis_port.connect()
    assert [ask("CMS.INITBYDIM", name, 2**21, 1) for name in "ab"] == ["OK"] * 2  # five of them fit
    before = used()
    slow.socket.sendall(encode("CMS.MERGE", "b", 99000, *["a"] * 99000))
    wait_until(lambda: used() > before)
    assert "--memory" in ask("CMS.MERGE", "b", 1, "a")
    slow.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    slow.close()
    wait_until(lambda: used() == before)
    assert ask("CMS.MERGE", "b", 1, "a") == "OK" and used() == before


def test_a_write_that_the_disk_refuses_does_not_count(redis_port):
    redis_port.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000)))
    ask, large = redis_port.connect(), b"x" * 200000
    assert ask("CMS.INITBYDIM", "m", 999, 3) == "OK" and ask("CMS.INCRBY", "m", "a", 1) == [1]
    for command in (("CMS.INCRBY", "m", "a", 1, large, 1), ("BF.MADD", "f", "a", large)):
        assert "File too large" in ask(*command)
    assert ask("CMS.INCRBY", "m", "a", 1) == [2] and ask("BF.EXISTS", "f", "a") == 0
    ask = redis_port.restart()
    assert ask("CMS.QUERY", "m", "a", large) == [2, 0] and ask("BF.EXISTS", "f", "a") == 0


@pytest.mark.heavy
def test_a_client_without_a_password_is_closed(redis_port):
    Path("writer").write_text("a password")
    ask = redis_port.start("--redis-password-file", "writer").connect()
    assert ask("AUTH", "a password") == "OK"
    assert redis_port.connect().rest() == b"" and ask("PING") == "PONG"
    assert "no password in time" in redis_port.coordinator.log.read_text()


@pytest.mark.heavy
def test_the_limit_on_all_buffers(redis_port):
    ask = redis_port.start().connect()
    assert ask("PFADD", "p", "a") == 1
    for _ in range(18):
        with contextlib.suppress(ConnectionError):
            redis_port.connect().socket.sendall(encode("ECHO", b"x" * 15 * 2**20)[:-1])
    wait_until(lambda: "buffers were past their limit" in redis_port.coordinator.log.read_text())
    assert ask("PFADD", "p", "b") == 1


@pytest.mark.heavy
def test_writes_do_not_pile_up_behind_a_disk_that_hangs(redis_port):
    ask = redis_port.start().connect()
    assert ask("PFADD", "p", "a") == 1
    log, = Path("state").glob("*.log")
    log.unlink()
    os.mkfifo(log)  # opening it never ends
    for _ in range(18):
        client = redis_port.connect()
        # The last line closes the connection, but is read only once the write waits.
        client.socket.sendall(encode("PFADD", "p", b"x" * 15 * 2**20) + b"POST / HTTP/1.1\r\n")
        assert client.rest() == b""
    wait_until(lambda: isinstance(ask("PFCOUNT", "none"), Error))
    assert "wait for the disk" in ask("PFADD", "p", "b") and ask("EXISTS", "p") == 1
    redis_port.coordinator.kill()


def test_no_answered_write_is_lost_in_kills(redis_port):
    depths = [1, 1, 16, 64]
    sent, answered, filtered = ([0] * len(depths) for _ in range(3))

    def write(me, client):
        try:
            while True:
                sent[me] += depths[me]
                key = f"{me}-{sent[me]}"
                replies = client.pipeline([("BF.ADD", "f", key), *[("CMS.INCRBY", "m", me, 1)] * depths[me]])
                answered[me], filtered[me] = replies[-1][0], key
        except OSError:
            client.close()

    chance = random.Random(1)
    redis_port.start().connect()("CMS.INITBYDIM", "m", 4096, 4)
    for _ in range(KILLS):
        before = list(answered)
        writers = [threading.Thread(target=write, args=(me, redis_port.connect()))
                   for me in range(len(depths))]
        for writer in writers:
            writer.start()
        wait_until(lambda: all(now > then for now, then in zip(answered, before)))
        time.sleep(chance.random() / 20)
        redis_port.coordinator.kill()
        for writer in writers:
            writer.join()
        ask = redis_port.start().connect()
        found = ask("CMS.QUERY", "m", *range(len(depths)))
        assert all(least <= count <= most for least, count, most in zip(answered, found, sent))
        assert ask("BF.MEXISTS", "f", *filtered) == [1] * len(depths)
        sent[:] = answered[:] = found
