"""Jobs that are well formed, but that no sketchmill client would submit. They fail, and harm no other."""
import importlib
import os
from pathlib import Path

import pytest
import xxhash

from support import run, wait_until

TEXT = b"2 a\n3 b\n2 a\n"
KEYS = {"ngram": 1}
ODD_SPECS = [
    {"read": {"max_key": 100}},
    {"read": {"max_key": 0, "keys": KEYS}},
    {"read": {"max_key": 100, "keys": {"ngram": 2**32 - 1}}},
    {"read": {"max_key": 100, "keys": {"ngram": 1, "split": 9, "form": 9}}},
    {"read": {"max_key": 100, "keys": KEYS, "weights": 2}},
    {"read": {"max_key": 100, "keys": KEYS, "encoding": "no such encoding"}},
    {"memory": 1},
    {"threshold": 0, "sketch": b"no sketch"}]
ODD_FILES = [{"size": 2**52, "divisible": True}, {"size": 2**64 - 1}, {"decoder_bytes": 2**64 - 1},
             {"format": 9}, {"path": ""}]


def listing_of(path, changes):
    about = os.stat(path)
    file = {"path": os.path.abspath(path), "size": about.st_size, "modified_ns": about.st_mtime_ns,
            "head_hash": xxhash.xxh3_64_intdigest(TEXT), **changes}
    entry = importlib.import_module("job_pb2").ListedFile(file=file).SerializeToString()
    assert len(entry) < 2**14
    return bytes([len(entry) & 127 | 128, len(entry) >> 7]) + entry


def see_through(client, changes, listing=b""):
    """Returns the keys that the job read."""
    job = client.last_id + 1
    spec = {"read": {"max_key": 100, "keys": KEYS}, "threshold": 2, "memory": 2**26,
            "all_threads": 2**32 - 1, **changes}
    client.call(job={"submit": {"job": job, "spec": spec, "listing_bytes": len(listing)}})
    if listing:
        client.call(listing, job={"upload": {"target": job}})

    def state_when_done():
        state = client.call(job={"watch": {"job": job}})[0].job.state
        return state.done and state
    return wait_until(state_when_done, "the job's end").keys


@pytest.mark.sanitize
def test_odd_jobs_fail_alone(coordinator, wire, start):
    os.mkdir("data")
    Path("data/in").write_bytes(TEXT)
    worker = start("worker", "--root", "data", "--host", "here")
    client = wire.Client(coordinator.endpoint)
    listing = listing_of("data/in", {})
    node_local = {"hosts": ["here"], "paths": [os.path.abspath("data")]}
    jobs = [(spec, listing) for spec in ODD_SPECS] + [({**spec, **node_local}, b"") for spec in ODD_SPECS]
    for job in jobs + [({}, listing_of("data/in", file)) for file in ODD_FILES]:
        with pytest.raises(wire.Refused):
            print(job, see_through(client, *job))
    assert see_through(client, {}, listing) == see_through(client, node_local) == 6
    assert run("threshold", "-t", 2, "--launch", "standing", "data").stdout == b"2\t2\n2\ta\n"
    assert worker.poll() is None
