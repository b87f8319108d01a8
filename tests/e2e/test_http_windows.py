"""Ranges, histories and keys as metrics, over HTTP."""
import json
import re
import subprocess
import time
import urllib.parse

import pytest

from standing import EXACT
from support import ROOT, run, wait_until
from web import MARKUP, Site, json_lines, make

WINDOW = ("--window", "10m", "--step", "0.2s")
LABEL = r'(\w+)=("(?:[^"\\]|\\["\\n])*")'


@pytest.fixture
def site(idle):
    return Site(idle)


def samples(site, name, *parameters):
    response = site.fetch(f"/api/sketches/{name}/metrics?" + urllib.parse.urlencode(parameters))
    assert response.status == 200 and response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    found = []
    for line in response.body.decode().split("\n")[:-1]:
        if not line.startswith("#"):
            family, labels, value = re.fullmatch(rf"(\w+)\{{((?:{LABEL},?)+)\}} (\d+)", line).group(1, 2, 5)
            found.append((family, {label: json.loads(text) for label, text in re.findall(LABEL, labels)},
                          int(value)))
    return found


@pytest.mark.sanitize
def test_ranges_and_histories(site):
    before = time.time()
    make("w", "top", "--capacity", 10, *WINDOW, text=b"a b a\n")
    revision = site.json("/api/sketches/w/revision")
    wait_until(lambda: site.json("/api/sketches/w/query?key=a&last=0.2s")[0]["value"] == 0)
    assert site.json("/api/sketches/w/revision") != revision
    assert site.json("/api/sketches/w/top?last=0.2s") == []
    assert site.json("/api/sketches/w/top?last=5m") == json_lines("top", "@w") != []
    assert [site.json(f"/api/sketches/w{last}")["total"] for last in ("", "?last=0.2s")] == [3, 0]
    assert site.json("/api/sketches")[0].items() >= {"window_seconds": 600, "total": 3}.items()
    steps = site.json("/api/sketches/w/history?key=a&key=b&last=5m")
    assert [step["key"] for step in steps] == ["a"] * 1501 + ["b"] * 1501
    used = [step for step in steps if step["value"]]
    assert used == [step for step in json_lines("query", "@w", "a", "b", "--history") if step["value"]]
    assert [step["value"] for step in used] == [2, 1]
    assert used[0]["time"] >= time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(before - 1))


@pytest.mark.sanitize
def test_keys_stay_text_in_labels(site):
    texts = [*MARKUP, 'x"} 1', "\\n", "é"]
    others = [b"a\xff", b"a\xfe"]
    keys = [text.encode() for text in texts] + others
    make("w", "top", "--capacity", 99, "--split", "line", *WINDOW)
    run("push", "@w", input=b"".join((key + b"\n") * (20 - i) for i, key in enumerate(keys)))
    with_nul = samples(site, "w", ("key", b"a\0b"))[0][1]
    assert with_nul == {"sketch": "w", "key": "a\ufffdb", "key_hex": "610062"}
    fixed = {"sketch": "w", "last": "5m"}
    labels = [{"key": text} for text in texts] + [
        {"key": key.decode(errors="replace"), "key_hex": key.hex()} for key in others]
    found = samples(site, "w", ("last", "300s"), ("top", 99), *(("key", key) for key in keys + keys))
    for family in ("sketchmill_key_value", "sketchmill_top_value"):
        assert [row[1:] for row in found if row[0] == family] == [
            (fixed | label, 20 - i) for i, label in enumerate(labels)]


def test_metrics_of_a_sketch_without_a_window(site):
    make("plain", *EXACT, text=b"a a\n")
    found = samples(site, "plain", ("key", "a"), ("key", "a\nb"))
    assert [(name, labels["key"], value) for name, labels, value in found] == [
        ("sketchmill_key_value", "a", 2), ("sketchmill_key_value", "a\nb", 0),
        ("sketchmill_key_impossible", "a", 0), ("sketchmill_key_impossible", "a\nb", 1)]


def test_bad_ranges_are_refused(site):
    make("plain", *EXACT)
    make("w", *EXACT, *WINDOW)
    for path, cause in [("plain?last=1m", "has no window"), ("plain/query?key=a&last=1m", "has no window"),
                        ("plain/history?key=a", "has no window"),
                        ("w/query?key=a&last=11m", "its window is 10m"),
                        ("w/top?last=soon", "last must be a duration"), ("w/history", "give keys"),
                        ("w/metrics", "choose keys"), ("w/metrics?top=0", "top must be a whole number"),
                        ("w/metrics?key=a&top=1", "keeps no keys")]:
        assert cause in site.error(400, "/api/sketches/" + path)
    six_keys = "&".join(f"key={i}" for i in range(6))
    assert "at most 5 keys" in site.error(413, "/api/sketches/w/history?" + six_keys)
    site.error(404, "/api/sketches/absent/metrics?key=a")


@pytest.mark.heavy
def test_promtool_accepts_the_keys_and_the_example_alerts(site):
    make("hot", "top", "--capacity", 10, *WINDOW, text=b'/login "\\ a\xff\n')
    metrics = site.fetch("/api/sketches/hot/metrics?key=/login&top=10&last=5m").body
    done = subprocess.run(["promtool", "check", "metrics"], input=metrics, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    rules = ROOT / "docs" / "examples" / "alerts.yml"
    subprocess.run(["promtool", "check", "rules", rules], check=True)
    selectors = re.findall(r"expr: (\S+\{.*)\}", rules.read_text())
    assert [selector.replace(" ", "").encode() in metrics for selector in selectors] == [True, True]
