"""Real Redis clients, unchanged."""
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import conda
from resp import encode
from support import DEADLINE

PYTHON = """
import json, sys, redis
r = redis.Redis(port=int(sys.argv[1]), password="a password", client_name="test", decode_responses=True,
                **json.loads(sys.argv[2]))
def field(info, name, key):
    return info[key] if isinstance(info, dict) else getattr(info, name)
assert r.ping() and r.info()["loading"] == 0
assert r.bf().create("f", 0.001, 100) and r.bf().madd("f", "a", "a") == [1, 0] and r.bf().exists("f", "a")
assert field(r.bf().info("f"), "insertedNum", "Number of items inserted") == 1
assert r.cms().initbyprob("m", 0.001, 0.01) and r.cms().incrby("m", ["a"], [3]) == [3]
assert field(r.cms().info("m"), "width", "width") == 2000
assert r.topk().reserve("t", 1, 8, 7, 0.9) and r.topk().add("t", "b", "a") == [None, "b"]
assert r.topk().list("t") == ["a"] and field(r.topk().info("t"), "k", "k") == 1
assert r.pipeline().pfadd("p", 1, 2).pfcount("p").execute() == [1, 2]
assert list(r.scan_iter()) == list("fmpt") and r.delete(*"fmpt") == 4
"""
NODE = """
const assert = require("assert").strict;
(async () => {
  const r = require("redis").createClient({
    url: `redis://127.0.0.1:${process.argv[1]}`, password: "a password", ...JSON.parse(process.argv[2])});
  await r.connect();
  await r.bf.reserve("f", 0.001, 100);
  assert.deepEqual(await r.bf.mAdd("f", ["a", "a"]), [true, false]);
  assert.ok(Object.values(await r.bf.info("f")).includes(100));
  await r.cms.initByDim("m", 99, 2);
  assert.deepEqual(await r.cms.incrBy("m", {item: "a", incrementBy: 3}), [3]);
  assert.equal((await r.cms.info("m")).count, 3);
  await r.topK.reserve("t", 1);
  assert.deepEqual(await r.topK.add("t", ["b", "a"]), [null, "b"]);
  assert.equal((await r.topK.info("t")).k, 1);
  assert.equal((await r.multi().pfAdd("p", ["1", "2"]).pfCount("p").exec())[1], 2);
  assert.equal(await r.del(["f", "m", "p", "t"]), 4);
  await r.quit();
})();
"""


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=DEADLINE, **options)
    assert done.returncode == 0 and done.stderr == b"", done.stderr.decode()
    return done.stdout


@pytest.fixture
def guarded(redis_port):
    Path("password").write_text("a password")
    return redis_port.start("--redis-password-file", "password").number


def test_the_command_line_tools(redis_port):
    cli = ["redis-cli", "-p", redis_port.start().number]
    assert output(*cli, input=b"CMS.INITBYDIM m 999 3\nBF.ADD f a\n") == b"OK\n1\n"
    assert output(*cli, "-3", "--no-raw", "BF.EXISTS", "f", "a") == b"(true)\n"
    assert b"errors: 0, replies: 500" in output(*cli, "--pipe", input=encode("CMS.INCRBY", "m", "a", 1) * 500)
    assert output(*cli, "--scan") == b"f\nm\n"
    for options in ((), ("-3",)):
        output("redis-benchmark", *cli[1:], *options, "-q", "-n", 1000, "CMS.INCRBY", "m", "a", 1)
    assert output(*cli, "CMS.QUERY", "m", "a") == b"2500\n"


def test_debians_libraries(guarded):
    output(sys.executable, "-c", PYTHON, guarded, "{}")
    output("node", "-e", NODE, guarded, "{}", env={**os.environ, "NODE_PATH": "/usr/share/nodejs"})


@pytest.mark.heavy
def test_later_libraries_in_both_protocols(guarded):
    python = conda.environment("redis-py") / "bin" / "python"
    subprocess.run("npm install --prefix . --ignore-scripts --no-audit redis@5".split(), check=True)
    for protocol in (2, 3):
        output(python, "-c", PYTHON, guarded, json.dumps({"protocol": protocol}))
        output("node", "-e", NODE, guarded, json.dumps({"RESP": protocol}))
