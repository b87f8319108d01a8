"""A .json file whose first record has the text is JSON, also if the damage lies in that very record."""
import gzip

import pytest

from stored_texts import store
from support import refused, run


@pytest.mark.parametrize("suffix, pack", [("", bytes), (".gz", gzip.compress)])
@pytest.mark.parametrize(
    "content, words",
    [
        (b'{"id": 1, "text": "a b', "the file ends in mid-record"),
        (b'[\n {\n  "text": "a b",\n  "id"', "the file ends in mid-record"),
        (b'[{"text": "a", "seen": tru}, {"text": "b"}]', "a word outside quotes"),
        (b'{"text": "a\tb"}\n{"text": "c"}\n', "a control character"),
    ],
)
def test_a_damaged_first_record_is_an_error(content, words, suffix, pack):
    assert words in refused("threshold", "-t", 1, store("part.json" + suffix, pack(content)))


def test_the_records_after_a_bad_first_line_can_be_had():
    part = store("part.json", b'{"text": "a\tb"}\n{"text": "c"}\n{"text": "c"}\n')
    assert run("threshold", "-t", 1, "--on-error", "skip", part).stdout == b"2\tc\n"


def test_damage_with_no_sign_of_the_field_is_text():
    done = run("threshold", "-t", 2, store("settings.json", b'{"size": 1, // one one\n}\n'))
    assert done.stdout == b"2\tone\n" and b"read as plain text" in done.stderr
