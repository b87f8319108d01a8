"""Parquet as input: the same rows as the same text gives, or an error that names the place and the cause."""
import collections
import gzip
import re
import resource
import signal
from pathlib import Path

import pytest

from object_server import ObjectServer
from parquet_files import SAMPLES, parquet, sample_text, sample_values
from standing import EXACT, assert_exact
from stored_texts import COMPRESSORS, count, count_with_notices, prose, rows, store
from support import refused, run, threshold_rows

TEXT = prose(1, 3000)
FILE = parquet(TEXT.splitlines(), group_rows=400)
# Its last row group's last value claims more bytes than its page has.
LAST = TEXT.splitlines()[-1] + b" end"
DAMAGED = parquet([*TEXT.splitlines(), LAST], group_rows=400).replace(
    len(LAST).to_bytes(4, "little") + LAST, b"\xff\xff\0\0" + LAST)


def test_a_folder_of_every_writers_files_needs_no_option():
    files = sorted(SAMPLES.glob("rows-*.parquet"))
    assert len(files) == 8
    for at, file in enumerate([*files, SAMPLES / "empty.parquet"]):
        store(f"corpus/part-{at}", file.read_bytes())
    assert count("corpus") == rows(*[sample_text("text")] * len(files))


@pytest.mark.parametrize("option, fields", [("--field", ["messages[].content"]), ("--field", ["large"]),
                                            ("--fields", ["text", "number", "flag", "messages[].content"])])
def test_fields(option, fields):
    assert count(option, ",".join(fields), "--split", "line", SAMPLES / "rows-checksums.parquet") == rows(
        sample_text(*fields), split="line")


def test_weights_and_the_rows_that_have_none():
    weighed = ["--weight-field", "number", "--split", "line", SAMPLES / "rows-plain.parquet"]
    assert re.search(r"rows-plain.parquet: row 1: .*-100", refused("threshold", "-t", 1, *weighed))
    counts, bad = collections.Counter(), 0
    for [text], [weight] in zip(sample_values("text"), sample_values("number")):
        bad += int(weight) < 0
        if text and int(weight) > 0:
            counts[text] += int(weight)
    found, notices = count_with_notices("--on-error", "skip", *weighed)
    assert found == threshold_rows(counts) and f"skipped {bad} bad" in notices


@pytest.mark.parametrize("options", [["--threads", 1], ["--workers", 3, "--threads", 2]])
def test_each_row_group_is_counted_once_however_the_file_is_split(options):
    lines = [b"w%d w%d %s" % (n % 1000, n % 7, b"x" * 200) for n in range(20000)]
    store("big.parquet", parquet(lines, group_rows=333))
    assert count("-n", 2, *options, "big.parquet") == rows(b"\n".join(lines), n=2)


def test_no_key_spans_two_rows():
    store("a", parquet([b"a b", b"c d\ne f"]))
    assert count("-n", 2, "a") == b"1\ta b\n1\tc d\n1\te f\n"


def limit_file_size():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(FILE) // 2,) * 2)


def test_pipes_and_compressed_files():
    assert count("-", input=FILE) == rows(TEXT)
    assert count("--input", "parquet", "-", input=gzip.compress(FILE)) == rows(TEXT)
    store("corpus/a.parquet.zst", COMPRESSORS["zstd"](FILE))
    message = refused("threshold", "-t", 1, "--on-error", "skip", "corpus", preexec_fn=limit_file_size)
    assert "a copy of a Parquet file" in message and "--tmp" in message
    store("corpus/as-pandas-names-it.parquet.gzip", FILE)
    assert count("corpus") == rows(TEXT, TEXT)


def test_a_url():
    with ObjectServer({"a.parquet": FILE}) as server:
        assert count("--workers", 2, f"{server.url}/a.parquet", env=server.environment()) == rows(TEXT)


def test_build_gives_the_sketch_of_the_text():
    sketches = [run("build", *EXACT, "-o", "-", store("in", data)).stdout for data in (TEXT, FILE)]
    assert sketches[0] == sketches[1]


def test_push(coordinator):
    run("create", "@a", *EXACT)
    run("push", "@a", store("a", FILE), store("b", gzip.compress(FILE)))
    run("push", "@a", "-", input=FILE)
    assert_exact("@a", TEXT, TEXT, TEXT)
    assert "standard input: there is no Parquet footer" in run("push", "@a", "-", input=FILE[:-1],
                                                               status=1).stderr.decode()
    assert_exact("@a", TEXT, TEXT, TEXT)


@pytest.mark.parametrize("options", [[], ["--input", "parquet"], ["--field", "text"]])
def test_what_spark_leaves_makes_no_noise(options):
    store("out/day=1/part-00000.snappy.parquet", FILE)
    store("out/day=1/.part-00000.snappy.parquet.crc", b"crc\0\0\0\2\0\1\2\3\4")
    store("out/_SUCCESS", b"")
    store("out/._SUCCESS.crc", b"crc\0\0\0\2\0")
    assert count(*options, "out") == rows(TEXT)


