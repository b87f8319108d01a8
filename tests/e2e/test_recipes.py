"""Each section of docs/recipes.md is run as it is written, and its results are worked out another way."""
import collections
import gzip
import json
import os
import random
import re
import subprocess
import unicodedata
from pathlib import Path

import pytest

from document_keys import Keys
from questions import overlap_answers, read_matches
from support import DEADLINE, ROOT, SKETCHMILL, threshold_rows

FOOTER = "All rights are reserved by the owners of the site and its friends"


def follow(title):
    """What each block of the section prints."""
    page = (ROOT / "docs" / "recipes.md").read_text()
    section = page.split(f"\n## {title}\n")[1].split("\n## ")[0]
    env = {**os.environ, "PATH": f"{SKETCHMILL.parent}:{os.environ['PATH']}", "LC_ALL": "C"}
    return [subprocess.check_output(["bash", "-euo", "pipefail", "-c", block], env=env, timeout=DEADLINE)
            for block in re.findall(r"(?s)```sh\n(.*?)```", section)]


def write_corpus(texts):
    """Two shards, with each text's number in its URL."""
    records = [json.dumps({"url": f"page/{number}", "text": text}).encode() + b"\n"
               for number, text in enumerate(texts)]
    Path("corpus").mkdir()
    Path("corpus/0.jsonl").write_bytes(b"".join(records[:50]))
    Path("corpus/1.jsonl.gz").write_bytes(gzip.compress(b"".join(records[50:])))
    return [text.encode() for text in texts]


@pytest.fixture
def texts():
    rng = random.Random(1)
    words = ["The", "the", "of", "ﬁne", "fine", "café", *(f"w{number}" for number in range(40))]
    return ["\n".join(" ".join(rng.choices(words, k=rng.randrange(8, 15))) for _ in range(3))
            for _ in range(130)]


def key_first(counts, most=None):
    rows = [row.split(b"\t") for row in threshold_rows(counts).splitlines()[:most]]
    return b"".join(b"%s\t%s\n" % (key, count) for count, key in rows)


def test_vocabulary(texts):
    texts.append(" ".join(f"rare{number}" for number in range(33000)))
    documents = write_corpus([text.replace(" of ", ", of ") for text in texts])
    _, coverage = follow("A tokenizer's vocabulary")
    whole = unicodedata.normalize("NFKC", " ".join(texts))
    words = collections.Counter(whole.encode().split())
    assert Path("words.tsv").read_bytes() == key_first(words, 32000)
    characters = collections.Counter(map(str.encode, "".join(whole.split())))
    characters[b","] = b"".join(documents).count(b",")
    assert Path("alphabet.tsv").read_bytes() == key_first(characters)
    assert coverage == b"%.4f\n" % (1 - (len(words) - 32000) / sum(words.values()))


def test_language_model(texts):
    texts += ["The best of the rest"] * 2
    counts = Keys(orders=(1, 5), markers=True, lower=True).count(write_corpus(texts))
    _, answers = follow("N-gram counts for a language model")
    assert gzip.decompress(Path("counts.gz").read_bytes()) == key_first(counts)
    assert min(counts[b"<s> the"], counts[b"of the"]) >= 2
    assert answers == b"%d\t<s> The\n%d\tof the\n" % (counts[b"<s> the"], counts[b"of the"])


def test_contamination(texts):
    documents = write_corpus(texts)
    items = [texts[7], texts[90], " ".join(texts[60].split()[:15]) + " new" * 20, "new " * 20, "of the"]
    Path("test.jsonl").write_text("".join(
        json.dumps({"question": ", ".join(item.replace("w", "W").split())}) + "\n" for item in items))
    verdicts, pages = follow("A contamination report")
    lowered = [document.lower() for document in documents]
    rows, matches = overlap_answers([item.encode().lower() for item in items],
                                    {"corpus/0.jsonl": lowered[:50], "corpus/1.jsonl.gz": lowered[50:]}, 13)
    assert Path("overlap.tsv").read_bytes() == rows
    assert [match[:4] for match in read_matches("leaks.jsonl")] == matches
    assert verdicts == b"1\tclean\n2\tleaked\n1\tpartly\n1\ttoo short\n"
    assert pages == b"page/60\npage/7\npage/90\n"


def test_repeated_documents(texts):
    texts[3] = "long " * 30000
    texts[70], texts[80], texts[99] = texts[3].replace(" ", "\n"), f" {texts[5]}\n", texts[5]
    counts = Keys(split="document").count(write_corpus(texts))
    assert follow("Repeated documents") == [b"page/70\npage/80\npage/99\n"]
    assert Path("repeated.tsv").read_bytes() == threshold_rows(counts, 2)


def test_boilerplate(texts):
    texts = [f"Home | About\n{text}\n" + FOOTER.replace(" ", "\n", number % 3)
             for number, text in enumerate(texts)]
    documents = write_corpus([*texts, "-----\n" * 200])
    follow("Boilerplate lines")
    assert Path("boilerplate.tsv").read_bytes() == b"130\tHome | About\n"
    passages = Keys(orders=(10, 10), across_lines=True, per_document=True).count(documents)
    assert Path("passages.tsv").read_bytes() == threshold_rows(passages, 100) != b""
