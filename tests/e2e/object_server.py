"""An HTTP and S3 server on loopback that misbehaves as it is told.

    with ObjectServer({"bucket/a.txt": b"text"}) as server:
        server.script = [Reply(), Reply(status=503), Reply(cut_after=2)]

The object is at server.url + "/bucket/a.txt", and with server.environment() at s3://bucket/a.txt.
Each request takes the next reply from `script`; when there is none left, it gets `usual`.
"""
from __future__ import annotations

import base64
import contextlib
import hashlib
import re
import socket
import ssl
import struct
import subprocess
import threading
import zlib
from dataclasses import dataclass, field
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from time import monotonic
from typing import Any, Callable
from urllib.parse import parse_qsl, quote_plus, unquote
from xml.sax.saxutils import escape

from s3_signing import Keys, authorization, client_environment

PIECE = 1 << 16
Answer = tuple[int, dict[str, str], bytes]


@dataclass
class Reply:
    before: Callable[[], object] | None = None  # runs first, perhaps to change an object
    wait: Callable[[], object] | None = None    # holds up this reply, and no other
    status: int = 0                # with `code`, an error; with a Location in `headers`, a redirect
    code: str = "Scripted"
    body: bytes | None = None      # replaces the right one
    headers: dict[str, str | None] = field(default_factory=dict)  # None removes one
    ignore_range: bool = False
    ignore_conditions: bool = False
    range_status: int = 206
    range_shift: int = 0
    longest_range: int | None = None
    chunked: bool = False          # gives no length
    stall_after: int | None = None  # bytes of a body that has more; -1 is before the head
    cut_after: int | None = None   # likewise
    reset: bool = False            # makes the cut a reset


@dataclass
class Request:
    target: str
    headers: dict[str, str]
    sent: int = 0  # bytes of the body that the socket took
    time: float = field(default_factory=monotonic)


def redirect(location: str) -> Reply:
    return Reply(status=302, headers={"Location": location})


def fault(status: int, code: str, detail: str = "") -> Answer:
    return status, {}, f"<Error><Code>{code}</Code>{detail}</Error>".encode()


def make_certificate(folder: Path, name: str = "IP:127.0.0.1") -> Path:
    """One file with a key and its own certificate, for the server and for a client to trust."""
    path = folder / "loopback.pem"
    path.write_bytes(subprocess.check_output(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days",
         "2", "-subj", "/CN=test", "-addext", f"subjectAltName={name}", "-keyout", "-"],
        stderr=subprocess.DEVNULL))
    return path


