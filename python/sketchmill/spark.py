"""The exact job, and any sketch, on a Spark data frame. The executors need sketchmill and pyarrow."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pyarrow
from pyspark.sql import DataFrame
from pyspark.sql.types import BinaryType, StringType

from . import _passes
from ._passes import FAN_IN, SIEVE_BYTES, AnySketch, Pass, Result
from ._rows import Rows

__all__ = ["aggregate", "threshold"]


def threshold(source: Any, t: int, *, column: str | None = None, sieve_bytes: int = SIEVE_BYTES,
              **key_options: Any) -> Rows[tuple[str, int]]:
    """The keys that occur at least `t` times, with their exact counts, sorted as by the command.

    Each value of the column is a document. No sieve is larger than `sieve_bytes`. The source is computed
    twice, and a sample of it once more; MismatchError is raised if its keys change in between.
    """
    return _passes.threshold(_Spark(_texts_of(source, column)), t, sieve_bytes, key_options)


def aggregate(source: Any, sketch: AnySketch, *, column: str | None = None,
              as_keys: bool = False) -> AnySketch:
    """A new sketch that holds what `sketch` does, and the column's keys.

    Each value is split by the sketch's key options, or with `as_keys` is one key. Nulls are passed over.
    """
    texts = _texts_of(source, column)
    return _passes.aggregate(_Spark(texts.dropna() if as_keys else texts), sketch, as_keys)


def _texts_of(source: Any, column: str | None) -> Any:
    if type(source).__module__.startswith("pyspark.sql.connect"):
        raise TypeError("Spark Connect has no RDDs, which sketchmill needs; use a classic session")
    if not isinstance(source, DataFrame):
        raise TypeError(f"source must be a Spark data frame, not {type(source).__name__}")
    name = _passes.choose_column(source.columns, column)
    kind = source.schema[name].dataType
    if not isinstance(kind, (StringType, BinaryType)):
        raise TypeError(f"column {name!r} must be string or binary, not {kind.simpleString()}")
    return source.select("`" + name.replace("`", "``") + "`").toDF("text")


def _shuffled(outputs: Any, shares: int, groups: int) -> Any:
    """Sends each (share, part) to partition `group * shares + share`. Neighbouring senders form a group."""
    senders = outputs.getNumPartitions()

    def address(index: int, items: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
        group = index * groups // senders
        return ((group * shares + share, part) for share, part in items)

    addressed = outputs.mapPartitionsWithIndex(address)
    return addressed.partitionBy(groups * shares, lambda target: target).values()


def _merged(shuffled: Any, shared: Any, shares: int) -> Any:
    def merge(index: int, parts: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
        yield index % shares, shared.value.merge(index % shares, parts)

    return shuffled.mapPartitionsWithIndex(merge)


class _Spark:
    def __init__(self, texts: Any) -> None:
        self._texts = texts
        self._context = texts.sparkSession.sparkContext

    @contextlib.contextmanager
    def _broadcast(self, step: Pass[Any]) -> Iterator[Any]:
        shared = self._context.broadcast(step)
        try:
            yield shared
        finally:
            shared.destroy()

    def _read(self, shared: Any) -> Any:
        """An RDD of (share, part)."""
        def read(batches: Iterable[Any]) -> Iterator[Any]:
            for share, part in enumerate(shared.value.read(batch.column(0) for batch in batches)):
                yield pyarrow.RecordBatch.from_pydict({"share": [share], "part": [part]})

        rows = self._texts.mapInArrow(read, "share long, part binary").rdd
        return rows.map(lambda row: (row[0], bytes(row[1])))

    def sample(self, step: Pass[Any], choose: Callable[[int], Sequence[int]]) -> tuple[list[bytes], int]:
        with self._broadcast(step) as shared:
            outputs = self._read(shared).values()
            count = outputs.getNumPartitions()
            return self._context.runJob(outputs, list, list(choose(count))) if count else [], count

    def run(self, step: Pass[Result]) -> list[Result]:
        with self._broadcast(step) as shared:
            outputs = self._read(shared)
            groups = outputs.getNumPartitions()
            while (groups := math.ceil(groups / FAN_IN)) > 1:
                outputs = _merged(_shuffled(outputs, step.shares, groups), shared, step.shares)
            roots = _shuffled(outputs, step.shares, 1)
            return list(roots.mapPartitions(lambda parts: [shared.value.finish(parts)]).collect())
