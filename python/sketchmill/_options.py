"""Turns keywords into an skm_sketch_options."""
import ctypes
import numbers
import re
from typing import Any, Mapping

from ._errors import ArgumentError
from ._library import SketchOptions, c_text, choice, whole

Option = bool | int | float | str | tuple[int, int] | None

_CHOICES = {"layout": ("classic", "banded", "blocked"), "cells": ("u64", "u32", "f64")}
_FLAGS = {"conservative", "lower", "across_lines", "per_document", "markers"}
_MAY_BE_ZERO = {"seed", "coins"}  # for the others, the library takes 0 as "not given"
_TYPES: dict[str, Any] = {field[0]: field[1] for field in SketchOptions._fields_
                          if field[0] not in ("struct_size", "kind")}


def orders(value: object) -> tuple[int, int]:
    """The lowest and highest n of 3, "1-3" or (1, 3)."""
    if isinstance(value, str) and (found := re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", value)):
        value = int(found[1]), int(found[2] or found[1])
    lowest, highest = value if isinstance(value, tuple) and len(value) == 2 else (value, value)
    return whole("n", lowest, 1, 32), whole("n", highest, 1, 32)


def _field_value(name: str, value: Any) -> object:
    if name in _CHOICES:
        return choice(name, value, _CHOICES[name]) + 1
    if name in _FLAGS:
        if value not in (False, True):
            raise TypeError(f"{name} must be True or False, not {value!r}")
        return int(value)
    if _TYPES[name] is ctypes.c_char_p:
        if not isinstance(value, str):
            raise TypeError(f"{name} must be a str, not {value!r}")
        return c_text(value)
    if _TYPES[name] is ctypes.c_double:
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a number, not {value!r}")
        if not float(value) > 0:
            raise ArgumentError(f"{name} must be more than 0")
        return float(value)
    # As on the command line, where a size may be written 1e6.
    number = int(value) if isinstance(value, float) and value.is_integer() else value
    return whole(name, number, 0 if name in _MAY_BE_ZERO else 1, 8 * ctypes.sizeof(_TYPES[name]))


def sketch_options(kind: int, keywords: Mapping[str, Option]) -> SketchOptions:
    options = SketchOptions(ctypes.sizeof(SketchOptions), kind)
    for name, value in keywords.items():
        if name != "n" and (name not in _TYPES or name == "ngram_from"):
            raise TypeError(f"a sketch has no option {name!r}")
        if value is None:
            continue
        if name in ("n", "ngram"):
            options.ngram_from, options.ngram = orders(value)
        else:
            setattr(options, name, _field_value(name, value))
    return options
