"""WARC and WET: which records count, and what a damaged file gives."""
import gzip
import subprocess
from pathlib import Path

import pytest

from standing import EXACT, coordinator, info  # noqa: F401
from stored_archives import WARCINFO, record, response
from stored_texts import count, count_with_notices, rows, store
from support import command, refused, run, wait_until

PLAIN = "Content-Type: text/plain"
PAGE = response(b"<p>markup</p>", "Content-Type: text/html; charset=utf-8", uri="<http://b.example/>")
GOOD = record("conversion", b"good")


def failure(*args, **options):
    return refused("threshold", "-t", 1, *args, **options)


def chunks(data):
    return b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in (data[:5], data[5:], b""))


@pytest.mark.sanitize
def test_only_text_payloads_count():
    quoted = record("conversion", b"a record within a body")
    texts = [b"one two", quoted, b"three four", "café noir".encode(), b"five six " * 40_000, b"seven"]
    crawl = [WARCINFO, record("conversion", texts[0]), record("conversion", quoted),
             record("conversion", b""),
             record("request", b"GET / HTTP/1.1\r\n\r\n", "application/http; msgtype=request"),
             record("metadata", b"via: no\r\n", "application/warc-fields"),
             response(texts[2], PLAIN), response("café noir".encode("latin-1"),
                                                 PLAIN + "; charset=ISO-8859-1"),
             response(chunks(gzip.compress(texts[4])), PLAIN, "Transfer-Encoding: chunked",
                      "Content-Encoding: gzip"),
             record("resource", texts[5])]
    assert count("-n", 2, store("a", b"".join(crawl))) == rows(*texts, n=2)
    assert count("--input", "warc", "-", input=b"".join(map(gzip.compress, crawl))) == rows(*texts)


def test_html_is_not_extracted_and_the_user_is_told():
    store("a.warc.gz", gzip.compress(GOOD * 2 + PAGE * 2 + response(b"\0\1", "Content-Type: image/png")))
    done = run("threshold", "-t", 2, "a.warc.gz")
    assert done.stdout == b"2\tgood\n"
    assert b"passed over 2 WARC records of HTML, in a.warc.gz: HTML is not extracted" in done.stderr
    assert b'a.warc.gz: record 5: not plain text, but "image/png"' in done.stderr
    done = run("threshold", "-t", 1, "-o", store("out", b"old"), store("b.warc", WARCINFO + PAGE), status=1)
    assert b"nothing is left to read after passing over 1 WARC record, since HTML" in done.stderr
    assert Path("out").read_bytes() == b"old"


def test_headers_are_fields():
    store("a", WARCINFO + GOOD + record("request", b"GET", uri="http://b.example/") + PAGE)
    assert count("--field", "warc-target-uri", "a") == rows(b"http://a.example/ http://b.example/")
    assert count_with_notices("--fields", "WARC-Type,text", "a")[0] == rows(b"conversion good")
    assert count_with_notices("--weight-field", "Content-Length", "a")[0] == b"4\tgood\n"
    assert 'a: record 2: it has no header "URL"' in failure("--field", "URL", "a")
    assert "not --column" in failure("--column", 1, "a", status=2)
    assert count("--input", "text", store("b", GOOD)) == rows(GOOD)
    assert "c: not a WARC file" in failure("--input", "warc", store("c", b"text"))


@pytest.mark.parametrize("rest, cause", [
    (GOOD[:-6], "cut short"), (GOOD[:30], "cut short"),
    (GOOD.replace(b"Length: 4", b"Length: 3"), "does not end where its Content-Length says"),
    (GOOD.replace(b"Length: 4", b"Length: " + b"9" * 18), "cut short"),
    (GOOD.replace(b"Length: 4", b"Length: " + b"9" * 30), "not a number of up to 18 digits"),
    (b"WARC/1.0\r\n" + b"x" * 70_000, "longer than 64 KiB"),
], ids=range(6))
def test_a_damaged_file_names_the_record(rest, cause):
    message = failure(store("a.wet", GOOD + rest))
    assert f"a.wet: WARC record 2 at byte {len(GOOD)}: " in message and cause in message


def test_a_payload_that_cannot_be_decoded_is_a_bad_record():
    cut = gzip.compress(b"lost " * 100_000)[:-4]
    store("a", GOOD + response(cut, PLAIN, "Content-Encoding: gzip") + GOOD)
    assert "a: record 2: the gzip data is cut short" in failure("a")
    found, said = count_with_notices("--on-error", "skip", "a")
    assert found == b"2\tgood\n" and "skipped 1 bad record" in said
    assert "b: record 2: a key is longer" in failure("--max-key", 4,
                                                     store("b", GOOD + record("conversion", b"longer")))


def test_push_delivers_each_record_as_it_comes(coordinator):  # noqa: F811
    run("create", "@words", *EXACT)
    with subprocess.Popen(command("push", "@words"), stdin=subprocess.PIPE, bufsize=0) as push:
        push.stdin.write(WARCINFO + GOOD)
        wait_until(lambda: info("@words")["total"] == 1)
    assert push.returncode == 0
    assert b"since HTML is not extracted" in run("push", "@words", input=PAGE, status=1).stderr
