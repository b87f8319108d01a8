"""A coordinator's Redis port, and a client for it that hides nothing."""
import re
import socket

import pytest

from support import DEADLINE, wait_until


class Error(str):
    """An error reply."""


def encode(*words):
    words = [word if isinstance(word, bytes) else str(word).encode() for word in words]
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%s\r\n" % (len(word), word) for word in words)


class Client:
    def __init__(self, number):
        self.socket = socket.create_connection(("127.0.0.1", number), DEADLINE)
        self.file = self.socket.makefile("rb")

    def read(self):
        line = self.file.readline()
        if not line.endswith(b"\r\n"):
            raise ConnectionError("closed")
        mark, text = line[:1], line[1:-2].decode(errors="replace")
        if mark == b"$":
            return None if text == "-1" else self.file.read(int(text) + 2)[:-2]
        return {b"+": str, b"-": Error, b":": int, b",": float, b"#": lambda _: text == "t",
                b"_": lambda _: None, b"*": lambda _: [self.read() for _ in range(int(text))],
                b"%": lambda _: {self.read(): self.read() for _ in range(int(text))}}[mark](text)

    def __call__(self, *words):
        return self.pipeline([words])[0]

    def pipeline(self, commands):
        self.socket.sendall(b"".join(encode(*words) for words in commands))
        return [self.read() for _ in commands]

    def rest(self):
        """All that comes before the coordinator closes the connection."""
        try:
            return self.file.read()
        except ConnectionResetError:
            return b""

    def close(self):
        self.file.close()
        self.socket.close()


class Port:
    def __init__(self, coordinator):
        self.coordinator = coordinator
        self.clients = []
        self.number = None

    def start(self, *options, **named):
        self.coordinator.start("--redis", "127.0.0.1:*", *options, **named)
        log = self.coordinator.log
        self.number = int(wait_until(lambda: re.search(r"redis://\S+:(\d+)/", log.read_text()))[1])
        return self

    def restart(self):
        self.coordinator.kill()
        return self.start().connect()

    def connect(self):
        self.clients.append(Client(self.number))
        return self.clients[-1]


@pytest.fixture
def redis_port(idle):
    """Not started."""
    made = Port(idle)
    yield made
    for client in made.clients:
        client.close()
