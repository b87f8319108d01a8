"""Counts keys under the options that depend on documents, by docs/keys.md alone."""
import collections
import random
import re
from dataclasses import dataclass

WHITE_SPACE = set(" \t\n\v\f\r\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000")
WHITE_SPACE |= set(map(chr, range(0x2000, 0x200B)))
LINE_END = rb"\r\n|\r|\n"


@dataclass(frozen=True)
class Keys:
    split: str = "space"
    orders: tuple = (1, 1)
    across_lines: bool = False
    per_document: bool = False
    markers: bool = False
    lower: bool = False
    document: str = ""

    def __str__(self):
        flags = [name for name in ("across_lines", "per_document", "markers", "lower") if getattr(self, name)]
        return " ".join(["--split", self.split, "-n", "%d-%d" % self.orders,
                         *(["--document", self.document] if self.document else []),
                         *("--" + name.replace("_", "-") for name in flags)])

    @property
    def options(self):
        return str(self).split()

    def documents_of(self, text):
        """Of one file of plain text."""
        unit = self.document or ("file" if self.across_lines else "line")
        lines = re.split(LINE_END, text)
        if unit == "paragraph":
            paragraphs = b"\n".join(line if line.strip() else b"" for line in lines).split(b"\n\n")
            return paragraphs + [line for line in lines if not line.strip()]
        return lines if unit == "line" else [text]

    def tokens_of(self, line):
        if self.split == "char":
            return [char.encode(errors="surrogateescape") for char in line.decode(errors="surrogateescape")
                    if char not in WHITE_SPACE]
        if self.split == "words":  # right for random_documents, whose every wide character is a word
            return [word.encode() for word in re.findall("[a-zA-Z]+|[\u4e00-\u9fff]", line.decode())]
        whole = {"line": line, "document": b" ".join(line.split())}.get(self.split)
        return line.split() if whole is None else [whole] * bool(whole)

    def keys_of(self, document):
        document = document.lower() if self.lower else document
        keys = []
        for line in [document] if self.across_lines or self.split == "document" else document.splitlines():
            tokens = self.tokens_of(line)
            tokens = [b"<s>", *tokens, b"</s>"] if self.markers and tokens else tokens
            for n in range(self.orders[0], self.orders[1] + 1):
                keys += map(b" ".join, zip(*(tokens[start:] for start in range(n))))
        return set(keys) if self.per_document else keys

    def count(self, documents, weights=None):
        counts = collections.Counter()
        for document, weight in zip(documents, weights or [1] * len(documents)):
            for _ in range(weight):
                counts.update(self.keys_of(document))
        return counts

    def count_files(self, *texts):
        return self.count([document for text in texts for document in self.documents_of(text)])


def random_documents(seed, count, longest=40):
    """Texts in UTF-8 with repeats, blank lines, every separator, and a few long words."""
    rng = random.Random(seed)
    words = [*"a b The the of cat Dog , -- 中 文".split(), "long" * 6, "Long" * 7, "x\xa0y", "\u3000",
             *("".join(rng.choices("abc", k=4)) for _ in range(20))]
    gaps = [" "] * 25 + ["\n"] * 4 + ["\r\n", "\r", "\t", "  ", " \n", "\n ", "\n\n"]
    gaps += ["\r\n\r\n", "\n \t\n", "\f\v"]
    sizes = [rng.choice([0, 1, 2, 3, rng.randrange(longest), rng.randrange(longest)]) for _ in range(count)]
    return ["".join(map(str.__add__, rng.choices(words, k=size), rng.choices(gaps, k=size))).encode()
            for size in sizes]


def random_keys(rng):
    split = rng.choice(["space", "space", "space", "words", "char", "line", "document"])
    of_tokens = split not in ("line", "document")
    lowest = rng.choice([1, 1, 2, 3, 9]) if of_tokens else 1
    return Keys(split, (lowest, lowest + of_tokens * rng.choice([0, 0, 1, 4])),
                across_lines=split != "line" and rng.random() < 0.5, per_document=rng.random() < 0.4,
                markers=of_tokens and rng.random() < 0.4, lower=rng.random() < 0.2,
                document=rng.choice(["", "line", "paragraph", "file"]))
