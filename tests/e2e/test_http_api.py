"""The routes of `coordinator --http`, against the commands' own --json and against exact counts."""
import concurrent.futures
import re
import subprocess
from pathlib import Path

import pytest

from standing import EXACT, info, status, words
from support import ROOT, SKETCHMILL, exact_counts, run, wait_until
from web import MARKUP, Site, announce_worker, json_lines, make, query_path

TEXT = words(1, 400)
KINDS = {
    "bloom": ("--capacity", "2M"),  # too large to be described in one visit
    "counting": ("--capacity", 1000),
    "chain": ("--capacity", 1000, "--levels", 5),
    "tomb": ("--capacity", 1000, "--levels", 12),
    "countmin": ("--width", 64, "--depth", 3, "--cells", "f64"),
    "top": ("--capacity", 100),
    "distinct": (),
}


@pytest.fixture
def site(idle):
    return Site(idle, state=None)


def make_each_kind():
    for kind, options in KINDS.items():
        make(kind, kind, *options, text=TEXT)


def metrics(site):
    response = site.fetch("/metrics")
    assert response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    lines = [line.rsplit(" ", 1) for line in response.body.decode().split("\n")[:-1] if line[0] != "#"]
    samples = {series: float(value) for series, value in lines}
    assert len(samples) == len(lines)
    return samples


def test_http_is_off_and_its_library_unloaded_by_default(coordinator):
    assert "http" not in coordinator.log.read_text()
    assert "libmicrohttpd" not in Path(f"/proc/{coordinator.process.pid}/maps").read_text()
    assert b"microhttpd" not in subprocess.check_output(["readelf", "--dynamic", SKETCHMILL])


def test_objects_are_those_of_the_commands(site):
    assert site.json("/api/sketches") == []
    make_each_kind()
    keys = ["w1", "absent", "two words", "w499"]
    for kind in KINDS:
        assert site.json(f"/api/sketches/{kind}") == {"name": kind, **info(f"@{kind}"), "senders": 0}
        if kind != "distinct":
            assert site.json(query_path(kind, *keys)) == json_lines("query", f"@{kind}", *keys)
    assert site.json(query_path("countmin", *keys) + "&estimator=debiased") == \
        json_lines("query", "@countmin", "--estimator", "debiased", *keys)
    assert [row.get("impossible") for row in site.json(query_path("top", *keys))] == [None, None, True, None]
    assert site.json("/api/sketches/top/top?k=7") == json_lines("top", "@top", "-k", 7)
    assert site.json("/api/sketches/top/top") == json_lines("top", "@top")
    expected = status()
    assert site.json("/api/sketches") == expected["sketches"]
    assert site.json("/api/status") | {"uptime_seconds": 0} == expected | {"uptime_seconds": 0}


def test_lists_hold_every_sketch(site, wire):
    like = run("build", "distinct", "--precision", 4, "-o", "-", "-", input=b"a").stdout
    client = wire.Client(site.coordinator.endpoint)
    names = [f"s:{number:03}" for number in range(96)]
    for name in names:
        client.create(name, like)
    client.socket.close()
    assert [sketch["name"] for sketch in site.json("/api/sketches")] == names
    for name in ("s%3A007", "@s:007", "%40s:007"):
        assert site.json(f"/api/sketches/{name}")["name"] == "s:007"


@pytest.mark.sanitize
def test_keys_hold_any_bytes(site):
    keys = [text.encode() for text in MARKUP]
    keys += [b"a\0b", b"a", b"\xff\xc3", b"a+b=c&d%", b"x y", "é".encode()]
    text = b"".join((key + b"\n") * count for count, key in enumerate(keys, 1))
    run("create", "@any", "top", "--capacity", 100, "--split", "line")
    run("push", "@any", "--input", "text", "--encoding", "UTF-8", input=text)
    asked = site.json(query_path("any", *keys))
    spelt = [bytes.fromhex(row["key_hex"]) if "key_hex" in row else row["key"].encode() for row in asked]
    assert spelt == keys
    assert [row["value"] for row in asked] == list(range(1, len(keys) + 1))
    assert site.json("/api/sketches/any/query", b"\n".join(keys)) == asked
    assert site.json("/api/sketches/any/top") == json_lines("top", "@any")


@pytest.mark.sanitize
def test_many_keys_get_exact_counts_in_order(site):
    make("counts", *EXACT, text=TEXT)
    counts = exact_counts(TEXT)
    keys = TEXT.split()
    expected = [(key.decode(), counts[key]) for key in keys]
    body = b"\n".join(keys)
    in_chunks = (body[at:at + 777] for at in range(0, len(body), 777))
    for rows in (site.json("/api/sketches/counts/query", sent) for sent in (body, in_chunks)):
        assert [(row["key"], row["value"]) for row in rows] == expected
    rows = site.json(query_path("counts", *keys[:800]))
    assert [(row["key"], row["value"]) for row in rows] == expected[:800]
    for odd in (b"", b"\n", b"\xef\xbb\xbfw1\r\n\nw2\r\n"):
        assert site.json("/api/sketches/counts/query", odd) == json_lines("query", "@counts", input=odd)


