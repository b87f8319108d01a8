"""Cuts lists, iterables and Arrow columns into arrays of keys. Ctrl-C is heard between them."""
from ctypes import c_char_p, c_void_p, cast, sizeof
from itertools import islice
from typing import Any, Iterable, Iterator, NamedTuple, Protocol, Sequence

from . import _columns
from ._library import Span

BATCH_KEYS = 16384
BATCH_TEXTS = 4096
BATCH_TEXT_BYTES = 4 << 20
MOST_TAKEN = 64  # texts, before their length is known
LISTED_KEYS = 2048  # so that a list's objects stay in the cache while their batch is added

Key = str | bytes


class ArrowArray(Protocol):
    def __arrow_c_array__(self) -> tuple[object, object]: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


Keys = Iterable[Key] | ArrowArray | ArrowStream
Texts = Iterable[Key | None] | ArrowArray | ArrowStream


class Batch(NamedTuple):
    keys: bytes  # of skm_key
    size: int
    owner: object  # of the bytes that they point to

    @property
    def address(self) -> int:
        return cast(c_char_p(self.keys), c_void_p).value or 0

    @property
    def lengths(self) -> Sequence[int]:
        return memoryview(self.keys).cast("Q")[1::2]

    def part(self, first: int, end: int) -> "Batch":
        return Batch(self.keys[first * sizeof(Span):end * sizeof(Span)], end - first, self.owner)


def batch_of(items: list[object], may_be_missing: bool = False) -> Batch:
    """Takes the list over."""
    return Batch(_columns.list_keys(items, may_be_missing), len(items), items)


def _list_batches(items: list[object], most: int, may_be_missing: bool) -> Iterator[Batch]:
    for first in range(0, len(items), most):
        yield batch_of(items[first:first + most], may_be_missing)


def _arrow_arrays(source: Any) -> Iterator[tuple[object, object]] | None:
    if hasattr(source, "__arrow_c_array__"):
        return iter([source.__arrow_c_array__()])
    # A pandas column of objects may hold what Arrow cannot, and needs pyarrow to convert.
    if not hasattr(source, "__arrow_c_stream__") or _is_python_column(source):
        return None
    stream = source.__arrow_c_stream__()
    return iter(lambda: _columns.arrow_next(stream), None)


def _is_python_column(source: Any) -> bool:
    dtype = getattr(source, "dtype", None)
    return str(dtype) == "object" or getattr(dtype, "storage", None) == "python"


def _arrow_batches(arrays: Iterator[tuple[object, object]], most: int) -> Iterator[Batch]:
    for schema, array in arrays:
        length = _columns.arrow_length(array)
        for first in range(0, length, most):
            size = min(most, length - first)
            yield Batch(_columns.arrow_keys(schema, array, first, size), size, array)


def _check_several(source: object) -> None:
    """Refuses what iterates, but not over keys or texts."""
    if isinstance(source, (str, bytes, bytearray, memoryview)):
        raise TypeError(f"expected several keys or texts, such as a list, not one {type(source).__name__}")
    if getattr(source, "ndim", 1) == 2 and not hasattr(source, "__arrow_c_stream__"):
        raise TypeError(f"expected one column, not a whole {type(source).__name__}")


def key_batches(keys: Any) -> Iterator[Batch]:
    _check_several(keys)
    if type(keys) is list:
        yield from _list_batches(keys, LISTED_KEYS, may_be_missing=False)
    elif (arrays := _arrow_arrays(keys)) is not None:
        yield from _arrow_batches(arrays, BATCH_KEYS)
    else:
        rest = iter(keys)
        while items := list(islice(rest, BATCH_KEYS)):
            yield batch_of(items, may_be_missing=_is_python_column(keys))


def _length_of(texts: list[Any]) -> int:
    try:
        return sum(map(len, texts))
    except TypeError:  # One is missing, or will be refused with its batch.
        return sum(len(text) for text in texts if hasattr(text, "__len__"))


def _iterated_texts(texts: Iterator[Any]) -> Iterator[Batch]:
    """Bounded in bytes, since a generator's texts may each be a book. Short ones are taken many at a time."""
    items: list[object] = []
    size, step = 0, 1
    while taken := list(islice(texts, step)):
        length = _length_of(taken)
        step = min(2 * step, MOST_TAKEN) if length < BATCH_TEXT_BYTES // MOST_TAKEN else 1
        items += taken
        size += length
        if size >= BATCH_TEXT_BYTES or len(items) >= BATCH_TEXTS:
            yield batch_of(items, may_be_missing=True)
            items, size = [], 0
    yield batch_of(items, may_be_missing=True)


def _bounded(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Halves each batch until it is short, or one text."""
    for batch in batches:
        if batch.size > 1 and sum(batch.lengths) > 2 * BATCH_TEXT_BYTES:
            yield from _bounded([batch.part(0, batch.size // 2), batch.part(batch.size // 2, batch.size)])
        else:
            yield batch


def text_batches(texts: Any) -> Iterator[Batch]:
    _check_several(texts)
    if type(texts) is list:
        return _bounded(_list_batches(texts, BATCH_TEXTS, may_be_missing=True))
    if (arrays := _arrow_arrays(texts)) is not None:
        return _bounded(_arrow_batches(arrays, BATCH_TEXTS))
    return _iterated_texts(iter(texts))


def text_pieces(text: Any, boundary: str) -> Iterator[Key]:
    """Cuts a str or bytes into pieces of about a batch, each of which ends with `boundary` or the text."""
    mark = boundary if isinstance(text, str) else boundary.encode()
    first = 0
    while (found := text.find(mark, first + BATCH_TEXT_BYTES)) >= 0:
        yield text[first:found + len(mark)]
        first = found + len(mark)
    yield text[first:]
