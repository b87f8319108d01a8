"""What sketchmill.dask and sketchmill.spark share: the passes over a partitioned source, and their order.

Every task is a function from its inputs to bytes. It changes nothing else, so an engine may run it again.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar, cast

from . import exact
from ._errors import MismatchError
from ._rows import Rows
from ._sketches import Distinct, Sketch, from_bytes

FAN_IN = 8  # the parts that one task of a tree merges
SAMPLE_STRIDE = 16  # one partition in so many is read to size the sieve
SIEVE_BYTES = 64 << 20

AnySketch = TypeVar("AnySketch", bound=Sketch)
Result = TypeVar("Result", covariant=True)


class Pass(Protocol[Result]):
    """Each partition gives one part for each share of the keys, and each share's parts merge in a tree."""

    @property
    def shares(self) -> int: ...

    def read(self, batches: Iterable[Any]) -> list[bytes]:
        """The parts of one partition."""

    def merge(self, share: int, parts: Iterable[bytes]) -> bytes:
        """An inner node of a tree."""

    def finish(self, parts: Iterable[bytes]) -> Result:
        """The root of a tree."""


class Engine(Protocol):
    def sample(self, step: Pass[Any], choose: Callable[[int], Sequence[int]]) -> tuple[list[bytes], int]:
        """The first part of each chosen partition, and the number of all partitions."""

    def run(self, step: Pass[Result]) -> list[Result]:
        """The result of each share."""


@dataclass(frozen=True)
class SketchPass(Generic[AnySketch]):
    empty: AnySketch
    as_keys: bool = False
    shares: int = 1

    def read(self, batches: Iterable[Any]) -> list[bytes]:
        with self.empty.empty_like() as sketch:
            for batch in batches:
                if self.as_keys:
                    sketch.update(batch)
                else:
                    sketch.add_texts(batch)
            return [sketch.to_bytes()]

    def merge(self, share: int, parts: Iterable[bytes]) -> bytes:
        with self.finish(parts) as sketch:
            return sketch.to_bytes()

    def finish(self, parts: Iterable[bytes]) -> AnySketch:
        sketch = self.empty.empty_like()
        for part in parts:
            with from_bytes(part) as other:
                sketch.merge(other)
        return sketch


Counter = TypeVar("Counter", exact.Sieve, exact.Recount)


def filled(counter: Counter, batches: Iterable[Any] = (), parts: Iterable[bytes] = ()) -> Counter:
    for batch in batches:
        counter.add_texts(batch)
    for part in parts:
        counter.merge(part)
    return counter


@dataclass(frozen=True)
class SievePass:
    plan: bytes
    shares: int = 1

    def read(self, batches: Iterable[Any]) -> list[bytes]:
        with exact.Sieve(self.plan) as sieve:
            return [filled(sieve, batches).save()]

    def merge(self, share: int, parts: Iterable[bytes]) -> bytes:
        with exact.Sieve(self.plan) as sieve:
            return filled(sieve, parts=parts).save()

    def finish(self, parts: Iterable[bytes]) -> bytes:
        with exact.Sieve(self.plan) as sieve:
            return filled(sieve, parts=parts).filter()


@dataclass(frozen=True)
class RecountPass:
    filter: bytes
    shares: int

    def read(self, batches: Iterable[Any]) -> list[bytes]:
        with exact.Recount(self.filter) as recount:
            return filled(recount, batches).save(self.shares)

    def merge(self, share: int, parts: Iterable[bytes]) -> bytes:
        with exact.Recount(self.filter) as recount:
            return filled(recount, parts=parts).save(self.shares)[share]

    def finish(self, parts: Iterable[bytes]) -> bytes | MismatchError:
        """Returns a mismatch, since an engine would retry the task in vain and then wrap the error."""
        with exact.Recount(self.filter) as recount:
            filled(recount, parts=parts)
            try:
                return recount.result()
            except MismatchError as error:
                return error


def spread(partitions: int) -> range:
    stride = max(1, min(SAMPLE_STRIDE, partitions))
    return range((stride - 1) // 2, partitions, stride)


def take_sample(engine: Engine, empty: Distinct) -> tuple[Distinct, float, int]:
    """The sample, the share of the partitions that it saw, and their number."""
    step = SketchPass(empty)
    parts, partitions = engine.sample(step, spread)
    if len(parts) < partitions and set(parts) == {empty.to_bytes()}:
        # As after a filter on sorted data. The smallest sieve would let every key be shuffled.
        parts, partitions = engine.sample(step, range)
    return step.finish(parts), len(parts) / partitions if partitions else 1, partitions


def threshold(engine: Engine, t: int, sieve_bytes: int, key_options: dict[str, Any]) -> Rows[tuple[str, int]]:
    empty = Distinct(**key_options)
    exact.plan(empty, t=t, share=1, max_bytes=sieve_bytes)  # Refuses bad options before any task runs.
    sample, share, partitions = take_sample(engine, empty)
    (candidates,) = engine.run(SievePass(exact.plan(sample, t=t, share=share, max_bytes=sieve_bytes)))
    # There is a part for each partition and share, so the shares must grow more slowly than the partitions.
    results = engine.run(RecountPass(candidates, max(1, math.ceil(math.sqrt(partitions)))))
    for result in results:
        if isinstance(result, MismatchError):
            raise result
    return exact.rows(cast(list[bytes], results))


def aggregate(engine: Engine, sketch: AnySketch, as_keys: bool) -> AnySketch:
    if not isinstance(sketch, Sketch):
        raise TypeError(f"sketch must be a sketch, such as sketchmill.Distinct(), not {type(sketch)}")
    (total,) = engine.run(SketchPass(sketch.empty_like(), as_keys))
    total.merge(sketch)
    return total


def choose_column(columns: Sequence[str], column: str | None) -> str:
    """The named column; else the only one; else `text`."""
    if column is None:
        column = columns[0] if len(columns) == 1 else "text"
    if list(columns).count(column) != 1:
        raise ValueError(f"the data frame needs one column {column!r}; choose with column= from {columns}")
    return column
