"""The kinds of sketch. Their options are those of `sketchmill build`; docs/sketches.md helps to choose."""
from array import array
from contextlib import contextmanager
from ctypes import byref, c_size_t, c_void_p, create_string_buffer
from typing import Any, ClassVar, Iterator, TypeVar

from ._adding import Adding, weight_array
from ._answers import Answer, Info, Number, TopKey, answers_of, top_keys, values_of
from ._batches import Batch, Key, Keys, batch_of, key_batches
from ._errors import LimitError, UnsupportedError, VersionError
from ._handle import Handle
from ._library import AnyPath, Product, Span, TopRow, c_text, call, choice, free, lib, whole
from ._options import Option, sketch_options

Self = TypeVar("Self", bound="Sketch")

_MERGES = ("default", "union", "intersect", "add", "subtract")


class Sketch(Adding):
    """What every kind can do. Threads may share a sketch: its calls take turns.

    Beside its own options, each kind takes `seed` and the key options: `split`, `n`, `lower`, `normalize`,
    `across_lines`, `markers`, `per_document` and `document`.
    """

    kind: ClassVar[str]
    _number: ClassVar[int] = 0  # skm_kind

    def __init__(self, **options: Option) -> None:
        if not self._number:
            raise TypeError("Sketch is the base class: make a kind, such as CountMin or Bloom")
        self._handle = new_handle()
        call(lib.skm_sketch_new, byref(sketch_options(self._number, options)), self._handle.out)

    def _ask(self, batch: Batch, estimator: int, answers: object) -> None:
        self._handle.call(lib.skm_sketch_query_keys, batch.keys, batch.size, estimator, answers)

    def __getitem__(self, key: Key) -> Number:
        """The estimate for a key, which first gets the sketch's case, form and spacing."""
        return values_of(self._ask, [batch_of([key])], "min")[0]

    def __contains__(self, key: Key) -> bool:
        return self[key] > 0

    # Or Python would iterate by asking for the keys 0, 1, 2...
    __iter__ = None

    def query(self, keys: Keys, *, estimator: str = "min") -> list[Number]:
        """The estimate for each key. A plain CountMin also has the estimator "debiased"."""
        return values_of(self._ask, key_batches(keys), estimator)

    def answers(self, keys: Keys, *, estimator: str = "min") -> list[Answer]:
        """As `query`, with each estimate's bounds."""
        return answers_of(self._ask, key_batches(keys), estimator)

    @contextmanager
    def _with(self, other: "Sketch") -> Iterator[tuple[c_void_p, c_void_p]]:
        first, second = sorted([self._handle, handle_of(other)], key=id)  # in one order, against deadlock
        with first.lock, second.lock:
            yield self._handle.get(), other._handle.get()

    def merge(self, other: "Sketch", *, op: str = "default", weight: float = 1) -> None:
        """Combines `other` into this sketch, as `sketchmill merge` does. A refusal changes nothing.

        `op` is "union", "intersect", "add" or "subtract", where the kind has it. CountMin takes a weight.
        """
        with self._with(self.copy() if other is self else other) as both:
            call(lib.skm_sketch_merge, *both, choice("op", op, _MERGES), array("d", [weight])[0])

    def _derive(self: Self, function: Any) -> Self:
        made = type(self).__new__(type(self))
        made._handle = new_handle()
        self._handle.call(function, made._handle.out)
        return made

    def copy(self: Self) -> Self:
        return self._derive(lib.skm_sketch_copy)

    __copy__ = copy

    def empty_like(self: Self) -> Self:
        """An empty sketch that can merge with this one. A Tomb gets coins that are new to this process."""
        return self._derive(lib.skm_sketch_new_like)

    def clear(self) -> None:
        with self._handle.lock:
            lib.skm_sketch_clear(self._handle.get())

    def info(self) -> Info:
        """What `sketchmill info` shows: the parameters, the total, and the error to expect now."""
        return self._describe()

    def warning(self) -> str | None:
        """One line, if the sketch is past its capacity or saturated."""
        text = create_string_buffer(1024)
        with self._handle.lock:
            warns = lib.skm_sketch_warning(self._handle.get(), text, len(text))
        return text.value.decode() if warns else None

    def save(self, path: AnyPath) -> None:
        """Writes a file that the command reads, whole or not at all."""
        self._handle.call(lib.skm_sketch_save, c_text(path))

    def to_bytes(self) -> bytes:
        """The bytes of that file."""
        address, size = c_void_p(), c_size_t()
        try:
            self._handle.call(lib.skm_sketch_save_bytes, byref(address), byref(size))
            return Span(address, size).copy()
        finally:
            free(address)

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return from_bytes, (self.to_bytes(),)


