"""Runs of `threshold` against a test's own server. Each checks that no secret is shown."""
from __future__ import annotations

from typing import Any

from s3_signing import Keys
from support import refused, run

SECRET = "hush"


def assert_no_secret(text: str) -> None:
    assert not any(secret in text for secret in (SECRET, Keys().access, Keys().secret)), text


def count(server: Any, *args: object, t: int = 2, **variables: str) -> bytes:
    done = run("threshold", "-t", t, *args, env={**server.environment(), **variables})
    assert_no_secret(done.stderr.decode())
    return done.stdout


def failure(server: Any, *args: object, **variables: str) -> str:
    line = refused("threshold", "-t", 2, *args, env={**server.environment(), **variables})
    assert_no_secret(line)
    return line
