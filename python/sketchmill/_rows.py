"""A job's result."""
from array import array
from bisect import bisect_right
from itertools import accumulate
from typing import Any, Generic, Iterable, Iterator, NamedTuple, Sequence, TypeVar, overload

from . import _columns
from ._library import RowBatch, Span

Row = TypeVar("Row", bound=tuple[object, ...])

# Arrow's buffers: offsets and text for keys, or else 64-bit numbers.
Column = tuple[bytes, ...]


class Chunk(NamedTuple):
    size: int
    columns: tuple[Column, ...]


def number_column(address: int, size: int) -> Column:
    return (Span(address, 8 * size).copy(),)


def key_chunk(batch: RowBatch) -> Chunk:
    keys = _columns.pack_keys(batch.keys, batch.size)
    return Chunk(batch.size, (keys, number_column(batch.counts, batch.size)))


def _values(column: Column, first: int, end: int) -> Sequence[Any]:
    if len(column) == 1:
        return array("Q", column[0][8 * first:8 * end])
    return _columns.unpack_keys(column[0][4 * first:4 * end + 4], column[1], "surrogateescape")


def _is_utf8(column: Column) -> bool:
    try:
        return column[1].isascii() or bool(_columns.unpack_keys(column[0], column[1], "strict"))
    except UnicodeDecodeError:
        return False


# Not a collections.abc.Sequence, which Polars would read row by row.
class Rows(Generic[Row]):
    """A sequence of tuples, held compactly as columns, whose names are in `columns`.

    `pyarrow.table(rows)` and `polars.DataFrame(rows)` take the columns with no Python object for a row. There
    `key` is a string column, or a binary one if any key is not UTF-8.
    """

    def __init__(self, columns: tuple[str, ...], chunks: Iterable[Chunk]) -> None:
        self.columns = columns
        self._chunks = tuple(chunks)
        self._starts = [0, *accumulate(chunk.size for chunk in self._chunks)]

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[Row]:
        for chunk in self._chunks:
            rows: Any = zip(*(_values(column, 0, chunk.size) for column in chunk.columns))
            yield from rows

    @overload
    def __getitem__(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        at = range(len(self))[index]
        number = bisect_right(self._starts, at) - 1
        at -= self._starts[number]
        return tuple(_values(column, at, at + 1)[0] for column in self._chunks[number].columns)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, (Rows, list)):
            return NotImplemented
        return len(self) == len(other) and all(ours == theirs for ours, theirs in zip(self, other))

    def __repr__(self) -> str:
        shown = [repr(row) for row in self[:5]] + ["..."] * (len(self) > 5)
        return f"<sketchmill.Rows of ({', '.join(self.columns)}), {len(self):,} in all: [{', '.join(shown)}]>"

    def _format(self, column: int) -> str:
        if self.columns[column] != "key":
            return "L"
        return "u" if all(_is_utf8(chunk.columns[column]) for chunk in self._chunks) else "z"

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        fields = tuple((name, self._format(column)) for column, name in enumerate(self.columns))
        return _columns.export_stream(fields, self._chunks)

    def to_pandas(self) -> Any:
        """A pandas.DataFrame. It is made sooner where pyarrow is installed."""
        try:
            return __import__("pyarrow").table(self).to_pandas()
        except ImportError:
            return __import__("pandas").DataFrame(list(self), columns=self.columns)
