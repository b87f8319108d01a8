"""The key options through the real command, against Python's own Unicode tables and against the manual."""
import random
import re
import unicodedata
from pathlib import Path

import pytest

from support import ROOT, exact_counts, refused, run, threshold_rows

WORDS = ("Größe STRASSE GRÖẞE ΟΔΥΣΣΕΥΣ Οδυσσευς ΜΕΣ'ΤΟ ЁЖИК Йод И\u0306од Cafe\u0301 CAFÉ İstanbul "
         "ﬁne can't 3.14 snake_case").split()


def keys_of(text, *options):
    rows = run("threshold", "-t", 1, *options, "-", input=text.encode()).stdout.decode().splitlines()
    return sorted(key for count, key in (row.split("\t", 1) for row in rows) for _ in range(int(count)))


def manual_rows(header):
    """For each row of the table under `header`, the code spans of each cell."""
    table = (ROOT / "docs/keys.md").read_text().split(header + "\n")[1].split("\n\n")[0].splitlines()[1:]
    assert table
    return [[re.findall("`([^`]+)`", cell) for cell in row.split("|")[1:-1]] for row in table]


def test_the_manuals_examples_hold():
    for options, keys in manual_rows("| options | keys |"):
        assert keys_of("Don't stop, DON'T!", *" ".join(options).split()) == sorted(keys)
    for texts, words in manual_rows("| text | words |"):
        assert keys_of(" ".join(texts), "--split", "words") == sorted(words)
    for _, _, (text, *words) in manual_rows("| script | split | example |"):
        assert keys_of(text, "--split", "words") == sorted(words)


@pytest.mark.sanitize
@pytest.mark.parametrize("form, locale", [("NFC", "C"), ("NFKC", "tr_TR.UTF-8")])
def test_words_case_and_form_are_the_same_across_splits(form, locale):
    generator = random.Random(form)
    words = generator.choices(WORDS, k=300_000)
    gaps = generator.choices([" ", ", ", " — ", "-", "!\t", "«", "\n"], [20, 5, 2, 2, 2, 2, 1], k=len(words))
    Path("text.txt").write_text("".join(word + gap for word, gap in zip(words, gaps)))
    folded = {word: unicodedata.normalize(form, unicodedata.normalize(form, word).lower()) for word in WORDS}
    clean = "".join(folded[word] + (gap if gap == "\n" else " ") for word, gap in zip(words, gaps))
    done = run("threshold", "-t", 2, "-n", 2, "--split", "words", "--lower", "--normalize", form.lower(),
               "--workers", 2, "--threads", 2, "text.txt", env={"LC_ALL": locale})
    assert done.stdout == threshold_rows(exact_counts(clean.encode(), n=2), 2)


def test_a_long_line_of_chinese_needs_no_spaces():
    Path("text.txt").write_text("中文。" * 400_000)
    assert run("threshold", "-t", 5, "-n", 2, "--split", "words", "text.txt").stdout.decode() == (
        "400000\t中 文\n399999\t文 中\n")
    assert "--max-key" in refused("threshold", "-t", 5, "text.txt")


def test_ngrams_of_lines_are_refused():
    assert "--split line" in refused("threshold", "-t", 1, "-n", 2, "--split", "line", "-", status=2)
