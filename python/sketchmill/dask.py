"""The exact job, and any sketch, on a Dask bag, series or data frame, with Dask's current scheduler."""

from collections.abc import Callable, Sequence
from operator import getitem
from typing import Any

import dask
import dask.bag

from . import _passes
from ._passes import FAN_IN, SIEVE_BYTES, AnySketch, Pass, Result
from ._rows import Rows

__all__ = ["aggregate", "threshold"]


def threshold(source: Any, t: int, *, column: str | None = None, sieve_bytes: int = SIEVE_BYTES,
              **key_options: Any) -> Rows[tuple[str, int]]:
    """The keys that occur at least `t` times, with their exact counts, sorted as by the command.

    Each value of the source is a document. `column` names a data frame's column or the field of a bag's
    records. No sieve is larger than `sieve_bytes`. The source is computed twice, and a sample of it once
    more; MismatchError is raised if its keys change in between.
    """
    return _passes.threshold(_Dask(_texts_of(source, column)), t, sieve_bytes, key_options)


def aggregate(source: Any, sketch: AnySketch, *, column: str | None = None,
              as_keys: bool = False) -> AnySketch:
    """A new sketch that holds what `sketch` does, and the source's keys.

    Each value is split by the sketch's key options, or with `as_keys` is one key. Nulls are passed over.
    """
    texts = _texts_of(source, column)
    if as_keys:
        texts = texts.remove(_is_null) if isinstance(texts, dask.bag.Bag) else texts.dropna()
    return _passes.aggregate(_Dask(texts), sketch, as_keys)


def _is_null(value: object) -> bool:
    return value is None or value != value


def _texts_of(source: Any, column: str | None) -> Any:
    if isinstance(source, dask.bag.Bag):
        return source if column is None else source.pluck(column)
    # By their attributes, since dask.dataframe cannot be imported without pandas.
    if not (dask.is_dask_collection(source) and hasattr(source, "divisions") and hasattr(source, "dropna")):
        raise TypeError(f"source must be a Dask bag, series or data frame, not {type(source).__name__}")
    if source.ndim == 2:
        return source[_passes.choose_column(list(source.columns), column)]
    if column not in (None, source.name):
        raise ValueError(f"the series is called {source.name!r}, not {column!r}")
    return source


def _read(step: Pass[Any], partition: Any) -> list[bytes]:
    return step.read([partition])


def _merge(step: Pass[Any], share: int, *parts: bytes) -> bytes:
    return step.merge(share, parts)


def _finish(step: Pass[Result], *parts: bytes) -> Result:
    return step.finish(parts)


def _task(function: Callable[..., Any], *arguments: Any) -> Any:
    return dask.delayed(function, pure=False)(*arguments)


def _constant(step: Pass[Any]) -> Any:
    """In the graph once, however many tasks use it. Scattered data would be lost with its workers."""
    return dask.delayed(step, pure=False, traverse=False)


def _tree(step: Any, share: int, outputs: list[Any]) -> Any:
    parts = [_task(getitem, output, share) for output in outputs]
    while len(parts) > FAN_IN:
        parts = [_task(_merge, step, share, *parts[at:at + FAN_IN]) for at in range(0, len(parts), FAN_IN)]
    return _task(_finish, step, *parts)


class _Dask:
    def __init__(self, texts: Any) -> None:
        self._partitions = list(texts.to_delayed())

    def sample(self, step: Pass[Any], choose: Callable[[int], Sequence[int]]) -> tuple[list[bytes], int]:
        shared = _constant(step)
        count = len(self._partitions)
        outputs = dask.compute(*(_task(_read, shared, self._partitions[index]) for index in choose(count)))
        return [parts[0] for parts in outputs], count

    def run(self, step: Pass[Result]) -> list[Result]:
        shared = _constant(step)
        outputs = [_task(_read, shared, partition) for partition in self._partitions]
        return list(dask.compute(*(_tree(shared, share, outputs) for share in range(step.shares))))
