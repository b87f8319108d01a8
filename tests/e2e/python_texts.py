"""Texts and key options on which the Python package must agree with the command."""
import json
import random
from pathlib import Path

WORDS = ["Page", "Table", "page", "table", "the", "a", "ΟΔΟΣ", "ﬁne,", "e\u0301", "é", "x" * 40, "\udcff",
         '"\\', "\0", "\ufeff", "don't"]
GAPS = [" "] * 8 + ["  ", "\t", "\n", "\n", "\r\n", "\r", "\n\n", "\n \r\n", "\n\ufeff"]
KEY_OPTIONS = [{}, {"n": 3}, {"n": "1-3", "lower": True}, {"split": "words", "normalize": "nfkc", "n": 2},
               {"split": "line"}, {"split": "char", "n": 2}, {"split": "document"}, {"per_document": True},
               {"n": 2, "across_lines": True, "markers": True, "per_document": True}]


def documents(seed, count=300, longest=60):
    chance = random.Random(seed)
    return ["".join(chance.choice(WORDS + [f"w{chance.randrange(3000)}"] * 3) + chance.choice(GAPS)
                    for _ in range(chance.randrange(longest)))[:-1] for _ in range(count)]


def encoded(text):
    return text.encode(errors="surrogateescape")


def write_records(path, texts):
    Path(path).write_bytes(b"".join(encoded(json.dumps({"text": text}, ensure_ascii=False)) + b"\n"
                                    for text in texts))
    return path
