"""Exact word and n-gram counts for large corpora, and mergeable sketches. docs/python.md is the manual."""
import importlib
from types import ModuleType

from . import exact
from ._answers import Answer, TopKey
from ._client import Client, Sender
from ._errors import (ArgumentError, CancelledError, DataError, DeniedError, Error, InputOutputError,
                      LimitError, MismatchError, NotFoundError, Notice, OutOfMemoryError, UnreachableError,
                      UnsupportedError, VersionError)
from ._jobs import count, overlap, stats, threshold
from ._library import lib as _lib
from ._rows import Rows
from ._sketches import (Bloom, Chain, Compact, Counting, CountMin, Distinct, Sketch, Tomb, Top, from_bytes,
                        load)

__version__: str = _lib.skm_version().decode()
__all__ = [
    "threshold", "count", "overlap", "stats", "Rows", "exact", "Client", "Sender",
    "Sketch", "Bloom", "Counting", "Chain", "Tomb", "CountMin", "Top", "Distinct", "Compact", "load",
    "from_bytes", "Answer", "TopKey",
    "Error", "ArgumentError", "CancelledError", "DataError", "DeniedError", "InputOutputError", "LimitError",
    "MismatchError", "NotFoundError", "OutOfMemoryError", "UnreachableError", "UnsupportedError",
    "VersionError", "Notice",
]

# Pickles and tracebacks then hold the public names, so the private modules are free to change.
for _name in set(__all__) - {"exact"}:
    globals()[_name].__module__ = __name__


def __getattr__(name: str) -> ModuleType:
    """Imports an engine's module at its first use, since the engine need not be installed."""
    if name in ("dask", "spark"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
