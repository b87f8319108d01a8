"""Inputs with known counts. They are bzip2, which is slow enough to read that a test can step in."""
import bz2
import collections
import functools
import random

from support import exact_counts, threshold_rows


@functools.lru_cache
def body():
    """About 400 KB of text: its compressed bytes and its counts."""
    draw = random.Random(6)
    words = [b"%x-word" % int(60000 ** draw.random() * 7919) for _ in range(30000)]
    words = [word + b"%d" % draw.randrange(8) for word in words]
    text = b"".join(b" ".join(line) + b"\n" for line in zip(*[iter(words)] * 10))
    return bz2.compress(text), exact_counts(text)


class Corpus:
    """Files of `bodies` copies of one text, and a key each that shows how often that file was counted."""

    def __init__(self, folder, files, bodies=1, label="file"):
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        compressed, counts = body()
        self.counts = collections.Counter({key: count * files * bodies for key, count in counts.items()})
        self.file_bytes = len(compressed) * bodies
        for number in range(files):
            own = f"{label}-{number}\n".encode() * 3 + b"in-each-file\n"
            (folder / f"{number:03}.bz2").write_bytes(compressed * bodies + bz2.compress(own))
            self.counts.update(own.split())

    def rows(self):
        return threshold_rows(self.counts, 3)


def write_endless(folder):
    """Small files that take many minutes to read."""
    folder.mkdir()
    stream = bz2.compress(b"".join(b"word%d and more\n" % (number % 50) for number in range(50000)))
    for number in range(12):
        (folder / f"{number}.bz2").write_bytes(stream * 3000)
