"""The key and input options, as a user types them."""
import pytest

from stored_texts import count, count_with_notices, prose, rows, store
from support import refused


@pytest.mark.parametrize("locale", ["C", "tr_TR.UTF-8"])
def test_words_case_and_form_in_any_locale(locale):
    store("text", "Größe, GRÖßE; Gro\u0308ße! ΟΔΟΣ οδος — МИР (мир) I don't 3.14".encode("utf-16"))
    found = count("--split", "words", "--lower", "--normalize", "nfc", "text", env={"LC_ALL": locale})
    assert found == rows("größe größe größe οδος οδος мир мир i don't 3.14".encode())


def test_weighted_lines_sum_earlier_results():
    texts = [prose(6), prose(7)]
    for at, text in enumerate(texts):
        _, notices = count_with_notices("-n", 2, "-o", f"{at}.jsonl", "-", input=text)
        assert "will hold tsv" in notices
    assert count("--weighted", "0.jsonl", "1.jsonl") == rows(*texts, n=2)


def test_a_weighted_key_is_folded_but_never_split():
    data = b"      3 New  York\n2\tnew  york\r\n1  lead\n"
    for options in [[], ["-n", 2], ["--split", "words"]]:
        assert count("--weighted", "--lower", *options, "-", input=data) == b"5\tnew  york\n1\t lead\n"
    assert "input: line 2: " in refused("threshold", "-t", 1, "--weighted", "-", input=b"1 a\n0.5 b\n")


def test_a_long_key_is_an_error_or_is_skipped_alone():
    store("text", b"first\nleft " + b"x" * (2**20 + 1) + b" right\n")
    message = refused("threshold", "-t", 1, "text")
    assert "text: line 2: " in message and "--max-key" in message
    found, notices = count_with_notices("--on-error", "skip", "text")
    assert found == rows(b"first left right") and "text: line 2: " in notices
    assert count("--max-key", "2M", "text").count(b"\n") == 4


@pytest.mark.parametrize("options", [
    "--weighted --field text", "--weighted --input jsonl", "--field text --input text", "--split line -n 2",
    "-n 33", "--max-key 0", "--max-key 2G", "--files-from -",
])
def test_options_that_make_no_sense_are_refused(options):
    assert options.split()[0] in refused("threshold", "-t", 1, *options.split(), "-", status=2)
