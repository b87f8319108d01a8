"""Signature Version 4 from its specification, to check ours and to fill a real server."""
from __future__ import annotations

import hashlib
import hmac
import os
from dataclasses import dataclass
from urllib.parse import quote, unquote_to_bytes


@dataclass(frozen=True)
class Keys:
    access: str = "testkey"
    secret: str = "testsecret"
    token: str = ""


def recode(text: str, safe: str = "") -> str:
    return quote(unquote_to_bytes(text), safe=safe)


def authorization(keys: Keys, region: str, method: str, target: str, headers: dict[str, str]) -> str:
    """Signs all the headers, whose names are in lower case. The target is made canonical first."""
    path, _, query = target.partition("?")
    pairs = sorted((recode(name), recode(value))
                   for name, _, value in (pair.partition("=") for pair in query.split("&") if pair))
    names = sorted(headers)
    request = [method, recode(path, "/"), "&".join(map("=".join, pairs)),
               *(f"{name}:{' '.join(headers[name].split())}" for name in names), "", ";".join(names),
               headers["x-amz-content-sha256"]]
    scope = [headers["x-amz-date"][:8], region, "s3", "aws4_request"]
    statement = ["AWS4-HMAC-SHA256", headers["x-amz-date"], "/".join(scope),
                 hashlib.sha256("\n".join(request).encode()).hexdigest()]
    digest = f"AWS4{keys.secret}".encode()
    for part in [*scope, "\n".join(statement)]:
        digest = hmac.digest(digest, part.encode(), "sha256")
    return (f"AWS4-HMAC-SHA256 Credential={keys.access}/{'/'.join(scope)}, "
            f"SignedHeaders={';'.join(names)}, Signature={digest.hex()}")


def client_environment(endpoint: str, region: str, keys: Keys | None) -> dict[str, str]:
    """Variables for a client, which override all this machine's AWS, proxy and TLS settings."""
    blanked = {name: "" for name in os.environ
               if name.startswith(("AWS_", "CURL_", "SSL_CERT_")) or name.lower().endswith("_proxy")}
    chosen = keys or Keys("", "")
    return {**blanked, "AWS_ENDPOINT_URL": endpoint, "AWS_REGION": region,
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_ACCESS_KEY_ID": chosen.access, "AWS_SECRET_ACCESS_KEY": chosen.secret,
            "AWS_SESSION_TOKEN": chosen.token, "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull, "SKETCHMILL_RETRY_MS": "1"}
