"""CSV, TSV and columns of logs, against Python's csv module."""
import csv
import io
import random
import subprocess
from collections import Counter

import pytest

from standing import EXACT, coordinator, info, pulled  # noqa: F401
from stored_texts import COMPRESSORS, count, count_with_notices, rows, store
from support import exact_counts, refused, run, threshold_rows, wait_until

PIECES = ["a", "bb", "café", "word", " ", " ", ",", ";", '"', '""', "'", "\\"]
TABLE = 'id,text,n\n1,a b,3\n2,"c, d",4\n'
TEXT = rows(b"a b", b"c, d")


def random_rows(seed, pieces, count=6000):
    chance = random.Random(seed)

    def cell():
        return "".join(chance.choices(pieces, k=chance.randrange(12)))

    return [[cell(), str(chance.randrange(50)), cell(), cell()] for _ in range(count)]


def csv_of(table, **dialect):
    text = io.StringIO(newline="")
    csv.writer(text, **dialect).writerows(table)
    return text.getvalue()


def tsv_of(table, ending="\n"):
    return "".join("\t".join(row) + ending for row in table)


@pytest.mark.sanitize
@pytest.mark.parametrize("delimiter, quoting, encoding", [
    (",", csv.QUOTE_MINIMAL, "utf-8"), (";", csv.QUOTE_ALL, "utf-16"),
    pytest.param("\t", csv.QUOTE_MINIMAL, "utf-8-sig", marks=pytest.mark.heavy),
])
def test_csv_is_read_as_python_does(delimiter, quoting, encoding):
    table = random_rows(delimiter, PIECES + ["\n", "\r\n", "\r", "\t"])
    text = csv_of([["title", "n", "text", "x"], *table], delimiter=delimiter, quoting=quoting)
    records = list(csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter))
    expected = rows(*(record[name].encode() for record in records for name in ("text", "title")), n=2)
    data = text.encode(encoding)
    options = ["--fields", "text,title", "-n", 2]
    assert count(*options, "--workers", 3, store("a.csv", data)) == expected
    assert count(*options, store("a.CSV.gz", COMPRESSORS["gzip"](data))) == expected
    assert count(*options, "--input", "csv", "-", input=data) == expected
    bare = csv_of(table, delimiter=delimiter, quoting=quoting).encode(encoding)
    assert count("--column", 4, store("bare.csv", bare)) == rows(*(row[3].encode() for row in table))


@pytest.mark.sanitize
@pytest.mark.parametrize("ending", [pytest.param("\n", marks=pytest.mark.heavy), "\r\n"])
def test_tsv_is_read_as_it_stands_by_any_number_of_workers(ending):
    table = random_rows(ending, PIECES, 12000)
    expected = Counter()
    for row in table:
        for key, times in exact_counts(row[2].encode()).items():
            expected[key] += times * int(row[1])
    data = tsv_of([["x", "n", "text", "y"], *table], ending).encode()
    store("a.tsv", b"\xef\xbb\xbf" + data)
    store("bare.tsv", tsv_of(table, ending).encode())
    for threshold, workers in (1, 1), (60, 3):
        options = ["threshold", "-t", threshold, "--workers", workers]
        wanted = threshold_rows(expected, threshold)
        assert run(*options, "--weight-field", "n", "a.tsv").stdout == wanted
        assert run(*options, "--weight-field", "n", "-", input=data).stdout == wanted
        assert run(*options, "--column", 3, "--weight-column", 2, "bare.tsv").stdout == wanted


def test_columns_of_a_log_lie_between_blanks():
    chance = random.Random(2)
    lines = ["".join(chance.choices(["a", "b", '"', ",", " ", " ", "\t"], k=chance.randrange(30))).encode()
             for _ in range(30000)]
    expected = rows(*(word for line in lines for word in line.split()[2:3]))
    data = b"\n".join(lines)
    assert count("--column", 3, "--workers", 3, store("access.log", data)) == expected
    assert count("--column", 3, "--input", "text", store("a.csv", data)) == expected
    assert count("--column", 3, "-", input=data) == expected
    assert count("--column", 2, "--weight-column", 1, "-", input=b"  3 a x\n\n 2\ta\n") == b"5\ta\n"


@pytest.mark.parametrize("form", [
    TABLE.replace("\n", "\r"),
    TABLE.rstrip(),
    "\n" + TABLE.replace("3\n", "3\n  \n\n") + ",,\n,\n",
    TABLE.replace("\n", ",\n"),
    'ID , Text ,N \n1,a b,3\n2, "c, d" , 4\n',
    "TEXT,text\nno,a b\nno,\"c, d\"\n",
    "sep=|\r\nid|text\r\n1|a b\r\n2|c, d\r\n",
    "price, net;text\n1,5;a b\n2,5;c, d\n",
    'text\na b\n"c, d"\n',
    "".join(f"column{number}," for number in range(9000)) + "text\n"
    + "," * 9000 + "a b\n" + "," * 9000 + '"c, d"',
], ids=lambda form: repr(form[:16]))
def test_forms_that_spreadsheets_save(form):
    assert count("--field", "text", store("a.csv", form.encode())) == TEXT