def test_input_parquet_passes_over_other_files_in_a_folder_and_refuses_them_by_name():
    store("set/a.parquet", FILE)
    store("set/_metadata", FILE)
    store("set/README.md", b"A data set")
    found, notices = count_with_notices("--input", "parquet", "set")
    assert found == rows(TEXT) and "README.md: not a Parquet file" in notices and "a summary" in notices
    assert "not a Parquet file" in refused("threshold", "-t", 1, "--input", "parquet", "set/README.md")


def test_text_that_begins_as_parquet_does_is_text():
    text = b"PAR1 PARE \x1b[0m PAR1"
    assert count(store("a", text)) == rows(text)


def test_a_missing_column_lists_those_there_are():
    message = refused("threshold", "-t", 1, store("set/a", parquet([b"a"], name="content")).parent)
    assert re.search(r"set/a: .*text.*content.*--field", message)
    assert count("--field", "content", "set") == b"1\ta\n"


@pytest.mark.parametrize("data, cause", [
    (FILE[:-100], "cut short"),
    (b"", "cut short"),
    (b"\0" * 100 + FILE[100:], "binary"),
    (b"<html><body>404</body></html>", "web page"),
    ((SAMPLES / "encrypted.parquet").read_bytes(), "encrypted"),
    (DAMAGED, "row group 8, column 'text', page 3"),
    (gzip.compress(DAMAGED), "row group 8, column 'text', page 3"),
], ids=["cut", "empty", "zeroed", "page", "encrypted", "damaged", "damaged-gzip"])
def test_a_bad_file_in_a_folder_is_an_error_or_is_skipped_whole(data, cause):
    store("set/bad.parquet", data)
    store("set/good.parquet", parquet([b"good"]))
    message = refused("threshold", "-t", 1, "set")
    assert "set/bad.parquet: " in message and cause in message
    found, notices = count_with_notices("--on-error", "skip", "set")
    assert found == b"1\tgood\n" and "bad.parquet" in notices


def test_a_page_that_claims_gigabytes_is_damage():
    assert "damaged" in refused("threshold", "-t", 1, "--field", "huge", "--memory", "64M",
                                SAMPLES / "faults.parquet")


def test_a_long_key_is_placed_by_its_row():
    store("a", parquet([b"short"] * 1234 + [b"x" * 101], group_rows=500))
    assert "a: row 1235: " in refused("threshold", "-t", 1, "--max-key", 100, "a")
    assert count_with_notices("--max-key", 100, "--on-error", "skip", "a")[0] == b"1234\tshort\n"


@pytest.mark.parametrize("options", [["--weighted"], ["--column", 1]])
def test_options_for_lines_are_refused(options):
    assert options[0] in refused("threshold", "-t", 1, *options, store("a", FILE), status=2)


LONG_ROW = b"w" * 999 + b" "


def test_the_memory_that_is_asked_for_is_enough_for_one_page_far_above_the_rest():
    store("a", parquet([b"w"] * 99 + [LONG_ROW * 20000], page_rows=1, gzipped=True))
    message = refused("threshold", "-t", 1, "--memory", "20M", "a")
    needed = re.search(r"needs --memory (\d+)M", message)[1]
    assert "a: its pages take" in message and int(needed) < 50
    assert count("--memory", needed + "M", "a") == b"20000\t%s\n99\tw\n" % LONG_ROW.strip()


def test_push_asks_for_enough_memory(coordinator):
    run("create", "@a", *EXACT)
    store("a", parquet([b"w"] * 99 + [LONG_ROW * 20000], page_rows=1, gzipped=True))
    needed = re.search(r"needs --memory (\w+)", refused("push", "@a", "--memory", "20M", "a"))[1]
    run("push", "@a", "--memory", needed, "a")
    assert_exact("@a", b"w " * 99, LONG_ROW * 20000)


def test_a_page_that_the_plan_missed_is_never_skipped():
    store("a", parquet([b"w"] * 999 + [LONG_ROW * 40000], page_rows=1, gzipped=True))
    done = run("threshold", "-t", 1, "--memory", "40M", "--on-error", "skip", "a", status=1)
    assert not done.stdout and re.search(rb"page 1000: .*more --memory", done.stderr)


def test_the_codecs_libraries_are_loaded_only_where_they_are_needed():
    def loaded(path, *options):
        run("threshold", "-t", 1, path, *options,
            env={"LD_DEBUG": "files", "LD_DEBUG_OUTPUT": f"{path.name}.log"})
        said = b"".join(log.read_bytes() for log in Path().glob(f"{path.name}.log.*"))
        return set(re.findall(rb"file=lib(snappy|brotli)", said))

    assert loaded(store("text", TEXT)) == set()
    assert loaded(SAMPLES / "rows-checksums.parquet") == set()
    assert loaded(store("more", TEXT), "--format", "parquet", "-o", "out") == {b"snappy"}
