"""Makes tar, zip and WARC files."""
import io
import tarfile
import zipfile


def tar(members, layout=tarfile.PAX_FORMAT):
    """`members` maps each name to its bytes."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=layout) as out:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            out.addfile(member, io.BytesIO(data))
    return packed.getvalue()


class Unseekable(io.BytesIO):
    def seek(self, *_):
        raise OSError("a pipe")


def zipped(members, method=zipfile.ZIP_DEFLATED, streamed=False, zip64=False):
    packed = Unseekable() if streamed else io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as out:
        for name, data in members.items():
            with out.open(name, "w", force_zip64=zip64) as member:
                member.write(data)
    return packed.getvalue()


def record(kind, block, content_type="text/plain", uri="http://a.example/", more=""):
    headers = f"WARC-Type: {kind}\r\nWARC-Target-URI: {uri}\r\nContent-Type: {content_type}\r\n{more}"
    return f"WARC/1.0\r\n{headers}Content-Length: {len(block)}\r\n\r\n".encode() + block + b"\r\n\r\n"


def response(body, *headers, **options):
    head = "".join(f"{line}\r\n" for line in ["HTTP/1.1 200 OK", *headers, ""])
    return record("response", head.encode() + body, "application/http; msgtype=response", **options)


WARCINFO = record("warcinfo", b"software: crawler\r\n")