class Bloom(Sketch):
    """Has this key been seen? Give `capacity` and `fp`, or `bits` and `hashes`; also `layout`."""
    kind, _number = "bloom", 1


class Counting(Sketch):
    """A Bloom filter with removal. It has Bloom's options, and `cell_bits`."""
    kind, _number = "counting", 2

    def remove(self, key: Key, weight: int = 1) -> None:
        """Takes back an `add`. Removing a key that was never added may go unnoticed, and hide others."""
        batch, weights = batch_of([key]), weight_array([whole("weight", weight)])
        self._handle.call(lib.skm_sketch_remove_keys, batch.keys, weights.buffer_info()[0], 1)


class Chain(Sketch):
    """How often, up to a limit? Options: `capacity`, `fp`, `levels`."""
    kind, _number = "chain", 3


class Tomb(Sketch):
    """Roughly how often? Options: `capacity`, `fp`, `levels`, `base`; and `coins`, one value a shard."""
    kind, _number = "tomb", 4


class CountMin(Sketch):
    """At most how often? Give `epsilon` and `delta`, or `width` and `depth`; also `capacity`, `zipf`, `cells`
    and `conservative`."""
    kind, _number = "countmin", 5

    def dot(self, other: "CountMin") -> Number:
        """The inner product with a sketch that this one could merge with."""
        product = Product()
        with self._with(other) as both:
            call(lib.skm_sketch_dot, *both, byref(product))
        if product.saturated:
            raise LimitError("a cell or the sum is saturated, so the product has no upper bound")
        return float(product.real) if product.is_real else int(product.high << 64 | product.low)


class Top(Sketch):
    """Which keys are the heaviest? `capacity` is how many to track."""
    kind, _number = "top", 6

    def top(self, k: int | None = None) -> list[TopKey]:
        """The first `k` keys, or all, by lower bound descending."""
        count = c_size_t()
        with self._handle.lock:
            self._handle.call(lib.skm_sketch_top, None, 0, byref(count))
            rows = (TopRow * (count.value if k is None else min(count.value, whole("k", k))))()
            self._handle.call(lib.skm_sketch_top, rows, len(rows), byref(count))
            return top_keys(rows)


class Distinct(Sketch):
    """How many different keys? Option: `precision`."""
    kind, _number = "distinct", 7

    def estimate(self) -> int:
        return int(self.info()["distinct"])


class Compact(Sketch):
    """The counts of `sketchmill threshold --format compact`. It can only be loaded and asked."""
    kind, _number = "compact", 8

    def __init__(self) -> None:
        raise UnsupportedError("a compact sketch comes only from `sketchmill threshold --format compact`")


KINDS: tuple[type[Sketch], ...] = (Bloom, Counting, Chain, Tomb, CountMin, Top, Distinct, Compact)


def new_handle() -> Handle:
    return Handle("sketch", lib.skm_sketch_destroy)


def handle_of(sketch: object) -> Handle:
    if not isinstance(sketch, Sketch):
        raise TypeError(f"expected a sketch, not {type(sketch)}")
    return sketch._handle


def sketch_of(handle: Handle) -> Any:
    """An object of the class for the handle's kind."""
    number = lib.skm_sketch_kind(handle.get())
    for kind in KINDS:
        if kind._number == number:
            sketch = kind.__new__(kind)
            sketch._handle = handle
            return sketch
    raise VersionError(f"this package has no class for sketches of kind {number}")


def load(path: AnyPath, *, max_memory: int = 0) -> Any:
    """The sketch in a file, as a Bloom, CountMin and so on. A small file can describe a large sketch, so give
    `max_memory`, in bytes, if its source is not trusted."""
    handle = new_handle()
    call(lib.skm_sketch_load, c_text(path), whole("max_memory", max_memory), handle.out)
    return sketch_of(handle)


def from_bytes(data: bytes, *, max_memory: int = 0) -> Any:
    """As `load`, from a file's bytes."""
    data = data if isinstance(data, bytes) else bytes(memoryview(data))
    handle = new_handle()
    call(lib.skm_sketch_load_bytes, data, len(data), whole("max_memory", max_memory), handle.out)
    return sketch_of(handle)
