"""Python's contenders: `with_python.py NAME INPUT N T OUTPUT`. They run with conda-forge's Python."""

import collections
import importlib
import sys
from collections.abc import Iterable, Iterator
from typing import Any

Rows = Iterable[tuple[str, int]]


def ngrams(line: str, n: int) -> Iterator[str]:
    words = line.split()
    return map(" ".join, zip(*[words[start:] for start in range(n)]))


def in_order(rows: Rows) -> Rows:
    return sorted(rows, key=lambda row: (-row[1], row[0]))


def write(rows: Rows, path: str) -> None:
    with open(path, "w") as output:
        output.writelines(f"{count}\t{key}\n" for key, count in rows)


def counter(path: str, n: int, t: int) -> Rows:
    counts: collections.Counter[str] = collections.Counter()
    with open(path) as text:
        while lines := text.readlines(1 << 16):
            counts.update([key for line in lines for key in ngrams(line, n)])
    return in_order(row for row in counts.items() if row[1] >= t)


def from_path(path: str, n: int, t: int) -> Any:
    return importlib.import_module("sketchmill").threshold(path, t=t, n=n)


def from_texts(path: str, n: int, t: int) -> Any:
    with open(path) as text:
        return importlib.import_module("sketchmill").threshold(texts=text, t=t, n=n)


if __name__ == "__main__":
    name, source, order, threshold, target = sys.argv[1:]
    write(globals()[name](source, int(order), int(threshold)), target)
