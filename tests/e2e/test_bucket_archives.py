"""Archives in a bucket, and choosing among its objects."""
import gzip
import random

import pytest

from object_server import ObjectServer, Reply
from stored_archives import tar, zipped
from url_runs import SECRET, count, failure

MEMBERS = {f"part{number}.txt": b"all %s\n" % random.Random(number).randbytes(3000).hex().encode()
           for number in range(100)}


@pytest.mark.parametrize("usual", [Reply(), Reply(ignore_range=True)], ids=["ranges", "none"])
@pytest.mark.parametrize("name, data", [("x.zip", zipped(MEMBERS)), ("x.tar", tar(MEMBERS)),
                                        ("x.tgz", gzip.compress(tar(MEMBERS)))], ids=["zip", "tar", "tgz"])
def test_an_archive_costs_no_request_for_each_member(name, data, usual):
    with ObjectServer({name: data}) as server:
        server.usual = usual
        assert count(server, "--threads", 2, f"{server.url}/{name}?{SECRET}") == b"100\tall\n"
        assert len(server.requests) < len(MEMBERS) / 2


def test_objects_that_are_left_out_are_not_fetched():
    stored = {"b/d/train/a.txt": b"a a\n", "b/d/test/b.txt": b"b b\n", "b/d/README.md": b"c c\n"}
    with ObjectServer(stored) as server:
        assert count(server, "--include", "*.txt", "--exclude", "test", "s3://b/d/") == b"2\ta\n"
        assert {request.target for request in server.requests[1:]} == {"/b/d/train/a.txt"}


def test_a_members_fault_shows_no_secret():
    with ObjectServer({"x.tar": tar({"a.jsonl": b"bad"})}) as server:
        assert ": a.jsonl: line 1: " in failure(server, f"{server.url}/x.tar?{SECRET}")
