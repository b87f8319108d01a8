"""A coordinator with --http, for the tests of the API and of the page."""
import contextlib
import http.client
import json
import re
import socket
import urllib.parse

from support import DEADLINE, run, wait_until

TOKEN = "correct-horse-battery-staple"
MARKUP = ["<script>", "<script>document.title='hit'</script>", "<img/src=x/onerror=alert(1)>", '"\'&amp;\\']


class Site:
    def __init__(self, coordinator, *options, address="127.0.0.1:*", **named):
        self.coordinator = coordinator.start("--http", address, *options, **named)
        said = wait_until(lambda: re.search(r"serving http://(\S+):(\d+)/\n", coordinator.log.read_text()))
        self.host, self.port = said[1].strip("[]").replace("0.0.0.0", "127.0.0.1"), int(said[2])
        self.url = f"http://{self.host}:{self.port}/"

    def connect(self):
        return contextlib.closing(http.client.HTTPConnection(self.host, self.port, timeout=DEADLINE))

    def fetch(self, path, body=None, method=None, **headers):
        """The response, with its bytes in `body`."""
        with self.connect() as connection:
            connection.request(method or ("GET" if body is None else "POST"), path, body, headers)
            response = connection.getresponse()
            response.body = response.read()
            return response

    def json(self, path, body=None, status=200, **options):
        response = self.fetch(path, body, **options)
        assert (response.status, response.headers["Content-Type"]) == (status, "application/json"), \
            response.body[:300]
        return json.loads(response.body.decode())

    def error(self, status, path, body=None, **options):
        answer = self.json(path, body, status, **options)
        assert list(answer) == ["error"]
        return answer["error"]

    def begin(self, data):
        """A socket that has sent `data`, and has little room for a reply."""
        peer = socket.socket()
        peer.settimeout(DEADLINE)
        peer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        peer.connect((self.host, self.port))
        peer.sendall(data)
        return peer


def query_path(name, *keys):
    return f"/api/sketches/{name}/query?" + urllib.parse.urlencode([("key", key) for key in keys])


def make(name, *options, text=b""):
    run("create", f"@{name}", *options)
    if text:
        run("push", f"@{name}", input=text)


def json_lines(*args, **options):
    return [json.loads(line) for line in run(*args, "--json", **options).stdout.splitlines()]


def announce_worker(wire, endpoint, number, name):
    """Makes the coordinator list a worker under a name that no real one would have."""
    client = wire.Client(endpoint)
    client.call(job={"poll": {"worker": number, "name": name, "host": name, "threads": 1, "memory": 1 << 30}})
    client.socket.close()
