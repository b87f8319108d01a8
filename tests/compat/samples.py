"""The text and the sketches that the versions are compared on."""
from support import exact_counts

# word1 to word200, of which word N occurs 200 / N times, and a few lines that the key options tell apart.
TEXT = b"".join(b" ".join(b"word%d" % n for n in range(1, 200 // line + 1)) + b"\n" for line in range(1, 201))
TEXT += "The whale's CAFÉ, the cafe\u0301; ﬁve\t3.14 ΟΔΟΣ \"quoted\" \\\n".encode() * 6 + b"caf\xe9\r\n" * 5
COUNTS = exact_counts(TEXT)
KEYS = b"word1\nword7\nword200\nabsent\nThe\n"

SKETCHES = {
    "bloom": "bloom --capacity 300",
    "bloom-banded": "bloom --capacity 300 --fp 0.001 --layout banded --seed 18446744073709551615",
    "bloom-blocked": "bloom --capacity 300 --layout blocked --split line",
    "bloom-sparse": "bloom --bits 4000000 --hashes 1",
    "counting": "counting --capacity 300 --cell-bits 8",
    "chain": "chain --levels 5 --capacity 300",
    "tomb": "tomb --capacity 300 --base 1.5",
    "countmin": "countmin --width 65536 --depth 4",
    "countmin-words": "countmin --epsilon 0.01 --delta 0.1 --split words --lower --normalize nfkc -n 2",
    "countmin-u32": "countmin --width 101 --depth 3 --cells u32 --conservative",
    "countmin-f64": "countmin --width 101 --depth 3 --cells f64",
    "top": "top --capacity 1000",
    "distinct": "distinct --precision 8",
}