@pytest.mark.sanitize
def test_clients_at_once_during_pushes(site):
    make("hot", "top", "--capacity", 1000, text=TEXT)

    paths = ["/api/sketches/hot/top?k=3", "/api/sketches/hot", "/metrics", query_path("hot", "w1")]

    def read(_):
        with site.connect() as connection:
            for path in paths * 5:
                connection.request("GET", path)
                response = connection.getresponse()
                assert (response.status, response.will_close) == (200, False) and response.read()

    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        reading = pool.map(read, range(8))
        run("push", "@hot", input=TEXT)
        list(reading)
    rows = site.json("/api/sketches/hot/top")
    assert {row["key"].encode(): row["count"] for row in rows} == exact_counts(TEXT, TEXT)


@pytest.mark.sanitize
def test_errors_are_json_with_the_right_status(site):
    make("seen", "bloom", "--capacity", 100)
    make("size", "distinct")
    for code, path, body, cause in [
        (404, "/api", None, "no route /api"),
        (404, "/api/sketches/seen/bottom", None, "no route"),
        (404, "/%2e%2e/%ff", None, "no route"),
        (404, "/api/sketches/lost", None, "@lost"),
        (404, "/api/sketches/lost/top", None, "@lost"),
        (404, "/api/sketches/lost/query?key=a", None, "@lost"),
        (404, "/api/sketches/lost/query", b"", "@lost"),
        (400, "/api/sketches/%3Cb%3E", None, "name"),
        (400, "/api/sketches/" + "n" * 300 + "/query?key=a", None, "not 300"),
        (400, "/api/sketches/@@seen", None, "name"),
        (400, "/api/sketches/seen%00x", None, "%00"),
        (400, "/api/sketches/seen/top", None, "a top sketch does"),
        (400, "/api/sketches/size/query?key=a", None, "no single keys"),
        (400, "/api/sketches/seen/query", None, "?key="),
        (400, "/api/sketches/seen/query?keys=a", None, "no parameter 'keys'"),
        (400, "/api/sketches/seen/query?key=AT&T", None, "%26"),
        (400, "/api/sketches/seen/query?key=a", b"b", "from the body"),
        (400, "/api/sketches/seen/query", "a".encode("utf-16"), "UTF-16"),
        (400, "/api/sketches/seen/query?key=a&estimator=best", None, "min or debiased"),
        (400, "/api/sketches/seen/query?key=a&estimator=debiased", None, "debiased"),
        (400, "/api/sketches/seen/top?k=1&k=2", None, "once"),
        *((400, f"/api/sketches/seen/top?k={k}", None, "whole number") for k in ("0", "-1", "", "5x")),
        (405, "/api/status", b"a", "read-only"),
    ]:
        assert cause in site.error(code, path, body), path
    for method in ("PUT", "DELETE", "PATCH"):
        response = site.fetch("/api/sketches/seen/query", method=method)
        assert (response.status, response.headers["Allow"]) == (405, "GET, HEAD, POST")


def test_health_and_the_pages_files(site):
    assert site.fetch("/healthz").body == b"ok\n"
    assert site.fetch("/healthz", method="HEAD").status == 200
    folder = ROOT / "coordinator/http/page"
    assert site.fetch("/?from=mail").body == (folder / "index.html").read_bytes()
    for path in folder.glob("[!.]*"):
        response = site.fetch(f"/{path.name}")
        assert response.body == path.read_bytes()
        assert response.headers["X-Content-Type-Options"] == "nosniff"
        policy = response.headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none';") and not re.search(r"unsafe|\*|http", policy)


def test_metrics(site, wire, start):
    make("counts", *EXACT, text=TEXT)
    Path("corpus.txt").write_bytes(TEXT)
    job = start("threshold", "-t", 2, "--launch", "standing", "corpus.txt")
    wait_until(lambda: metrics(site)["sketchmill_jobs"] == 1, "the job")
    assert any(re.match(r'sketchmill_job_age_seconds\{id="\d+",label="threshold -t 2",stage="\w+"}', series)
               for series in metrics(site))
    job.terminate()
    wait_until(lambda: metrics(site)["sketchmill_jobs"] == 0, "the job's end")
    for number in (1, 2):
        announce_worker(wire, site.coordinator.endpoint, number, 'a"} 1\nforged\\ é')
    samples, figures = metrics(site), info("@counts")
    assert sum(samples[f'sketchmill_workers{{state="{state}"}}'] for state in ("idle", "busy", "lost")) == 2
    escaped = r'"a\"} 1\nforged\\ é"'
    assert samples[f"sketchmill_worker_threads{{worker={escaped},host={escaped}}}"] == 1
    assert samples["sketchmill_keys_pushed_total"] == len(TEXT.split())
    for family, figure in [("keys", "total"), ("fill_ratio", "fill"), ("max_error", "max_error")]:
        assert samples[f'sketchmill_sketch_{family}{{sketch="counts",kind="countmin"}}'] == figures[figure]
    families = re.findall(r"# TYPE sketchmill_(\w+)", site.fetch("/metrics").body.decode())
    manual = (ROOT / "docs/http.md").read_text()
    assert [family for family in families if f"`{family}`" not in manual] == []


@pytest.mark.heavy
def test_promtool_accepts_the_metrics(site, wire, start):
    def check():
        done = subprocess.run(["promtool", "check", "metrics"], input=site.fetch("/metrics").body,
                              capture_output=True)
        assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")

    check()
    make_each_kind()
    announce_worker(wire, site.coordinator.endpoint, 1, '"\\\n<script>{},=')
    Path("corpus.txt").write_bytes(TEXT)
    job = start("threshold", "-t", 2, "--launch", "standing", "corpus.txt")
    wait_until(lambda: metrics(site)["sketchmill_jobs"] == 1, "the job")
    check()
    job.terminate()
    job.wait()
