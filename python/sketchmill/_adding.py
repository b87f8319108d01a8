"""The ways to add keys, which sketches and senders share."""
from array import array
from itertools import islice
from typing import Any, Iterable, Iterator, Mapping, Sized

from ._answers import Info, Number, info_of
from ._batches import (BATCH_TEXT_BYTES, Batch, Key, Keys, Texts, batch_of, key_batches, text_batches,
                       text_pieces)
from ._errors import ArgumentError
from ._handle import Closing
from ._library import Figure, Span, lib

_UNEQUAL = "there must be as many weights as keys"
_BOUNDARIES = {"none": "\n", "line": "\n", "paragraph": "\n\n"}  # that no key spans, by the option `document`


def weight_array(weights: list[Any]) -> "array[Any]":
    """Whole numbers stay exact, unless there is a fraction among them."""
    try:
        return array("Q", weights)
    except OverflowError:
        raise ArgumentError("a weight must be from 0 to 2**64 - 1") from None
    except TypeError:
        return array("d", weights)


def _weighted(keys: Keys, weights: Any) -> Iterator[tuple[Batch, "array[Any]"]]:
    if isinstance(keys, Sized) and isinstance(weights, Sized) and len(keys) != len(weights):
        raise ArgumentError(_UNEQUAL)
    rest = iter(weights.to_pylist() if hasattr(weights, "to_pylist") else weights)
    for batch in key_batches(keys):
        taken = list(islice(rest, batch.size))
        if len(taken) != batch.size:
            raise ArgumentError(_UNEQUAL)
        yield batch, weight_array(taken)
    if list(islice(rest, 1)):
        raise ArgumentError(_UNEQUAL)


class Adding(Closing):
    """Its handle is that of a sketch."""

    def _add(self, function: Any, *arguments: object) -> None:
        self._handle.call(function, *arguments)

    def _describe(self) -> Info:
        with self._handle.lock:
            figures = (Figure * lib.skm_sketch_describe(self._handle.get(), None, 0))()
            lib.skm_sketch_describe(self._handle.get(), figures, len(figures))
            return info_of(figures)

    def _add_batch(self, batch: Batch, weights: "array[Any] | None" = None) -> None:
        address = None if weights is None else weights.buffer_info()[0]
        is_real = weights is not None and weights.typecode == "d"
        whole_and_real = (None, address) if is_real else (address, None)
        self._add(lib.skm_sketch_add_keys, batch.keys, *whole_and_real, batch.size)

    def add(self, key: Key, weight: Number = 1) -> None:
        """Adds one key, in the sketch's case, form and spacing. It is not split."""
        self._add_batch(batch_of([key]), None if weight == 1 else weight_array([weight]))

    def update(self, keys: Keys | Mapping[str, Number], weights: Iterable[Number] | None = None) -> None:
        """Adds many keys as `add` does, much sooner. A mapping, such as a Counter, gives their weights.

        Keys go in by batches, so those before a wrong one may stay added.
        """
        if isinstance(keys, Mapping) and weights is None:
            weights = keys.values()
        if weights is None:
            for batch in key_batches(keys):
                self._add_batch(batch)
        else:
            for batch, taken in _weighted(keys, weights):
                self._add_batch(batch, taken)

    def add_text(self, text: Key) -> None:
        """Adds the keys that the command finds in a plain file that holds this text.

        A long text goes in by pieces, so those before an error or Ctrl-C may stay added.
        """
        boundary = None
        if isinstance(text, (str, bytes)) and len(text) > 2 * BATCH_TEXT_BYTES:
            boundary = _BOUNDARIES.get(str(self._describe().get("document", "none")))
        for piece in text_pieces(text, boundary) if boundary else [text]:
            batch = batch_of([piece])
            self._add(lib.skm_sketch_add_text, Span.from_buffer_copy(batch.keys))

    def add_texts(self, texts: Texts) -> None:
        """Adds the keys of many texts, each of which is one document."""
        for batch in text_batches(texts):
            self._add(lib.skm_sketch_add_documents, batch.keys, batch.size)
