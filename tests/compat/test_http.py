"""Routes, metrics and `status`, from two coordinators that were given the same work."""
import contextlib
import http.client
import json
import re

from comparison import lost, same_bytes, same_json
from samples import KEYS, SKETCHES, TEXT
from support import DEADLINE, wait_until
from versions import TODAY


def same_shape(released, today):
    same_json(released, today, blur=True)


def same_metrics(released, today):
    def metrics(text):
        series = {(name, frozenset(re.findall(rb'(\w+)="', labels))): "present"
                  for name, labels in re.findall(rb"^(\w+)(\{.*\})? ", text, re.MULTILINE)}
        types = dict(re.findall(rb"^# TYPE (\w+) (\w+)", text, re.MULTILINE))
        values = dict(re.findall(rb"^(sketchmill_(?:sketch_(?!senders)|keys_pushed).*) (\S+)$", text,
                                 re.MULTILINE))
        assert series and types and values
        return {**series, **types, **{("value", name): value for name, value in values.items()}}

    assert lost(metrics(released), metrics(today)) == {}


# The request, its status, and how the bodies compare. The lists come last, when no figure is stale.
REQUESTS = [
    ("GET /", 200, None),
    ("GET /healthz", 200, same_bytes),
    ("HEAD /healthz", 200, same_bytes),
    *((f"GET /api/sketches/{name}", 200, same_json) for name in ("bloom", "@countmin", "top", "distinct")),
    ("GET /api/sketches/top/top", 200, same_json),
    ("GET /api/sketches/top/top?k=2", 200, same_json),
    ("GET /api/sketches/bloom/query?key=word1&key=two+words&key=caf%E9", 200, same_json),
    ("GET /api/sketches/countmin/query?key=word1&estimator=debiased", 200, same_json),
    ("POST /api/sketches/countmin/query", 200, same_json),
    ("GET /api/sketches/top/top?k=many", 400, same_shape),
    ("GET /api/sketches/bloom/top", 400, same_shape),
    ("GET /api/sketches/absent", 404, same_shape),
    ("GET /no-such-route", 404, same_shape),
    ("DELETE /api/status", 405, same_shape),
    ("GET /api/sketches", 200, same_shape),
    ("GET /api/status", 200, same_shape),
    ("GET /metrics", 200, same_metrics),
]
TOKEN = "correct-horse-battery-staple"


def fetch(port, request, token=TOKEN):
    method, path = request.split()
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=DEADLINE)) as connection:
        connection.request(method, path, KEYS if method == "POST" else None,
                           {"Authorization": f"Bearer {token}"})
        response = connection.getresponse()
        return response.status, response.headers["Content-Type"], response.read()


def at_work(version, serve, start):
    """Returns the HTTP port and `status --json` of a coordinator with sketches, a worker and a job."""
    port = serve(version, "--http", "127.0.0.1:*").http_port
    for name in ("bloom", "countmin", "top", "distinct"):
        version.run("create", f"@{name}", *SKETCHES[name].split())
        version.run("push", f"@{name}", input=TEXT)
        version.run("info", f"@{name}")
    start(version, "worker", "--root", ".", "--host", "here", "--threads", 1)
    # The job waits for a host that never comes.
    start(version, "threshold", "-t", 5, "--launch", "standing", "--node-local", "--hosts", "absent", "/data")

    def complete_status():
        text = version.run("status", "--json")
        status = json.loads(text)
        return status["workers"] and status["jobs"] and b'"stale"' not in text and text

    return port, wait_until(complete_status, "the worker and the job")


def test_routes_metrics_and_status(release, serve, start, monkeypatch):
    monkeypatch.setenv("SKETCHMILL_HTTP_TOKEN", TOKEN)
    statuses, replies = [], []
    for version in (release, TODAY):
        port, status = at_work(version, serve, start)
        statuses.append(status)
        replies.append([fetch(port, request) for request, _, _ in REQUESTS])
        assert fetch(port, "GET /api/status", token="wrong")[0] == 401
    same_shape(*statuses)
    for (request, status, compare), released, today in zip(REQUESTS, *replies):
        print(request)
        assert released[:2] == today[:2] == (status, released[1])
        if compare:
            compare(released[2], today[2])