def test_rows_above_the_headings_are_passed_over_with_a_notice():
    for name, text in [("a.csv", "Report,,\nExported,today\n\n" + TABLE),
                       ("a.tsv", "Report\nExported\ttoday\nid\ttext\tn\n1\ta b\t3\n2\tc, d\t4\n")]:
        found, notices = count_with_notices("--field", "text", store(name, text.encode()))
        assert found == TEXT and f"{name}: read without the 2 rows above its headings" in notices


def test_delimiters_and_encodings_can_be_named():
    store("data", "id|text\n1|café; a\n".encode("cp1252"))
    assert count("--delimiter", "|", "--field", "text", "--encoding", "CP1252",
                 "data") == rows("café; a".encode())
    assert count("--delimiter", "tab", "--column", 2, store("a.tsv", b'1\t"a\tb"\n')) == rows(b"a b")


def test_a_table_is_plain_text_unless_a_field_or_column_is_named():
    for name in "a.csv", "a.tsv":
        found, notices = count_with_notices(store(name, TABLE.encode()))
        assert found == rows(TABLE.encode()) == count("--input", "text", name)
        assert f"{name}: read as plain text; --field NAME or --column N" in notices
    assert count("--input", "csv", "a.csv") == count("--field", "text", "-", input=TABLE.encode()) == TEXT
    assert count("--field", "text", store("empty.csv", b""), store("headings.csv", b"id,text")) == b""


@pytest.mark.parametrize("name, text, options, words", [
    ("a.csv", "id,body\n1,text\n", "--field text", 'line 1: there is no heading "text" among "id", "body"'),
    ("a.tsv", "id\tbody\n" + "1\tx\n" * 99, "--field text", 'no heading "text" among "id", "body"'),
    ("a.csv", TABLE, "--weight-field count", 'no heading "count" among "id", "text", "n"'),
    ("a.csv", "x,y,z\n" + TABLE, "--field text", "if the headings are on line 2"),
    ("a.csv", "text,text\na,b\n", "--field text", 'more than one column has the heading "text"'),
    ("a.tsv", '"id"\t"text"\n', "--field text", "--input csv reads quotes"),
    ("a.tsv", TABLE, "--field text", "--input csv reads quotes and other delimiters"),
    ("a.csv", "1,5;a\n2,5;b\n", "--column 1", "between commas or between semicolons; --delimiter"),
    ("a.csv", 'id,text\n1,"a\nb"\n2,c,d\n', "--field text", "line 4: the row has 3 fields, where the row of"),
    ("a.csv", "1,a\n2,b\n3\n", "--column 1", "line 3: the row has 1 field, where the first row has 2"),
    ("a.tsv", "1\ta\n2\n", "--column 2", "line 2: the row has 1 field, and so no column 2"),
    ("a.csv", TABLE + '3,"open\n4,b,5\n', "--field text", "line 4: a quote is unclosed"),
    ("a.csv", TABLE + '3,"open\n4,"b",5\n', "--field text", "line 4: text follows a closing quote"),
    ("a.csv", TABLE + '3,a,"1,200"\n', "--weight-field n", "line 4: the weight '1,200' is not a number"),
    ("a.log", "a 1\nb\n", "--column 1 --weight-column 2", "line 2: the row has 1 field"),
], ids=lambda value: repr(value[:12]))
def test_faults_name_the_place_and_the_cause(name, text, options, words):
    message = refused("threshold", "-t", 1, *options.split(), store(name, text.encode()))
    assert f"{name}: " in message and words in message


def test_a_bad_row_is_skipped_whole_and_has_its_line_far_into_a_divided_file():
    store("a.tsv", b"text\tn\n" + b"some words\t1\n" * 50000 + b"lost\t1\t2\nend\t1\n")
    assert "a.tsv: line 50002: " in refused("threshold", "-t", 2, "--field", "text", "--workers", 2, "a.tsv")
    found, notices = count_with_notices("--field", "text", "--on-error", "skip", "a.tsv")
    assert found == b"50000\tsome\n50000\twords\n1\tend\n" and "skipped 1 bad record" in notices


def test_fields_of_many_megabytes_in_little_memory():
    table = [["x", "text"], ["y" * 10**6, 'one "two"\n' * 400000], ["", "lost " * 200000, ""], ["", "end"]]
    store("a.csv", csv_of(table).encode())
    found, notices = count_with_notices("--field", "text", "--memory", "32M", "--on-error", "skip", "a.csv")
    assert found == b'400000\t"two"\n400000\tone\n1\tend\n' and "line 400003: " in notices


@pytest.mark.parametrize("options, start_text, last_row", [
    ("--input csv --field text --weight-field n", b'id;text;n\n1;"a b";2\n', b"2;a;3"),
    ("--input tsv --column 1 --weight-column 2", b"a b\t2\n", b"a\t3\n"),
])
def test_push_ships_the_rows_of_an_open_pipe(coordinator, start, options, start_text, last_row):  # noqa: F811
    run("create", "@words", *EXACT)
    sender = start("push", "@words", *options.split(), stdin=subprocess.PIPE)
    sender.stdin.write(start_text)
    sender.stdin.flush()
    wait_until(lambda: info("@words")["total"] == 4)
    sender.stdin.write(last_row)
    sender.stdin.close()
    assert sender.wait(60) == 0
    assert pulled("@words") == run("build", *EXACT, "-o", "-", "-", input=b"a " * 5 + b"b b").stdout
