"""Input over HTTP and HTTPS, from a server that misbehaves as it is told."""
import bz2
import gzip
import signal
import socket
import threading
from pathlib import Path

import pytest

from corpora import random_text
from object_server import ObjectServer, Reply, make_certificate, redirect
from s3_signing import Keys
from standing import EXACT, assert_exact
from stored_texts import json_lines
from support import DEADLINE, exact_counts, refused, run, threshold_rows, wait_until
from url_runs import SECRET, count, failure

TEXT = random_text(1, 400)[:2000].rstrip() + b"\n"
TEXT = b"".join(b"%d %s" % (number, TEXT) for number in range(300))
ROWS = threshold_rows(exact_counts(TEXT), 2)
NO_VERSION = {"ETag": None, "Last-Modified": None}
heavy = pytest.mark.heavy


@pytest.fixture
def server():
    with ObjectServer({"b/d/x": TEXT, "b/empty": b"", "b/one": b"1"}) as made:
        yield made


@pytest.fixture
def url(server):
    return server.url.replace("//", f"//user:{SECRET}@") + f"/b/d/x?signature={SECRET}"


def slow(*values):
    return pytest.param(*values, marks=heavy)


@pytest.mark.sanitize
@pytest.mark.parametrize("workers", [slow(1), 3])
def test_every_form_gives_the_rows_of_the_text(server, workers):
    lines = TEXT.decode().split("\n")
    server.objects.update({"x.gz": gzip.compress(TEXT), "x.jsonl": json_lines(lines)})
    Path("list").write_text(f"{server.url}/x.gz\nlocal\n{server.url}/x.jsonl\n{server.url}/x.gz\n")
    Path("local").write_bytes(TEXT)
    got = count(server, "-n", 3, "--workers", workers, f"{server.url}/b/d/x", "--files-from", "list", t=8)
    assert got == threshold_rows(exact_counts(*[TEXT] * 4, n=3), 8)


def test_build_and_push_read_urls(server, url, coordinator):
    Path("local").write_bytes(TEXT)
    built = [run("build", *EXACT, "-o", "-", path, env=server.environment()).stdout
             for path in (url, "local")]
    assert built[0] == built[1]
    run("create", "@words", *EXACT)
    run("push", "@words", url, env=server.environment())
    assert_exact("@words", TEXT)


def test_a_split_costs_one_pinned_request_on_a_kept_connection(server, url):
    assert count(server, "-n", 2, "--threads", 2, url, t=1) == threshold_rows(exact_counts(TEXT, n=2))
    splits = server.requests[2:]
    assert 2 <= len(splits) <= len(TEXT) // 65536 + 1
    assert all("if-match" in request.headers for request in splits)
    assert server.connections <= 3
    assert sum(request.sent for request in splits) < 1.3 * len(TEXT)


def test_a_long_record_costs_few_requests(server):
    server.objects["long.jsonl"] = json_lines(["b"] * 20000 + ["a " * 2_000_000])
    assert count(server, "--threads", 2, f"{server.url}/long.jsonl", t=1) == b"2000000\ta\n20000\tb\n"
    assert sum(request.sent == 65536 for request in server.requests) <= 2


def test_heads_are_fetched_together(server):
    """Each reply waits for seven other requests, so one at a time would never end."""
    together = threading.Barrier(8, timeout=DEADLINE / 4)
    server.objects.update({f"part{number}": b"a\n" for number in range(8)})
    server.script = [Reply(wait=together.wait)] * 8
    assert count(server, *(f"{server.url}/part{number}" for number in range(8))) == b"8\ta\n"
    assert not together.broken


