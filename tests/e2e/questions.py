"""Seeded corpora for `count`, `overlap` and `stats`, and their answers, worked out the slow way.

A corpus is a dict from each file's name to its documents, which are bytes.
"""
import collections
import json
import random
import re
from pathlib import Path

from corpora import random_text


def documents_of(text, unit):
    if unit == "file":
        return [text]
    lines = text.splitlines(keepends=True)
    if unit == "line":
        return lines
    marked = b"".join(line if line.strip() else b"\0" for line in lines)
    return [paragraph for paragraph in marked.split(b"\0") if paragraph]


def write_text(name, seed, words):
    """Its lines end in every way, and some are empty."""
    text = random_text(seed, words, separators=(b" ",) * 20 + (b"\n", b"\r\n", b"\r", b"\t", b"  ", b" \n\n"))
    Path(name).write_bytes(text)
    return text


def write_records(name, seed, count):
    whole = random_text(seed, 20 * count)
    texts = [whole[at * 150:at * 150 + at * 37 % 290] for at in range(count)]
    Path(name).write_text("".join(json.dumps({"id": f"{name}/{number}", "text": text.decode()}) + "\n"
                                  for number, text in enumerate(texts, 1)))
    return texts


def draw_phrases(seed, text, count, lengths):
    """Runs of the text's tokens, wherever its lines end; some are spoilt, and some repeated."""
    rng, tokens = random.Random(seed), text.split()
    phrases = []
    for _ in range(count):
        start = rng.randrange(len(tokens))
        run = tokens[start:start + rng.choice(lengths)]
        if rng.random() < 0.2:
            run[rng.randrange(len(run))] += b"q"
        phrases.append(b" ".join(run))
    return phrases + rng.sample(phrases, count // 10)


def runs_of(tokens, length):
    return zip(*(tokens[start:] for start in range(length)))


def phrase_matches(phrases, corpus, across_lines=False):
    """(item, file, document, count) for each pair."""
    items = collections.defaultdict(list)
    for number, phrase in enumerate(phrases, 1):
        items[tuple(phrase.split())].append(number)
    lengths = {len(tokens) for tokens in items} - {0}
    for name, documents in corpus.items():
        for number, document in enumerate(documents, 1):
            lines = map(bytes.split, [document] if across_lines else re.split(rb"[\r\n]", document))
            found = collections.Counter(run for tokens in lines for length in lengths if length <= len(tokens)
                                        for run in runs_of(tokens, length) if run in items)
            for item, count in sorted((item, count) for run, count in found.items() for item in items[run]):
                yield item, name, number, count


def count_rows(phrases, matches):
    counts = collections.Counter()
    for item, _, _, count in matches:
        counts[item] += count
    return b"".join(b"%d\t%s\n" % (counts[number], phrase) for number, phrase in enumerate(phrases, 1))


def overlap_answers(items, corpus, n):
    """The rows, and (item, file, document, count) for each pair."""
    holders = collections.defaultdict(list)
    for number, item in enumerate(items, 1):
        for run in runs_of(item.split(), n):
            holders[run].append(number)
    everywhere, matches = set(), []
    for name, documents in corpus.items():
        for number, document in enumerate(documents, 1):
            shared = holders.keys() & runs_of(document.split(), n)
            everywhere |= shared
            found = collections.Counter(item for run in shared for item in holders[run])
            matches += [(item, name, number, count) for item, count in sorted(found.items())]
    positions = [list(runs_of(item.split(), n)) for item in items]
    return b"".join(b"%d\t%d\t%d\n" % (sum(run in everywhere for run in runs), len(runs), number)
                    for number, runs in enumerate(positions, 1)), matches


def read_matches(path="m.jsonl"):
    rows = json.loads(b"[%s]" % b",".join(Path(path).read_bytes().splitlines()))
    return [tuple(row.values()) for row in rows]


def write_lines(name, lines):
    Path(name).write_bytes(b"".join(line + b"\n" for line in lines))
    return name
