"""The steps of `threshold`, for an engine that does its own scheduling. What travels between them is bytes.

Each part carries its number of keys and the sum of their hashes. So input that differs between the passes,
and a part that is lost or merged twice, make `Recount.result` raise MismatchError.
"""
from ctypes import POINTER, byref
from typing import Any, Iterable, Iterator

from ._batches import Texts, text_batches
from ._handle import Closing, Handle
from ._library import RowBatch, Span, call, lib, whole
from ._rows import Chunk, Rows, key_chunk
from ._sketches import Distinct, handle_of

__all__ = ["Recount", "Sieve", "plan", "rows"]


def _parts(handle: Handle, function: Any, count: int, before: tuple[object, ...] = (),
           after: tuple[object, ...] = ()) -> list[bytes]:
    parts = (Span * count)()
    try:
        handle.call(function, *before, parts, *after)
        return [part.copy() for part in parts]
    finally:
        for part in parts:
            lib.skm_exact_part_release(byref(part))


def _frozen(part: bytes) -> bytes:
    """Spark hands binary values over as bytearrays."""
    return part if isinstance(part, bytes) else bytes(memoryview(part))


def plan(sample: Distinct, t: int, *, share: float = 1, max_bytes: int = 64 << 20) -> bytes:
    """Starts a job. `sample` has seen about `share` of the input; it gives the key options, and the size of
    the sieve, within `max_bytes`. Too small a sieve costs time, never exactness."""
    before = float(share), whole("t", t, 1), whole("max_bytes", max_bytes)
    return _parts(handle_of(sample), lib.skm_exact_plan, 1, before)[0]


class _Pass(Closing):
    """It is spent once it has given bytes, or a call has failed."""

    def __init__(self, start: bytes) -> None:
        self._handle = Handle("pass", lib.skm_exact_pass_destroy)
        start = _frozen(start)
        call(lib.skm_exact_pass_new, Span.of(start), self._handle.out)

    def add_texts(self, texts: Texts) -> None:
        """Adds the keys of texts, each of which is one document."""
        for batch in text_batches(texts):
            self._handle.call(lib.skm_exact_pass_add_documents, batch.keys, batch.size)

    def merge(self, part: bytes) -> None:
        """Adds what another has saved."""
        part = _frozen(part)
        self._handle.call(lib.skm_exact_pass_merge, Span.of(part))

    def _save(self, shares: int) -> list[bytes]:
        with self:
            return _parts(self._handle, lib.skm_exact_pass_save, shares, after=(shares,))

    def _finish(self) -> bytes:
        with self:
            return _parts(self._handle, lib.skm_exact_pass_finish, 1)[0]


class Sieve(_Pass):
    """The first pass: `Sieve(plan)`."""

    def save(self) -> bytes:
        return self._save(1)[0]

    def filter(self) -> bytes:
        """Once it holds all of the input: what lets every frequent key pass, and few others."""
        return self._finish()


class Recount(_Pass):
    """The second pass: `Recount(filter)`."""

    def save(self, shares: int = 1) -> list[bytes]:
        """The counts of the keys that passed the filter, divided by key. If it has merged counts of one
        share, only that one is filled in."""
        return self._save(whole("shares", shares, 1, bits=20))

    def result(self) -> bytes:
        """Once it holds one share of every task: the share's frequent keys."""
        return self._finish()


def _chunks(reader: Handle) -> Iterator[Chunk]:
    batch = POINTER(RowBatch)()
    while True:
        reader.call(lib.skm_exact_rows_read, byref(batch))
        if not batch:
            return
        yield key_chunk(batch.contents)


def rows(results: Iterable[bytes]) -> Rows[tuple[str, int]]:
    """The job's rows, from the result of each share, in any order."""
    held = [_frozen(result) for result in results]
    reader = Handle("reader", lib.skm_exact_rows_destroy)
    call(lib.skm_exact_rows_open, (Span * len(held))(*map(Span.of, held)), len(held), reader.out)
    return Rows(("key", "count"), _chunks(reader))
