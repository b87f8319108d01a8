"""`with_datasketches.py INPUT N KEYS REPEATS` writes each kind's updates a second to figures.json."""

import collections
import itertools
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import datasketches
import pyarrow
from with_python import ngrams

import sketchmill

# Theirs, ours of the same size, and what each makes of the keys: their number, or that of different ones.
KINDS: dict[str, tuple[Callable[[], Any], Callable[[], Any], str, str]] = {
    "count-min, 5 × 32,768": (lambda: datasketches.count_min_sketch(5, 1 << 15),
                              lambda: sketchmill.CountMin(depth=5, width=1 << 15), "total_weight", "total"),
    "HyperLogLog, precision 14": (lambda: datasketches.hll_sketch(14),
                                  lambda: sketchmill.Distinct(precision=14), "get_estimate", "distinct"),
    "frequent items, 768": (lambda: datasketches.frequent_strings_sketch(10),
                            lambda: sketchmill.Top(capacity=768), "total_weight", "total"),
}


def cpu_seconds(work: Callable[[Any], object], keys: Any) -> float:
    began = time.process_time()
    work(keys)
    return time.process_time() - began


def one_round(kind: str, keys: list[str], array: Any) -> list[float]:
    make_theirs, make_ours, their_figure, our_figure = KINDS[kind]
    theirs, from_list, from_array = make_theirs(), make_ours(), make_ours()
    # Theirs takes one key a call, and this is the quickest way to make the calls.
    times = [cpu_seconds(lambda keys: collections.deque(map(theirs.update, keys), 0), keys),
             cpu_seconds(from_list.update, keys), cpu_seconds(from_array.update, array)]
    expected = getattr(theirs, their_figure)
    expected = expected() if callable(expected) else expected
    for ours in (from_list, from_array):
        if abs(ours.info()[our_figure] / expected - 1) > (0.05 if our_figure == "distinct" else 0):
            sys.exit(f"{kind}: {our_figure} is {ours.info()[our_figure]}, where datasketches has {expected}")
    return times


def main(path: str, n: int, count: int, repeats: int) -> None:
    with open(path) as text:
        keys = list(itertools.islice((key for line in text for key in ngrams(line, n)), count))
    array = pyarrow.array(keys)
    rounds = {kind: [one_round(kind, keys, array) for _ in range(repeats)] for kind in KINDS}
    rates = {kind: [len(keys) / min(times) for times in zip(*rounds[kind])] for kind in KINDS}
    Path("figures.json").write_text(json.dumps(rates))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