class ObjectServer(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, objects: dict[str, bytes], keys: Keys | None = None, region: str = "us-east-1",
                 certificate: Path | None = None, port: int = 0) -> None:
        """With `keys`, every request must be signed."""
        super().__init__(("127.0.0.1", port), Handler)
        self.objects, self.keys, self.region = objects, keys, region
        self.page_size = 1000
        self.script: list[Reply] = []
        self.usual = Reply()
        self.requests: list[Request] = []
        self.connections = 0
        self.lock = threading.Lock()
        self.url = f"http{'s' if certificate else ''}://127.0.0.1:{self.server_port}"
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)

    def __enter__(self) -> ObjectServer:
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *details: Any) -> None:
        self.shutdown()
        self.server_close()

    @property
    def bytes_sent(self) -> int:
        return sum(request.sent for request in self.requests)

    def environment(self) -> dict[str, str]:
        return client_environment(self.url, self.region, self.keys)

    def refusal(self, request: Request) -> Answer | None:
        if self.keys is None:
            return None
        given = request.headers.get("authorization", "")
        found = re.match(r"AWS4-HMAC-SHA256 Credential=([^/]*)/\d+/([^/]*)/.*SignedHeaders=([^,]*),", given)
        if not found:
            return fault(403, "AccessDenied")
        if found[2] != self.region:
            return fault(400, "AuthorizationHeaderMalformed", f"<Region>{self.region}</Region>")
        # Like S3's, these errors quote what they were sent.
        echo = f"<Message>{escape(str(request.headers))}</Message>"
        if found[1] != self.keys.access:
            return fault(403, "InvalidAccessKeyId", echo)
        if request.headers.get("x-amz-security-token", "") != self.keys.token:
            return fault(400, "InvalidToken", echo)
        if request.headers.get("x-amz-content-sha256") != hashlib.sha256().hexdigest():
            return fault(400, "InvalidRequest")
        signed = {name: value for name, value in request.headers.items()
                  if name in found[3].split(";") or name == "host" or name.startswith("x-amz-")}
        right = authorization(self.keys, self.region, "GET", request.target, signed)
        if given.replace(" ", "") != right.replace(" ", ""):
            return fault(403, "SignatureDoesNotMatch", echo)
        return None

    def validators(self, name: str) -> dict[str, str]:
        checksum = zlib.crc32(self.objects[name])
        return {"ETag": f'"{checksum:08x}"', "Last-Modified": formatdate(checksum >> 2, usegmt=True)}

    def listing(self, bucket: str, query: dict[str, str]) -> Answer:
        keys = sorted(name.partition("/")[2] for name in self.objects if name.startswith(bucket + "/"))
        if not keys:
            return fault(404, "NoSuchBucket")
        after = base64.b64decode(query.get("continuation-token", "")).decode()
        keys = [key for key in keys if key.startswith(query.get("prefix", "")) and key > after]
        page, more = keys[:self.page_size], len(keys) > self.page_size
        encoded = query.get("encoding-type") == "url"
        parts = [f"<Contents><Key>{quote_plus(key, '/') if encoded else escape(key)}</Key>"
                 f"<ETag>{self.validators(f'{bucket}/{key}')['ETag']}</ETag>"
                 f"<Size>{len(self.objects[f'{bucket}/{key}'])}</Size></Contents>" for key in page]
        parts.append(f"<IsTruncated>{str(more).lower()}</IsTruncated>")
        if more:
            token = base64.b64encode(page[-1].encode()).decode()
            parts.append(f"<NextContinuationToken>{token}</NextContinuationToken>")
        if encoded:
            parts.append("<EncodingType>url</EncodingType>")
        return 200, {}, f"<ListBucketResult>{''.join(parts)}</ListBucketResult>".encode()

    def content(self, name: str, request: Request, reply: Reply) -> Answer:
        if name not in self.objects:
            return fault(404, "NoSuchKey")
        data, headers = self.objects[name], self.validators(name)
        for condition, validator in ("if-match", "ETag"), ("if-unmodified-since", "Last-Modified"):
            if request.headers.get(condition) not in (None, headers[validator]) \
                    and not reply.ignore_conditions:
                return fault(412, "PreconditionFailed")
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", request.headers.get("range", ""))
        if not wanted or reply.ignore_range:
            return 200, headers, data
        start = max(0, int(wanted[1]) + reply.range_shift)
        if start >= len(data):
            return fault(416, "InvalidRange")
        part = data[start:int(wanted[2]) + 1][:reply.longest_range]
        headers["Content-Range"] = f"bytes {start}-{start + len(part) - 1}/{len(data)}"
        return reply.range_status, headers, part

    def answer(self, request: Request, reply: Reply) -> Answer:
        if reply.status:
            return fault(reply.status, reply.code)
        if refusal := self.refusal(request):
            return refusal
        path, _, query = request.target.partition("?")
        parameters = dict(parse_qsl(query))
        if parameters.get("list-type") == "2":
            return self.listing(path.strip("/"), parameters)
        return self.content(unquote(path[1:]), request, reply)


class Handler(BaseHTTPRequestHandler):
    """Refuses HEAD, as a presigned URL does."""
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: ObjectServer

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are kept in the server's list instead."""

    def handle(self) -> None:
        with self.server.lock:
            self.server.connections += 1
        with contextlib.suppress(ConnectionError, ssl.SSLError):
            super().handle()

    def do_GET(self) -> None:
        request = Request(self.path, {name.lower(): value for name, value in self.headers.items()})
        with self.server.lock:
            self.server.requests.append(request)
            reply = self.server.script.pop(0) if self.server.script else self.server.usual
            if reply.before:
                reply.before()
            status, headers, body = self.server.answer(request, reply)
        if reply.wait:
            reply.wait()
        body = body if reply.body is None else reply.body
        stop = reply.cut_after if reply.stall_after is None else reply.stall_after
        if stop is not None and stop >= len(body):
            stop = None
        if stop != -1:
            headers.update({"Transfer-Encoding": "chunked"} if reply.chunked
                           else {"Content-Length": str(len(body))})
            self.send_response(status)
            for name, value in {**headers, **reply.headers}.items():
                if value is not None:
                    self.send_header(name, value)
            self.end_headers()
            self.send_body(body[:stop], request, reply.chunked)
        if stop is not None:
            self.break_off(reply)
        elif reply.chunked:
            self.wfile.write(b"0\r\n\r\n")

    def send_body(self, body: bytes, request: Request, chunked: bool) -> None:
        for start in range(0, len(body), PIECE):
            piece = body[start:start + PIECE]
            request.sent += len(piece)
            self.wfile.write(b"%x\r\n%s\r\n" % (len(piece), piece) if chunked else piece)

    def break_off(self, reply: Reply) -> None:
        self.close_connection = True
        if reply.stall_after is not None:
            self.rfile.read(1)  # until the client gives up
        elif reply.reset:
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()
