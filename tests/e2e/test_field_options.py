"""The options that pick fields, columns and weights refuse what contradicts itself, in every command."""
import pytest

from stored_texts import count_with_notices, store
from support import refused

CONTRADICTIONS = [
    ("--field a --fields b", "--field or --fields, not both"),
    ("--fields a,,b", "--fields takes names of 1 to 255 bytes"),
    ("--fields " + ",".join("a" * 33), "at most 32 names"),
    ("--weight-field " + "w" * 256, "--weight-field is longer than 255"),
    ("--fields a --input text", "not for --input text"),
    ("--column 1 --field a", "for files with no headings"),
    ("--column 1 --weight-field a", "for files with no headings"),
    ("--column 0", "--column"),
    ("--column 1 --input jsonl", "--column is for CSV, TSV and plain text, not for --input jsonl"),
    ("--weight-column 2", "--weight-column needs --column"),
    ("--weighted --weight-field w", "--weighted reads lines of text"),
    ("--weighted --column 1", "--weighted reads lines of text"),
    ("--weighted --input csv", "--weighted reads lines of text"),
    ("--delimiter ;", "--delimiter needs --field"),
    ("--delimiter ;; --field a", "one ASCII character"),
    ('--delimiter " --field a', "cannot be a double quote"),
    ("--delimiter tab --input tsv", "--delimiter is for CSV, not for --input tsv"),
]


@pytest.mark.parametrize("options, words", CONTRADICTIONS, ids=lambda value: value[:30])
def test_contradictions(options, words):
    store("data", b"a\n")
    for command in ("threshold -t 1", "build distinct -o out.skm"):
        assert words in refused(*command.split(), *options.split(), "data", status=2)


def test_a_second_field_option_points_to_fields():
    found, notices = count_with_notices("--field", "a", "--field", "b", "-", input=b'{"a":"x","b":"y"}')
    assert found == b"1\ty\n" and "--fields reads several" in notices
