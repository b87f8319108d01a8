"""Input from S3: a mock by default, and a real MinIO in the heavy tests."""
import gzip
import re
from pathlib import Path

import pytest

import conda
from corpora import random_text, run_measured
from minio_server import awkward_names, running_minio
from object_server import ObjectServer, Reply, make_certificate
from s3_signing import Keys
from support import SANITIZED, exact_counts, refused, run, threshold_rows
from url_runs import SECRET, count, failure


def objects(how_many):
    found = {f"d i+r/{name}": b"all n%d\n" % number for number, name in enumerate(awkward_names(how_many))}
    return {**found, "d i+r/marker/": b"", "d i+r/.hidden/x": b"hidden\n",
            "d i+r2": b"beside\n", "empty": b""}


def rows_under(prefix, stored):
    return threshold_rows(exact_counts(
        *(text for name, text in stored.items() if name.startswith(prefix) and "/." not in name)))


def check_listing(server, stored):
    assert count(server, "s3://bkt/d i+r", t=1) == rows_under("d i+r/", stored)
    assert count(server, "s3://bkt", "s3://bkt/d i+r2", t=1) == rows_under("", stored)
    assert count(server, "s3://bkt/d i+r2", "s3://bkt/empty", t=1) == b"1\tbeside\n"
    assert count(server, "s3://bkt/d i+r/.hidden/", t=1) == b"1\thidden\n"
    in_wrong_region = count(server, "s3://bkt/d i+r/deep/", t=1, AWS_REGION="eu-west-3")
    assert in_wrong_region == rows_under("d i+r/deep/", stored)


def check_refusals(server):
    assert "s3://bkt/none: there is no such object" in failure(server, "s3://bkt/none")
    assert "NoSuchBucket" in failure(server, "s3://absent/x")
    assert "s3://bkt/d i+r: access is denied (HTTP 403 SignatureDoesNotMatch)" in failure(
        server, "--on-error", "skip", "s3://bkt/d i+r", AWS_SECRET_ACCESS_KEY=SECRET)
    assert "InvalidAccessKeyId" in failure(server, "s3://bkt/empty", AWS_ACCESS_KEY_ID=SECRET)
    assert "no keys" in failure(server, "s3://bkt/", AWS_ACCESS_KEY_ID="", AWS_SECRET_ACCESS_KEY="")


@pytest.fixture
def server():
    stored = {f"bkt/{name}": text for name, text in objects(45).items()}
    with ObjectServer(stored, Keys(token=SECRET)) as made:
        made.page_size = 7
        yield made


@pytest.mark.sanitize
def test_a_prefix_is_read_like_a_folder(server):
    check_listing(server, objects(45))


def test_refusals_name_the_place_and_the_cause(server):
    check_refusals(server)


def test_a_public_bucket_needs_no_keys():
    stored = {"open/a.gz": gzip.compress(b"a a\n"), "open/logo.png": b"\x89PNG\r\n\x1a\n\0"}
    with ObjectServer(stored) as public:
        done = run("threshold", "-t", 2, "s3://open", env=public.environment())
        assert done.stdout == b"2\ta\n" and b"passed over s3://open/logo.png" in done.stderr
        assert not any("authorization" in request.headers for request in public.requests)


def test_a_listing_outlasts_faults(server):
    server.script = [Reply(), Reply(cut_after=50), Reply(status=503)]
    assert count(server, "s3://bkt", t=1) == rows_under("", objects(45))


@pytest.mark.parametrize("body, words", [
    (b"<ListBucketResult><IsTruncated>true</IsTruncated><NextContinuationToken>dA==</NextContinuationToken>"
     b"</ListBucketResult>", "never end"), (b" " * 9_000_000, "larger than 8.0 MiB"),
    (b"<html>hi</html>", "listing")], ids=["endless", "huge", "page"])
def test_a_bad_listing_is_refused(server, body, words):
    server.usual = Reply(body=body)
    assert words in failure(server, "s3://bkt")


@pytest.mark.heavy
def test_the_least_memory_that_is_named_is_enough(tmp_path, monkeypatch):
    text = random_text(2, 30000)
    stored = {"bkt/large": text * 40, **{f"bkt/small{number}": text for number in range(100)}}
    certificate = make_certificate(tmp_path)
    # As many certificates as a system has, since each connection may load them all.
    usual = Path("/etc/ssl/certs/ca-certificates.crt").read_bytes()
    Path("bundle.pem").write_bytes(certificate.read_bytes() + usual)
    with ObjectServer(stored, Keys(), certificate=certificate) as secure:
        environment = {**secure.environment(), "AWS_CA_BUNDLE": "bundle.pem"}
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        options = ["--threads", 8, "s3://bkt"]
        advice = refused("threshold", "-t", 140, "--memory", "8M", *options)
        least = int(re.search(r"--memory (\d+)M", advice)[1])
        rows, peak = run_measured("threshold", "-t", 140, "--memory", f"{least}M", *options)
    assert rows == threshold_rows({key: 140 * times for key, times in exact_counts(text).items()})
    assert SANITIZED or peak <= least << 20


@pytest.mark.heavy
def test_minio(tmp_path):
    stored, text = objects(1100), random_text(3, 200000)
    with running_minio(conda.environment("minio-server") / "bin" / "minio", tmp_path) as minio:
        minio.fill("bkt", stored)
        check_listing(minio, stored)
        check_refusals(minio)
        minio.fill("big", {"x": text, "x.gz": gzip.compress(text)})
        assert count(minio, "-n", 2, "--workers", 3, "s3://big", t=4) == threshold_rows(
            exact_counts(text, text, n=2), 4)
