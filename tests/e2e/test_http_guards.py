"""Whom `coordinator --http` answers, and its limits on size, time and connections."""
import contextlib
import select
import socket
from pathlib import Path

import pytest

from standing import EXACT, assert_exact, words
from support import refused, run, wait_until
from web import TOKEN, Site, make, query_path

MIB = 1 << 20
QUERY = "/api/sketches/counts/query"
GUARDED = ["/api/status", "/api/sketches", "/api/sketches/a", "/api/sketches/a/top", query_path("a", "b"),
           "/api/sketches/a/revision",
           "/metrics"]
# Each byte takes six in JSON, so the reply is far more than the sockets' buffers hold.
SWELLING = (b"\x01" * 60000 + b"\n") * 60


def post_head(size, *more):
    return "\r\n".join([f"POST {QUERY} HTTP/1.1", "Host: localhost", f"Content-Length: {size}", *more,
                        "", ""]).encode()


def refusal(*options, **named):
    return refused("coordinator", "--listen", "ipc://other.sock", *options, **named)


def bytes_until_closed(peer):
    total = 0
    with contextlib.suppress(ConnectionResetError):
        while data := peer.recv(MIB):
            total += len(data)
    return total


def test_bad_options_are_refused(idle):
    for address in ("0.0.0.0:*", "*:*", "[::]:*"):
        assert "--http-token-file" in refusal("--http", address, status=2)
    for address in ("8080", "localhost", "http://localhost:8080", "localhost:65536"):
        assert "HOST:PORT" in refusal("--http", address, status=2)
    assert "need --http" in refusal("--http-timeout", 5, status=2)
    assert "--http-token-file lost" in refusal("--http", "localhost:*", "--http-token-file", "lost")
    for token in ("", "short", "with spaces in the middle", "x" * 257):
        message = refusal("--http", "localhost:*", env={"SKETCHMILL_HTTP_TOKEN": token})
        assert "16 to 256" in message and (not token or token not in message)
    assert "in use" in refusal("--http", f"127.0.0.1:{Site(idle).port}")


@pytest.mark.sanitize
@pytest.mark.parametrize("source", ["file", "environment"])
def test_a_token_guards_all_but_the_page_and_health(idle, source):
    Path("token").write_text(TOKEN + "\n")
    if source == "file":
        site = Site(idle, "--http-token-file", "token", address="0.0.0.0:*")
    else:
        site = Site(idle, env={"SKETCHMILL_HTTP_TOKEN": TOKEN})
    for path in GUARDED:
        assert "needs its token" in site.error(401, path)
    assert site.fetch(QUERY, b"a").headers["WWW-Authenticate"].startswith("Bearer")
    for wrong in ("Bearer", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x", f"Bearer {TOKEN.upper()}", TOKEN,
                  "Bearer " + TOKEN * 20):
        assert "wrong" in site.error(401, "/api/status", Authorization=wrong)
    for scheme in ("Bearer", "bearer"):
        assert site.json("/api/sketches", Authorization=f"{scheme} {TOKEN}") == []
    assert [site.fetch(path).status for path in ("/", "/main.js", "/healthz")] == [200] * 3
    assert TOKEN not in idle.log.read_text()


def test_insecure_answers_under_any_name(idle):
    assert Site(idle, "--insecure", address="*:*").json("/api/sketches", Host="hub.example:8080") == []


def test_loopback_checks_the_host(idle):
    site = Site(idle)
    for host in ("localhost", "LocalHost:9", "127.0.0.1", f"127.0.0.1:{site.port}", "[::1]", "[::1]:8080"):
        assert site.json("/api/sketches", Host=host) == []
    for host in ("rebound.example", f"rebound.example:{site.port}", "localhost.example", "127.0.0.1.example",
                 "localhost:80.example", "lo", "0.0.0.0", "*", "", "x" * 999):
        for path in ("/", "/api/status"):
            assert "Host" in site.error(403, path, Host=host)
    with site.begin(b"GET /api/status HTTP/1.0\r\n\r\n") as peer:
        assert b" 403 " in peer.recv(100)