@pytest.mark.parametrize("usual", [
    Reply(ignore_range=True), Reply(ignore_range=True, chunked=True), Reply(headers=NO_VERSION),
    Reply(ignore_range=True, headers={**NO_VERSION, "Content-Length": None, "Connection": "close"}),
    Reply(cut_after=30000), slow(Reply(range_status=200)), slow(Reply(longest_range=7000)),
    slow(Reply(chunked=True)), slow(Reply(range_shift=-5)), slow(Reply(headers={"ETag": None})),
    slow(Reply(headers={"ETag": 'W/"x"'})), slow(Reply(cut_after=30000, chunked=True))])
def test_any_honest_server_gives_the_same_rows(server, url, usual):
    server.usual = usual
    assert count(server, url, f"{server.url}/b/empty") == ROWS
    server.objects["x.bz2"] = bz2.compress(TEXT)  # its head takes two reads
    assert count(server, f"{server.url}/x.bz2") == ROWS
    assert count(server, f"{server.url}/b/one", t=1) == b"1\t1\n"


def test_a_server_with_no_ranges_is_not_asked_for_splits(server):
    server.usual = Reply(ignore_range=True)
    count(server, "--threads", 4, "s3://b/d/", t=1)
    assert len(server.requests) == 3  # the listing, the head, the whole


@heavy
def test_a_body_of_unknown_length_may_end_anywhere(server):
    server.usual = Reply(ignore_range=True, chunked=True, headers=NO_VERSION)
    for size in [16384, 81951, 81952, 81953, 81952 + 16384, *range(250000, len(TEXT), 43001)]:
        server.objects["part"] = TEXT[:size]
        assert count(server, f"{server.url}/part", t=1) == threshold_rows(exact_counts(TEXT[:size]))


def test_a_compressed_body_is_taken_as_it_is_stored(server):
    server.objects["x.gz"] = gzip.compress(TEXT)
    server.usual = Reply(headers={"Content-Encoding": "gzip"})
    assert count(server, f"{server.url}/x.gz") == ROWS


@pytest.mark.sanitize
def test_passing_faults_are_outlasted(server, url):
    server.script = [
        Reply(status=503), Reply(), Reply(status=429, headers={"Retry-After": "1"}), Reply(cut_after=-1),
        Reply(), Reply(cut_after=10), Reply(stall_after=-1), Reply(stall_after=7000),
        Reply(cut_after=9000, reset=True), Reply(status=500), Reply(ignore_range=True, cut_after=5)]
    assert count(server, "--threads", 1, url, t=1, SKETCHMILL_STALL_MS="300") == threshold_rows(
        exact_counts(TEXT))
    assert not server.script


@pytest.mark.parametrize("good_replies", [0, 2])
def test_a_server_that_stays_busy_is_named(server, url, good_replies):
    server.script = [Reply()] * good_replies
    server.usual = Reply(status=503, code="SlowDown")
    line = failure(server, "--threads", 1, url)
    assert line.startswith(f"sketchmill: {server.url}/b/d/x: ") and "HTTP 503 SlowDown" in line
    assert line.count("/b/d/x") == 1 and len(server.requests) <= 2 + 4 * 9


def test_a_silent_or_absent_server_is_named(server, url):
    server.usual = Reply(stall_after=-1)
    assert "nothing" in failure(server, url, SKETCHMILL_STALL_MS="30")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "4 attempts" in failure(server, f"http://u:{SECRET}@127.0.0.1:{closed.getsockname()[1]}/")


def test_a_missing_object_fails_or_is_skipped(server, url):
    absent = f"{server.url}/absent?{SECRET}"
    assert failure(server, url, absent).endswith("/absent: not found (HTTP 404 NoSuchKey)")
    done = run("threshold", "-t", 2, "--on-error", "skip", url, absent, env=server.environment())
    assert done.stdout == ROWS and b"/absent: not found" in done.stderr and SECRET.encode() not in done.stderr


