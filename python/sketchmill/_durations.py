"""Lengths of time, in the forms that the command and Python have."""
import re
from datetime import timedelta

from ._errors import ArgumentError

Duration = str | int | float | timedelta | None

_UNIT_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def milliseconds(name: str, duration: Duration) -> int:
    """0 for None."""
    if duration is None:
        return 0
    if isinstance(duration, timedelta):
        seconds = duration.total_seconds()
    elif isinstance(duration, str):
        found = re.fullmatch(r"([0-9]*\.?[0-9]+)([smhd]?)", duration)
        seconds = float(found[1]) * _UNIT_SECONDS[found[2]] if found else 0
    elif isinstance(duration, (int, float)) and not isinstance(duration, bool):
        seconds = duration
    else:
        raise TypeError(f"{name} must be a str, a number of seconds or a timedelta, not {type(duration)}")
    if not 0.001 <= seconds < 1e15:
        raise ArgumentError(f"{name} must be a duration such as 90, '5m' or '1h', not {duration!r}")
    return round(seconds * 1000)
