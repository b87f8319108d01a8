"""The questions about a corpus. Each gives what the command of its name gives."""
import json
import tempfile
from array import array
from contextlib import contextmanager
from typing import Any, Callable, Iterable, Iterator, TypedDict

from . import _columns
from ._batches import Batch, Keys, Texts, key_batches, text_batches
from ._errors import ArgumentError
from ._library import AnyPath, RowBatch
from ._rows import Chunk, Rows, key_chunk, number_column
from ._run import JobOption, Paths, Progress, is_path, run_job


class DocumentKeys(TypedDict):
    min: int
    median: int
    p99: int
    max: int


class Stats(TypedDict):
    files: int
    documents: int
    empty_documents: int
    bytes: int
    keys: int
    distinct: int  # an estimate
    document_keys: DocumentKeys


def _phrase_line(phrase: str) -> str:
    if "\n" in phrase or "\r" in phrase:
        raise ArgumentError(f"the phrase {phrase[:80]!r} has a line end")
    return phrase


def _item_line(item: str) -> str:
    return json.dumps({"text": item}, ensure_ascii=False)


@contextmanager
def _list_file(given: Any, batches: Callable[[Any], Iterable[Batch]], line_of: Callable[[str], str],
               suffix: str, folder: Any) -> Iterator[object]:
    """The path that was given, or that of a temporary file with a line for each entry."""
    if is_path(given):
        yield given
        return
    # With a byte-order mark, so that no entry is taken for the start of another format or encoding.
    with tempfile.NamedTemporaryFile("w", encoding="utf-8-sig", errors="surrogateescape", suffix=suffix,
                                     prefix="sketchmill-list-", dir=folder) as file:
        for batch in batches(given):
            entries = _columns.unpack_keys(*_columns.pack_keys(batch.address, batch.size), "surrogateescape")
            file.writelines(line_of(entry) + "\n" for entry in entries)
        file.flush()
        yield file.name


def threshold(paths: Paths | None = None, t: int | None = None, *, k: int | None = None,
              texts: Texts | None = None, progress: Progress = None,
              **options: JobOption) -> Rows[tuple[str, int]]:
    """The keys that occur at least `t` times, or the first `k` of those, as (key, count).

    Counts are exact. Rows go by count descending, then by key bytes.

    The corpus is `paths`: a file, folder or URL, or several. Or it is `texts`: an iterable or an Arrow
    column, of which each text is one document. Other keywords are the command's options, with _ for -; a list
    repeats one. `progress` shows on a terminal or in a notebook, unless it is False; a function is told the
    stage, the bytes done and their total.
    """
    chunks = run_job("threshold", paths, texts, {"t": t, "k": k, **options}, progress, key_chunk)
    return Rows(("key", "count"), chunks)


def count(paths: Paths | None = None, keys: AnyPath | Keys | None = None, *, texts: Texts | None = None,
          progress: Progress = None, **options: JobOption) -> Rows[tuple[str, int]]:
    """(key, count) for each phrase of `keys`, in their order. A str or path names a file of them."""
    if keys is None:
        raise TypeError("give the phrases to count as keys=")
    with _list_file(keys, key_batches, _phrase_line, ".txt", options.get("tmp")) as path:
        chunks = run_job("count", paths, texts, {"keys": path, **options}, progress, key_chunk)
    return Rows(("key", "count"), chunks)


def _overlap_chunk(batch: RowBatch) -> Chunk:
    return Chunk(batch.size, tuple(number_column(at, batch.size) for at in (batch.counts, batch.totals)))


def _numbered(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    first = 1
    for size, columns in chunks:
        yield Chunk(size, (*columns, (array("Q", range(first, first + size)).tobytes(),)))
        first += size


def overlap(paths: Paths | None = None, with_: AnyPath | Texts | None = None, *, n: int,
            texts: Texts | None = None, progress: Progress = None,
            **options: JobOption) -> Rows[tuple[int, int, int]]:
    """(found, total, item) for each text of `with_`: how many of its n-gram positions hold an n-gram of the
    corpus, how many it has, and its number from 1. A str or path names a file of such texts."""
    with_ = options.pop("with", with_)  # type: ignore[assignment]
    if with_ is None:
        raise TypeError("give the items to look for as with_=")
    with _list_file(with_, text_batches, _item_line, ".jsonl", options.get("tmp")) as path:
        chunks = run_job("overlap", paths, texts, {"with": path, "n": n, **options}, progress, _overlap_chunk)
    return Rows(("found", "total", "item"), _numbered(chunks))


def stats(paths: Paths | None = None, *, texts: Texts | None = None, progress: Progress = None,
          **options: JobOption) -> Stats:
    """What the corpus holds, as `sketchmill stats --json` gives it."""
    chunks = run_job("stats", paths, texts, options, progress, key_chunk)
    figures: Any = {}
    for name, value in Rows[tuple[str, int]](("key", "count"), chunks):
        group, _, last = name.rpartition(".")
        (figures.setdefault(group, {}) if group else figures)[last] = value
    found: Stats = figures
    return found
