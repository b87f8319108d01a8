"""A real MinIO on loopback, and the means to fill it."""
from __future__ import annotations

import contextlib
import hashlib
import http.client
import os
import subprocess
import time
from pathlib import Path
from typing import Iterator
from urllib.parse import quote

from s3_signing import Keys, authorization, client_environment
from support import free_port, wait_until

AWKWARD = ["plain", "a space", "a+plus", "100%", "%2F", "k=v&w", "what?", "#hash", "<&>", "\"quoted'",
           "naïve", "日本語", "🙂", "tab\there", "line\nend", "back\\slash", "~*(),;:@$!", "[{^`|}]",
           " lead", "deep/er/est"]


def awkward_names(count: int) -> list[str]:
    return [f"{AWKWARD[number % len(AWKWARD)]}-{number}.txt" for number in range(count)]


class Minio:
    keys = Keys()
    region = "us-east-1"

    def __init__(self, port: int) -> None:
        self.address = f"127.0.0.1:{port}"
        self.url = f"http://{self.address}"
        self.connection = http.client.HTTPConnection(self.address, timeout=120)

    def environment(self) -> dict[str, str]:
        return client_environment(self.url, self.region, self.keys)

    def send(self, method: str, target: str, body: bytes = b"") -> tuple[int, bytes]:
        headers = {"host": self.address, "x-amz-date": time.strftime("%Y%m%dT%H%M%SZ", time.gmtime()),
                   "x-amz-content-sha256": hashlib.sha256(body).hexdigest()}
        headers["authorization"] = authorization(self.keys, self.region, method, target, headers)
        self.connection.request(method, target, body, headers)
        response = self.connection.getresponse()
        return response.status, response.read()

    def is_ready(self) -> bool:
        try:
            return self.send("GET", "/")[0] == 200
        except (OSError, http.client.HTTPException):
            self.connection.close()
            return False

    def put(self, name: str, body: bytes = b"") -> None:
        """Makes "BUCKET" or "BUCKET/KEY"."""
        status, text = self.send("PUT", "/" + quote(name), body)
        assert status == 200, (name, text)

    def fill(self, bucket: str, objects: dict[str, bytes]) -> None:
        self.put(bucket)
        for key, body in objects.items():
            self.put(f"{bucket}/{key}", body)


@contextlib.contextmanager
def running_minio(program: Path, folder: Path) -> Iterator[Minio]:
    """With these settings it connects to nothing. Its data and log go in `folder`."""
    server = Minio(free_port())
    environment = {"PATH": os.defpath, "HOME": str(folder), "MINIO_ROOT_USER": server.keys.access,
                   "MINIO_ROOT_PASSWORD": server.keys.secret, "MINIO_UPDATE": "off", "MINIO_BROWSER": "off",
                   "MINIO_CALLHOME_ENABLE": "off", "MINIO_SITE_REGION": server.region,
                   "AWS_EC2_METADATA_DISABLED": "true"}
    words = [str(program), "server", "--quiet", "--address", server.address, str(folder / "data")]
    log = folder / "minio.log"
    with log.open("wb") as output, subprocess.Popen(words, env=environment, stdout=output,
                                                    stderr=output) as process:
        try:
            wait_until(lambda: process.poll() is not None or server.is_ready(), "MinIO to start")
            assert process.poll() is None, log.read_text()
            yield server
        finally:
            server.connection.close()
            process.kill()
