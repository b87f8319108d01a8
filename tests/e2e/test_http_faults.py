"""What HTTP says when a sketch or the coordinator changes under it.

Each state lasts only moments, so the tests try until they meet it, and check every other answer on the way.
"""
import concurrent.futures
import contextlib
import http.client
import json
import threading
from pathlib import Path

import pytest

from standing import EXACT
from support import DEADLINE, run, wait_until
from web import Site, make, query_path


def test_a_query_never_mixes_a_sketch_with_its_replacement(idle):
    site = Site(idle, state=None)
    for count in (1, 2):
        run("build", "top", "--capacity", 9, "-o", f"{count}.skm", "-", input=b"a\n" * count)
    run("merge", "-o", "@counts", "1.skm")
    done = threading.Event()

    def replace():
        while not done.is_set():
            for count in (2, 1):
                run("merge", "-o", "@counts", f"{count}.skm")

    def conflict():
        response = site.fetch("/api/sketches/counts/query", b"a\n" * 100000)
        answer = json.loads(response.body)
        if response.status == 200:
            assert len(answer) == 100000 and {row["value"] for row in answer} in ({1}, {2})
            return None
        return response.status, answer

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        replacing = pool.submit(replace)
        try:
            met = wait_until(conflict, "a replacement during a query")
        finally:
            done.set()
        replacing.result()
    assert met == (409, {"error": "@counts was replaced during the query; ask again"})


@pytest.mark.parametrize("path, code, cause", [
    ("/healthz", 503, "the coordinator has failed; its log says why"),
    (query_path("counts", "a"), 500, "changed by another program"),
    ("/api/sketches/counts", 500, "changed by another program"),
])
def test_a_failed_state_folder_shows_until_the_coordinator_exits(idle, start, tmp_path_factory, path, code,
                                                                 cause):
    Path("text").write_bytes(b"a\n")

    def last_words():
        state = tmp_path_factory.mktemp("state")
        site = Site(idle, state=state)
        make("counts", *EXACT)
        with next(state.glob("*.log")).open("ab") as log:
            log.write(b"foreign")
        pusher = start("push", "@counts", "text")
        said = None
        with contextlib.suppress(ConnectionError, http.client.HTTPException):
            response = wait_until(lambda: (got := site.fetch(path)).status != 200 and got, "the failure")
            said = response.status, json.loads(response.body)["error"]
        assert idle.process.wait(DEADLINE) == 1 and "changed by another program" in idle.log.read_text()
        pusher.kill()
        pusher.wait()
        return None if said == (503, "the coordinator is stopping") else said

    status, message = wait_until(last_words, "an answer between the failure and the exit")
    assert status == code and cause in message