def test_bad_content_is_placed_with_no_secret(server):
    server.objects["x.jsonl"] = json_lines(["a"] * 30000) + b"{\n" + json_lines(["a"])
    assert f"{server.url}/x.jsonl: line 30001" in failure(server, f"{server.url}/x.jsonl?{SECRET}")
    server.objects["x.gz"] = gzip.compress(TEXT)[:-9]
    assert f"{server.url}/x.gz: the gzip data is cut short" in failure(server, f"{server.url}/x.gz?{SECRET}")


def test_a_skipped_record_costs_no_download_of_what_precedes_it(server):
    data = server.objects["x.jsonl"] = json_lines(["a" * 100] * 60000) + b"{\n"
    done = run("threshold", "-t", 1, "--threads", 2, "--on-error", "skip", f"{server.url}/x.jsonl",
               env=server.environment())
    assert done.stdout == b"60000\t%s\n" % (b"a" * 100) and b"after byte" in done.stderr
    assert server.bytes_sent < 1.4 * len(data)


@pytest.mark.parametrize("manner", [
    {}, {"ignore_conditions": True}, slow({"headers": {"ETag": None}}),
    slow({"headers": {"ETag": None}, "ignore_conditions": True, "ignore_range": True}),
    {"headers": NO_VERSION}])
def test_an_object_that_changes_between_the_passes_fails_the_run(server, manner):
    server.objects["small"] = b"a a b\n"
    server.usual = Reply(**manner)
    changing = Reply(before=lambda: server.objects.update(small=b"a b b\n"), **manner)
    server.script = [server.usual] * 3 + [changing]
    line = failure(server, "--max-copy", 0, f"{server.url}/small?{SECRET}")  # so that it is fetched again
    assert "/small: " in line and "changed" in line


@pytest.mark.parametrize("lie, words", [
    (Reply(range_shift=1), "Content-Range"), (Reply(headers={"Content-Range": "bytes 0-9/10"}), "changed"),
    slow(Reply(headers={"Content-Range": None}), "Content-Range"), slow(Reply(body=b"x"), "Content-Range"),
    (Reply(ignore_range=True, chunked=True, body=TEXT + b"x"), "changed"),
    slow(Reply(status=204, body=b""), "HTTP 204")],
    ids=lambda value: value if isinstance(value, str) else "")
def test_a_false_reply_is_never_counted(server, url, lie, words):
    server.script, server.usual = [Reply()] * 2, lie
    assert words in failure(server, url)


def test_a_download_that_nothing_identifies_is_not_resumed(server, url):
    server.usual = Reply(ignore_range=True, chunked=True, cut_after=9999, headers=NO_VERSION)
    assert "cannot be resumed" in failure(server, url)


@pytest.mark.parametrize("command", [("threshold", "-t", 1), ("push", "@words")], ids=lambda words: words[0])
@pytest.mark.parametrize("good_replies", [0, 2])
@pytest.mark.parametrize("usual", [
    Reply(stall_after=-1), slow(Reply(stall_after=0)), slow(Reply(status=503))])
def test_an_interrupt_ends_a_wait(server, url, start, coordinator, command, good_replies, usual):
    run("create", "@words", *EXACT)
    server.script, server.usual = [Reply()] * good_replies, usual
    patient = {"SKETCHMILL_STALL_MS": "3000000", "SKETCHMILL_RETRY_MS": "3000000"}
    process = start(*command, url, env={**server.environment(), **patient})
    wait_until(lambda: len(server.requests) > good_replies, "the request")
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=DEADLINE)[1]
    assert process.returncode != 0 and b"interrupted" in errors


@heavy
def test_a_worker_that_waits_for_a_server_is_not_taken_for_hung(server):
    """A worker is lost after 6 s with no progress, and would then ask again before the stall's end."""
    server.objects["small"] = b"a a\n"
    server.script = [Reply(), Reply(), Reply(stall_after=-1), Reply(status=500)]
    done = run("threshold", "-t", 1, f"{server.url}/small", env={
        **server.environment(), "SKETCHMILL_SILENT_SECONDS": "1", "SKETCHMILL_STALL_MS": "9000"})
    assert (done.stdout, done.stderr) == (b"2\ta\n", b"")
    assert server.requests[3].time - server.requests[2].time > 8


