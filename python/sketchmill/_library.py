"""The structs and functions of <sketchmill/*.h>. ctypes releases the GIL for every call."""
import ctypes
import operator
import os
from ctypes import (POINTER, Structure, byref, c_bool, c_char, c_char_p, c_double, c_int, c_size_t, c_uint32,
                    c_uint64, c_void_p)
from pathlib import Path
from typing import Any

from ._errors import ArgumentError, error_for

FOLDER = Path(__file__).absolute().parent
PROGRAM = FOLDER / "bin" / "sketchmill"

AnyPath = str | bytes | os.PathLike[str] | os.PathLike[bytes]


class ErrorText(Structure):
    _fields_ = [("status", c_int), ("message", c_char * 1020)]


class Span(Structure):
    """skm_key, and skm_exact_part."""
    _fields_ = [("address", c_void_p), ("size", c_size_t)]

    @classmethod
    def of(cls, data: bytes) -> "Span":
        """The caller keeps `data` alive."""
        if not isinstance(data, bytes):
            raise TypeError(f"expected bytes, not {type(data)}")
        return cls(ctypes.cast(c_char_p(data), c_void_p), len(data))

    def copy(self) -> bytes:
        # ctypes.string_at stops at 2 GiB.
        return bytes((c_char * self.size).from_address(self.address)) if self.size else b""


class SketchOptions(Structure):
    _fields_ = [("struct_size", c_uint32), ("kind", c_int), ("seed", c_uint64), ("capacity", c_uint64),
                ("fp", c_double), ("bits", c_uint64), ("hashes", c_uint32), ("layout", c_int),
                ("cell_bits", c_uint32), ("levels", c_uint32), ("base", c_double), ("coins", c_uint64),
                ("epsilon", c_double), ("delta", c_double), ("zipf", c_double), ("width", c_uint64),
                ("depth", c_uint32), ("cells", c_int), ("conservative", c_uint32), ("precision", c_uint32),
                ("split", c_char_p), ("normalize", c_char_p), ("ngram", c_uint32), ("lower", c_uint32),
                ("document", c_char_p), ("ngram_from", c_uint32), ("across_lines", c_uint32),
                ("per_document", c_uint32), ("markers", c_uint32)]


class Product(Structure):
    _fields_ = [("high", c_uint64), ("low", c_uint64), ("real", c_double), ("is_real", c_bool),
                ("saturated", c_bool)]


class TopRow(Structure):
    _fields_ = [("key", Span), ("lower", c_uint64), ("upper", c_uint64)]


class Figure(Structure):
    _fields_ = [("name", c_char_p), ("type", c_int), ("whole", c_uint64), ("real", c_double),
                ("text", c_char_p)]


class StepAnswer(Structure):
    _fields_ = [("began_ms", ctypes.c_int64), ("answer", c_uint64 * 7)]


class RowBatch(Structure):
    _fields_ = [("size", c_size_t), ("keys", c_void_p), ("counts", c_void_p), ("totals", c_void_p)]


class ClientOptions(Structure):
    _fields_ = [("struct_size", c_uint32), ("insecure", c_uint32), ("endpoint", c_char_p),
                ("key_file", c_char_p), ("timeout_ms", c_uint64)]


class RunOptions(Structure):
    _fields_ = [("struct_size", c_uint32), ("sends_documents", c_uint32), ("command", c_char_p),
                ("arguments", POINTER(c_char_p)), ("program", c_char_p)]


