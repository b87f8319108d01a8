"""What sketches say, whether they are here or on a coordinator."""
import struct
from ctypes import create_string_buffer
from datetime import datetime, timedelta, timezone
from typing import Callable, Iterable, Iterator, NamedTuple

from ._batches import Batch
from ._library import Figure, StepAnswer, TopRow, choice

Number = int | float
Info = dict[str, bool | int | float | str]

_ANSWER = struct.Struct("3Q3d2I")  # skm_answer
_REAL, _LOWER, _UPPER, _SATURATED = 1, 2, 4, 8

# Fills in skm_answers, given the keys and the estimator.
Asker = Callable[[Batch, int, object], None]


class Answer(NamedTuple):
    """An estimate, with the bounds that the kind of sketch has."""
    value: Number
    lower: Number | None
    upper: Number | None
    saturated: bool  # the true count may be any higher


class TopKey(NamedTuple):
    """The key's count lies between the bounds."""
    key: str
    lower: int
    upper: int


def estimator_number(estimator: str) -> int:
    return choice("estimator", estimator, ("min", "debiased"))


def _ask(ask: Asker, batches: Iterable[Batch], estimator: str) -> Iterator[bytes]:
    number = estimator_number(estimator)
    for batch in batches:
        answers = create_string_buffer(batch.size * _ANSWER.size)
        ask(batch, number, answers)
        yield answers.raw


def values_of(ask: Asker, batches: Iterable[Batch], estimator: str) -> list[Number]:
    return [answer[3 if answer[6] & _REAL else 0]
            for raw in _ask(ask, batches, estimator) for answer in _ANSWER.iter_unpack(raw)]


def answers_of(ask: Asker, batches: Iterable[Batch], estimator: str) -> list[Answer]:
    found = []
    for raw in _ask(ask, batches, estimator):
        for *figures, flags, _ in _ANSWER.iter_unpack(raw):
            value, lower, upper = figures[3:] if flags & _REAL else figures[:3]
            found.append(Answer(value, lower if flags & _LOWER else None, upper if flags & _UPPER else None,
                                bool(flags & _SATURATED)))
    return found


def history_of(steps: Iterable[StepAnswer]) -> list[tuple[datetime, Number]]:
    epoch = datetime.fromtimestamp(0, timezone.utc)
    answers = ((step.began_ms, _ANSWER.unpack(bytes(step.answer))) for step in steps)
    return [(epoch + timedelta(milliseconds=ms), answer[3 if answer[6] & _REAL else 0])
            for ms, answer in answers]


def top_keys(rows: Iterable[TopRow]) -> list[TopKey]:
    return [TopKey(row.key.copy().decode(errors="surrogateescape"), row.lower, row.upper) for row in rows]


def info_of(figures: Iterable[Figure]) -> Info:
    # In the order of skm_figure_type.
    return {figure.name.decode():
            (figure.whole, figure.real, (figure.text or b"").decode(), bool(figure.whole))[figure.type]
            for figure in figures}