def test_limits_on_size(idle):
    site = Site(idle)
    make("counts", *EXACT)
    path = f"{QUERY}?key=".ljust(8192, "k")
    assert len(site.json(path)) == 1
    assert "8.0 KiB" in site.error(414, path + "k")
    assert len(site.json(f"{QUERY}?" + "key=&" * 1600)) == 1600
    assert len(site.json(QUERY, b"k\n" * 100000)) == 100000
    assert "100,000 keys" in site.error(413, QUERY, b"k\n" * 100001)
    assert len(site.json(QUERY, b"k" * 65536)) == 1
    assert "line 2 is longer than 64.0 KiB" in site.error(413, QUERY, b"k\n" + b"k" * 65537)
    full = (b"k" * 1023 + b"\n") * 4096
    assert len(site.json(QUERY, full)) == 4096
    for body in (full + b"k", iter([full, b"k"])):
        assert "4.0 MiB" in site.error(413, QUERY, body)
    for head in (post_head(1 << 40), post_head(5 * MIB, "Expect: 100-continue")):
        with site.begin(head) as peer:
            assert peer.recv(100).startswith(b"HTTP/1.1 413 ")


def test_a_top_list_that_is_too_long_is_refused_and_never_cut(idle):
    site = Site(idle)
    make("long", "top", "--capacity", 100, text=b"".join(b"%060000d\n" % number for number in range(60)))
    assert "first 52 rows" in site.error(400, "/api/sketches/long/top")
    assert len(site.json("/api/sketches/long/top?k=52")) == 52


@pytest.mark.sanitize
def test_slow_clients_stall_nothing(idle):
    site = Site(idle, "--http-timeout", 600)
    make("counts", *EXACT)
    with site.begin(b"GET /api/sta"), site.begin(post_head(MIB) + b"a\n"), \
            site.begin(post_head(len(SWELLING)) + SWELLING) as deaf:
        assert deaf.recv(12) == b"HTTP/1.1 200"
        text = words(2, 100)
        run("push", "@counts", input=text)
        assert_exact("@counts", text)
        assert site.json("/api/sketches/counts")["total"] == 500
        idle.stop()


def test_unread_replies_hold_bounded_memory(idle):
    site = Site(idle, "--http-timeout", 600)
    make("counts", *EXACT)
    with contextlib.ExitStack() as peers:
        request = post_head(len(SWELLING)) + SWELLING
        lines = [peers.enter_context(site.begin(request)).recv(12) for _ in range(3)]
        assert lines == [b"HTTP/1.1 200"] * 2 + [b"HTTP/1.1 503"]
        assert site.json(QUERY, b"small")[0]["value"] == 0
    wait_until(lambda: site.fetch(QUERY, SWELLING).status == 200, "the memory to come back")


@pytest.mark.sanitize
def test_time_runs_out_even_for_a_client_that_keeps_sending(idle):
    site = Site(idle, "--http-timeout", 0.3)
    make("counts", *EXACT)

    def cut_off(peer):
        with contextlib.suppress(ConnectionError):
            peer.send(b"a")
        return select.select([peer], [], [], 0.02)[0]

    for beginning in (b"GET / HTTP/1.1\r\nName: ", post_head(MIB)):
        with site.begin(beginning) as peer:
            wait_until(lambda: cut_off(peer), "the deadline")
            assert bytes_until_closed(peer) == 0
    with site.begin(b"") as peer:
        assert bytes_until_closed(peer) == 0


def test_a_reply_that_is_not_taken_is_given_up(idle):
    site = Site(idle, "--http-timeout", 1)
    make("counts", *EXACT)
    with site.begin(post_head(len(SWELLING)) + SWELLING) as deaf:
        deaf.recv(1, socket.MSG_PEEK)
        with site.begin(b"") as later:
            assert bytes_until_closed(later) == 0
        assert bytes_until_closed(deaf) < 6 * 60 * 60000


def test_a_connection_past_the_limit_is_closed(idle):
    site = Site(idle, "--http-timeout", 600)

    def healthy():
        with contextlib.suppress(ConnectionError):
            return site.fetch("/healthz").status == 200

    with contextlib.ExitStack() as stack:
        request = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
        peers = [stack.enter_context(site.begin(request)) for _ in range(128)]
        assert all(peer.recv(12) == b"HTTP/1.1 200" for peer in peers)
        assert not healthy()
        make("counts", *EXACT, text=b"a")
        assert_exact("@counts", b"a")
        peers[0].close()
        wait_until(healthy, "a free connection")