_P = c_void_p
# These return a status, and take an skm_error * after the arguments here.
_FALLIBLE: dict[str, list[Any]] = {
    "sketch_new": [_P, _P],
    "sketch_new_like": [_P, _P],
    "sketch_copy": [_P, _P],
    "sketch_add_text": [_P, Span],
    "sketch_add_documents": [_P, _P, c_size_t],
    "sketch_add_keys": [_P, _P, _P, _P, c_size_t],
    "sketch_remove_keys": [_P, _P, _P, c_size_t],
    "sketch_query_keys": [_P, _P, c_size_t, c_int, _P],
    "sketch_top": [_P, _P, c_size_t, _P],
    "sketch_dot": [_P, _P, _P],
    "sketch_merge": [_P, _P, c_int, c_double],
    "sketch_save": [_P, c_char_p],
    "sketch_load": [c_char_p, c_uint64, _P],
    "sketch_save_bytes": [_P, _P, _P],
    "sketch_load_bytes": [_P, c_size_t, c_uint64, _P],
    "exact_plan": [_P, c_double, c_uint64, c_uint64, _P],
    "exact_pass_new": [Span, _P],
    "exact_pass_add_documents": [_P, _P, c_size_t],
    "exact_pass_merge": [_P, Span],
    "exact_pass_save": [_P, _P, c_size_t],
    "exact_pass_finish": [_P, _P],
    "exact_rows_open": [_P, c_size_t, _P],
    "exact_rows_read": [_P, _P],
    "run_start": [_P, _P],
    "run_send": [_P, _P, c_size_t],
    "run_read": [_P, c_uint32, _P, _P],
    "client_open": [_P, _P],
    "client_query_last": [_P, c_char_p, c_uint64, _P, c_size_t, c_int, _P],
    "client_top_last": [_P, c_char_p, c_uint64, c_size_t, _P, _P],
    "client_describe_last": [_P, c_char_p, c_uint64, _P, _P],
    "client_pull_last": [_P, c_char_p, c_uint64, _P],
    "client_history": [_P, c_char_p, c_uint64, Span, c_int, _P, _P],
    "client_create_window": [_P, c_char_p, _P, c_uint64, c_uint64],
    "client_clear": [_P, c_char_p],
    "client_create": [_P, c_char_p, _P],
    "client_put": [_P, c_char_p, _P],
    "client_drop": [_P, c_char_p],
    "sender_open": [_P, c_char_p, _P],
    "sender_flush": [_P],
}
# The result, then the arguments.
_OTHERS: dict[str, list[Any]] = {
    "version": [c_char_p],
    "sketch_kind": [c_int, _P],
    "sketch_clear": [None, _P],
    "sketch_describe": [c_size_t, _P, _P, c_size_t],
    "sketch_warning": [c_bool, _P, _P, c_size_t],
    "sketch_destroy": [None, _P],
    "exact_part_release": [None, _P],
    "exact_pass_destroy": [None, _P],
    "exact_rows_destroy": [None, _P],
    "run_progress": [c_char_p, _P, _P, _P],
    "run_notice": [c_char_p, _P],
    "run_destroy": [None, _P],
    "client_close": [None, _P],
    "sender_delta": [_P, _P],
    "sender_expired": [c_uint64, _P],
    "sender_close": [None, _P],
}


def _load() -> ctypes.CDLL:
    library = ctypes.CDLL(str(FOLDER / "libsketchmill.so"))
    fallible = {name: [c_int, *arguments, POINTER(ErrorText)] for name, arguments in _FALLIBLE.items()}
    for name, (result, *arguments) in (fallible | _OTHERS).items():
        function = getattr(library, f"skm_{name}")
        function.restype, function.argtypes = result, arguments
    return library


lib = _load()
free = ctypes.CDLL(None).free
free.restype, free.argtypes = None, [_P]


def call(function: Any, *arguments: object) -> None:
    error = ErrorText()
    status = function(*arguments, byref(error))
    if status != 0:
        raise error_for(status, error.message.decode(errors="backslashreplace"))


def whole(name: str, value: Any, least: int = 0, bits: int = 64) -> int:
    """Checks a number that ctypes would cut short without a word."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = operator.index(value)
    if not least <= number < 1 << bits:
        raise ArgumentError(f"{name} must be from {least} to 2**{bits} - 1, not {number}")
    return number


def c_text(text: AnyPath) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ArgumentError(f"{text!r} has a NUL character")
    return encoded


def choice(name: str, value: object, names: tuple[str, ...]) -> int:
    if value not in names:
        raise ArgumentError(f"{name} must be one of {', '.join(names)}, not {value!r}")
    return names.index(value)
