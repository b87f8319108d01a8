"""Clients, workers and coordinators of a release and of today, in each mixture."""
import itertools
import json
from pathlib import Path

import pytest

from comparison import same_json
from samples import COUNTS, KEYS, SKETCHES, TEXT
from support import exact_counts, threshold_rows, wait_until
from versions import TODAY

AGES = ["released", "today"]
SHARDS = 4
MIXTURES = [*(ages for ages in itertools.product(AGES, repeat=3) if len(set(ages)) == 2),
            ("today", "today", "released+today"), ("released", "released", "released+today")]


@pytest.fixture
def versions(release):
    return dict(zip(AGES, (release, TODAY)))


@pytest.mark.parametrize("client, coordinator, workers", MIXTURES)
def test_jobs(release, versions, serve, start, client, coordinator, workers):
    client = versions[client]
    corpus = Path("corpus").resolve()
    corpus.mkdir()
    for number in range(SHARDS):
        (corpus / f"{number}.txt").write_bytes(TEXT)
    serve(versions[coordinator])
    for age in workers.split("+"):
        start(versions[age], "worker", "--root", corpus, "--threads", 1)
    wait_until(lambda: len(json.loads(client.run("status", "--json"))["workers"]) == len(workers.split("+")))

    for threshold, n in ((1, 1), (30, 1), (30, 2)):
        rows = client.run("threshold", "-t", threshold, "-n", n, "--launch", "standing", corpus)
        assert rows == threshold_rows(exact_counts(*[TEXT] * SHARDS, n=n), threshold)
    for job in ("threshold -t 5 --split words --lower --normalize nfkc",
                *(f"build {SKETCHES[name]} -o -" for name in ("bloom", "countmin-words", "top", "distinct"))):
        assert client.run(*job.split(), "--launch", "standing", corpus) == release.run(*job.split(), corpus)
    client.run("build", *SKETCHES["countmin"].split(), "--launch", "standing", "-o", "@built", corpus)
    assert client.run("query", "@built", "word1") == b"%d\tword1\n" % (SHARDS * COUNTS[b"word1"])


@pytest.mark.parametrize("client, coordinator", itertools.permutations(AGES))
def test_named_sketches_with_a_releases_keys(release, versions, serve, monkeypatch, client, coordinator):
    client = versions[client]
    release.run("keygen", "keys")
    serve(versions[coordinator], "--key", "keys/coordinator.key", "--state", "state")
    monkeypatch.setenv("SKETCHMILL_KEY", "keys/writer.key")
    for name in ("bloom", "counting", "countmin", "top"):
        options = SKETCHES[name].split()
        release.run("build", *options, "-o", f"{name}.skm", "-", input=TEXT)
        client.run("create", f"@{name}", *options)
        client.run("push", f"@{name}", input=TEXT)
        assert client.run("pull", f"@{name}", "-o", "-") == Path(f"{name}.skm").read_bytes()
        same_json(release.run("query", "--json", f"{name}.skm", input=KEYS),
                  client.run("query", "--json", f"@{name}", input=KEYS))
    assert client.run("top", "@top", "-k", 9) == release.run("top", "top.skm", "-k", 9)
    assert client.run("dot", "@countmin", "@countmin") == b"%d\n" % sum(n * n for n in COUNTS.values())
    for _ in range(2):
        client.run("push", "@countmin", "--sketch", "countmin.skm", "--id", "once")
    assert json.loads(client.run("info", "--json", "@countmin"))["total"] == 2 * sum(COUNTS.values())
    client.run("push", "@counting", "--remove", input=TEXT)
    assert client.run("query", "@counting", "word1") == b"0\tword1\n"
    assert client.shell("sketchmill drop @top --key keys/reader.key").returncode == 1
    client.run("drop", "@top")
    sketches = json.loads(client.run("status", "--json"))["sketches"]
    assert [sketch["name"] for sketch in sketches] == ["bloom", "counting", "countmin"]