def test_secrets_do_not_follow_a_redirect_to_another_server(server, url):
    with ObjectServer({"far": b"a a\n"}) as other:
        server.usual = redirect(f"{other.url}/far?{SECRET}")
        assert count(server, url) == b"2\ta\n"
        server.keys = Keys(token=SECRET)
        assert count(server, "s3://b/d/x") == b"2\ta\n"
        assert all("authorization" in request.headers for request in server.requests)
        assert not any({"authorization", "x-amz-security-token"} & set(request.headers)
                       for request in other.requests)


def test_redirects_lead_to_no_file_and_end(server, url):
    Path("local").write_text("a a\n")
    server.usual = redirect(Path("local").resolve().as_uri())
    assert "cannot follow a redirect" in failure(server, url)
    server.usual = redirect("x")
    assert "more than 10 redirects" in failure(server, url)


@pytest.mark.parametrize("variable", ["AWS_CA_BUNDLE", slow("CURL_CA_BUNDLE"), slow("SSL_CERT_FILE")])
def test_https_needs_a_trusted_certificate_and_is_never_left(server, tmp_path, variable):
    trust = {variable: str(make_certificate(tmp_path))}
    with ObjectServer({"b/x": TEXT}, Keys(), certificate=Path(trust[variable])) as secure:
        assert "certificate" in failure(secure, "s3://b/x")
        secure.script = [Reply(), Reply(), Reply(cut_after=7000)]
        assert count(secure, "s3://b/x", **trust) == ROWS
        secure.usual = redirect(f"{server.url}/b/d/x")
        assert "leave HTTPS" in failure(secure, f"{secure.url}/b/x", **trust)
    with ObjectServer({}, certificate=make_certificate(tmp_path, "DNS:other.invalid")) as misnamed:
        assert "certificate" in failure(misnamed, misnamed.url, **trust)


def test_loopback_is_not_sent_through_a_proxy(server, url):
    with ObjectServer({}) as proxy:
        assert count(server, url, http_proxy=proxy.url, all_proxy=proxy.url) == ROWS
        assert not proxy.connections


def test_a_url_in_the_wrong_place_shows_no_secret(server, url):
    for words in (["threshold", "-t", 1, "--files-from", url], ["threshold", "-t", 1, f"--files-from={url}"],
                  ["info", url], ["worker", url], ["worker", "--root", url], [url],
                  ["threshold", "-t", 1, url + "x" * 6000], ["info", url + "x" * 6000],
                  ["threshold", "-t", 1, f"http://u:{SECRET}@127.0.0.1:port/"],
                  ["threshold", "-t", 1, "--launch", "ssh", "--hosts", "127.0.0.1", "--node-local", url]):
        assert SECRET not in refused(*words, status=None, env=server.environment())
    assert not server.requests


def test_only_a_url_needs_libcurl(server, url, tmp_path):
    Path("libcurl.so.4").write_text("")
    Path("local").write_bytes(TEXT)
    assert "needs libcurl" in failure(server, "--on-error", "skip", url, LD_LIBRARY_PATH=str(tmp_path))
    # The dynamic linker names each library that any process of the run loads.
    assert b"libcurl" not in run("threshold", "-t", 2, "local", env={"LD_DEBUG": "files"}).stderr
    traced = {**server.environment(), "LD_DEBUG": "files"}
    assert b"libcurl" in run("threshold", "-t", 2, url, env=traced).stderr


def test_other_schemes_and_urls_as_output_are_explained(server):
    Path("text").write_text("a")
    assert "no such file, and a URL must start with s3://" in refused("threshold", "-t", 1, "gs://b/a")
    assert "cannot write to a URL" in refused("threshold", "-t", 1, "-o", f"{server.url}/out", "text")
