#!/usr/bin/env python3
"""A client for sketchmill's named sketches, written from docs/protocol.md.

It needs pyzmq, protobuf, and the modules that protoc makes:

    mkdir generated && protoc --python_out=generated -Iproto/schema proto/schema/*.proto
    PYTHONPATH=generated python3 docs/examples/client.py ENDPOINT query NAME KEY...

The other verbs are `list`, `create NAME FILE`, `push NAME FILE` and `pull NAME FILE`.
"""
import importlib
import os
import secrets
import sys
import time
from pathlib import Path
from typing import Any, Iterator

import zmq

envelope: Any = importlib.import_module("envelope_pb2")
PIECE = 256 * 1024
REAL = 1


class Refused(Exception):
    """The arguments are the status and the message of a Failure."""


class Client:
    def __init__(self, endpoint: str) -> None:
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.setsockopt(zmq.LINGER, 0)
        self.socket.connect(endpoint)
        self.last_id = 0

    def call(self, payload: bytes = b"", **body: Any) -> tuple[Any, bytes]:
        """One exchange. Every request is safe to repeat, so silence is met by sending it again."""
        self.last_id += 1
        request = envelope.Request(version=1, id=self.last_id, **body).SerializeToString()
        for _ in range(10):
            self.socket.send_multipart([request, payload] if payload else [request])
            while self.socket.poll(2000):
                frames = self.socket.recv_multipart()
                reply = envelope.Reply.FromString(frames[0])
                if reply.id != self.last_id:
                    continue
                if reply.HasField("failure"):
                    raise Refused(reply.failure.status, reply.failure.message)
                return reply, b"".join(frames[1:])
        raise TimeoutError("the coordinator does not answer")

    def named(self, name: str, payload: bytes = b"", **body: Any) -> tuple[Any, bytes]:
        while True:
            reply, data = self.call(payload, named={"name": name, **body})
            if not reply.named.HasField("pending"):
                return reply.named, data
            time.sleep(0.02)

    def names(self) -> Iterator[str]:
        after, more = "", True
        while more:
            page = self.call(status={"after": after})[0].status
            for sketch in page.sketches:
                yield (after := sketch.name)
            more = page.more

    def create(self, name: str, like: bytes) -> None:
        self.named(name, like, create={})

    def query(self, name: str, keys: list[bytes]) -> list[float]:
        answers = self.named(name, query={"keys": keys})[0].answers
        return list(answers.real_value if any(flags & REAL for flags in answers.flags) else answers.value)

    def push(self, name: str, sketch: bytes) -> None:
        """Merges a sketch file in, exactly once."""
        sender = self.named(name, open={"token": random_id()})[0].sender.sender
        upload = random_id()
        while True:
            reply = self.named(name, push={"sender": sender, "sequence": 1, "upload": upload})[0]
            if reply.HasField("done"):
                break
            at = reply.transfer.size
            piece = {"transfer": upload, "size": len(sketch), "offset": at}
            self.named(name, sketch[at:at + PIECE], upload=piece)
        self.named(name, check={"sender": sender, "sequence": 1, "close": True})

    def pull(self, name: str) -> bytes:
        export = self.named(name, pull={"token": random_id()})[0].transfer
        sketch = bytearray()
        while len(sketch) < export.size:
            sketch += self.named(name, download={"transfer": export.transfer, "offset": len(sketch)})[1]
        self.named(name, download={"transfer": export.transfer, "release": True})
        return bytes(sketch)


def random_id() -> int:
    return secrets.randbits(64) | 1


def main(endpoint: str, verb: str, name: str = "", *rest: str) -> None:
    client = Client(endpoint)
    if verb == "list":
        print(*client.names(), sep="\n")
    elif verb == "query":
        for value, key in zip(client.query(name, [os.fsencode(key) for key in rest]), rest):
            print(value, key, sep="\t")
    elif verb == "pull":
        Path(rest[0]).write_bytes(client.pull(name))
    else:
        {"create": client.create, "push": client.push}[verb](name, Path(rest[0]).read_bytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
