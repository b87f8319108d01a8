"""Whose keys a worker uses, and which URLs it may read."""
import json
import os
import re
from pathlib import Path

import pytest

from object_server import ObjectServer, Reply, redirect
from s3_signing import Keys
from standing import status
from support import wait_until
from url_runs import SECRET, assert_no_secret, count, failure

ROWS = b"2\ta\n"
STANDING = ("--launch", "standing")


@pytest.fixture
def server():
    with ObjectServer({"b/in/x": b"a b a\n", "b/inner": b"c c\n"}) as made:
        yield made


@pytest.fixture
def worker(coordinator, start, server):
    def start_one(root, **variables):
        before = len(status()["workers"])
        process = start("worker", "--root", root, "--threads", 1, env={**server.environment(), **variables})
        wait_until(lambda: len(status()["workers"]) > before, "the worker")
        return process

    return start_one


def over_ssh(script):
    """Options and variables with which `script` stands for ssh. The remote command is in $*."""
    Path("ssh").write_text(f'#!/bin/sh\nwhile [ "$1" != -- ]; do shift; done; shift 2\n{script}\n')
    Path("ssh").chmod(0o755)
    options = ["--launch", "ssh", "--hosts", "far", "--advertise", "127.0.0.1"]
    return options, {"PATH": f"{Path.cwd()}:{os.environ['PATH']}"}


@pytest.mark.sanitize
def test_launched_workers_get_the_users_keys_on_standard_input(server):
    server.keys = Keys(token=SECRET * 2000)
    Path("keys").write_text(f"[work]\naws_access_key_id={server.keys.access}\n"
                            f"aws_secret_access_key={server.keys.secret}\n"
                            f"aws_session_token={server.keys.token}\n")
    profile = {"AWS_ACCESS_KEY_ID": "", "AWS_SECRET_ACCESS_KEY": "", "AWS_SESSION_TOKEN": "",
               "AWS_PROFILE": "work", "AWS_SHARED_CREDENTIALS_FILE": "keys"}
    options, path = over_ssh('echo "$*" >command; AWS_PROFILE=absent '
                             'AWS_ENDPOINT_URL=$AWS_ENDPOINT_URL/wrong '
                             'AWS_SHARED_CREDENTIALS_FILE=/dev/null exec sh -c "$*"')
    assert count(server, *options, "s3://b/in", **path, **profile) == ROWS
    assert_no_secret(Path("command").read_text())


def test_keys_go_only_to_runs_that_need_them_and_an_echo_hides_them(server):
    server.keys = Keys(token=SECRET * 200)
    options, path = over_ssh("sed '/^$/q' | tee given; exit 1")
    line = failure(server, *options, "s3://b/in", **path)
    sent = re.findall(r"# secret (\w+)", Path("given").read_text())
    assert server.keys.secret.encode() in bytes.fromhex("".join(sent))
    assert not any(word[start:start + 12] in line for word in sent for start in range(52))
    Path("local").write_text("a\n")
    failure(server, *options, "local", **path)
    assert "# secret" not in Path("given").read_text()


def test_a_standing_worker_uses_its_own_keys(server, worker):
    server.keys = Keys()
    worker("s3://b/in", AWS_SECRET_ACCESS_KEY=SECRET)
    assert "SignatureDoesNotMatch" in failure(server, *STANDING, "s3://b/in")
    worker("s3://b/in")
    assert count(server, *STANDING, "s3://b/in") == ROWS


def test_a_folder_root_holds_no_url(server, worker, coordinator):
    process = worker(".")
    assert "outside the worker's --root" in failure(server, *STANDING, f"{server.url}/b/in/x?{SECRET}")
    assert len(server.requests) == 2  # the client's
    assert "libcurl" not in Path(f"/proc/{coordinator.process.pid}/maps").read_text()
    assert_no_secret(json.dumps(status()) + coordinator.log.read_text())
    process.terminate()
    assert_no_secret(process.communicate()[1].decode())


def test_a_url_root_holds_only_what_is_under_it(server, worker):
    worker(f"{server.url}/b/in")
    Path("local").write_text("a a\n")
    assert count(server, *STANDING, f"{server.url}/b/in/x?{SECRET}") == ROWS
    for path in "local", f"{server.url}/b/inner", f"{server.url}/b/in/../inner", "s3://b/in/x":
        assert "outside the worker's --root" in failure(server, *STANDING, "--on-error", "skip", path)


def test_a_redirect_cannot_leave_the_root(server, worker):
    worker(f"{server.url}/b/in")
    with ObjectServer({"b/in/x": b"a b a\n"}) as other:
        for target in "../inner", "%2e%2e/inner", "/b/inner", f"{other.url}/b/in/x?{SECRET}":
            server.requests.clear()
            server.script, server.usual = [Reply()] * 2, redirect(target)
            assert "outside the worker's --root" in failure(server, *STANDING, f"{server.url}/b/in/x")
            assert {request.target for request in server.requests} == {"/b/in/x"} and not other.requests
    server.script, server.usual = [Reply(), Reply(), redirect("./x")], Reply()
    assert count(server, *STANDING, f"{server.url}/b/in/x") == ROWS
