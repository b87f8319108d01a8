"""--across-lines, --per-document, -n A-B, --markers, --split char|document and --document."""
import csv
import gzip
import json
import os
import random
import re
import resource
import tarfile
from pathlib import Path

import pytest

from corpora import run_measured
from document_keys import Keys, random_documents, random_keys
from parquet_files import parquet
from sketch_tools import ask, info
from standing import EXACT
from support import SANITIZED, refused, run, threshold_rows
from web import Site, query_path

SEEDS = int(os.environ.get("SKETCHMILL_KEY_SEEDS", 24))
MIXED = Keys(orders=(1, 3), across_lines=True, per_document=True, markers=True, document="paragraph")


def rows(keys, *args, threshold=1, **options):
    return run("threshold", "-t", threshold, *keys.options, *args, **options).stdout


def write_json(path, documents, weights=None):
    Path(path).write_text("".join(json.dumps({"text": document.decode(), "n": weight}) + "\n"
                                  for document, weight in zip(documents, weights or [1] * len(documents))))


def check_plain_text(keys, seed, documents, *running):
    texts = [b"".join(random_documents(seed, documents)), b"last line\nunended", b"", b"\n \n"]
    for number, text in enumerate(texts):
        Path(f"{number}.txt").write_bytes(text)
    threshold = 1 + seed % 3
    found = rows(keys, *running, *sorted(Path().glob("*.txt")), threshold=threshold)
    assert found == threshold_rows(keys.count_files(*texts), threshold), keys


@pytest.mark.sanitize
@pytest.mark.parametrize("keys", [Keys(orders=(1, 3), across_lines=True), Keys(per_document=True), MIXED],
                         ids=str)
def test_documents_that_cross_splits(keys):
    check_plain_text(keys, 1, 4000, "--workers", 2, "--threads", 2)


@pytest.mark.heavy
@pytest.mark.parametrize("seed", range(SEEDS))
def test_any_options_on_plain_text_and_any_number_of_workers(seed):
    keys = random_keys(random.Random(seed))
    check_plain_text(keys, seed, 3500, "--workers", 1 + seed % 4, "--threads", 2)


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_any_options_on_every_format(seed):
    keys = random_keys(random.Random(-seed - 1))
    documents = random_documents(seed, 60)
    text = b"".join(documents)
    write_json("a.jsonl", documents)
    Path("b.jsonl.gz").write_bytes(gzip.compress(Path("a.jsonl").read_bytes()))
    Path("c.parquet").write_bytes(parquet(documents, 25, 10))
    with open("d.csv", "w", newline="") as table:
        csv.writer(table).writerows([("n", "text"), *((1, document.decode()) for document in documents)])
    Path("e.txt.gz").write_bytes(gzip.compress(text))
    assert rows(keys, "--field", "text", "a.jsonl", "b.jsonl.gz", "c.parquet", "d.csv", threshold=2) == (
        threshold_rows(keys.count(documents * 4), 2)), keys
    Path("f.txt").write_bytes(text.rstrip())
    with tarfile.open("g.tar", "w") as archive:
        for member, name in enumerate(["f.txt", "a.jsonl", "e.txt.gz", "f.txt"]):
            archive.add(name, f"{member}{name}")
    of_text = keys.documents_of(text) + keys.documents_of(text.rstrip())
    assert rows(keys, "a.jsonl", "e.txt.gz", "g.tar", threshold=2) == (
        threshold_rows(keys.count((documents + of_text) * 2), 2)), keys


def test_ngrams_reach_over_a_split_that_has_no_token():
    text = b"a b\n" + b" \n" * 150_000 + b"c\n" + b"\n" * 150_000 + b"d e f"
    Path("a.txt").write_bytes(text)
    keys = Keys(orders=(2, 5), across_lines=True)
    assert rows(keys, "--threads", 4, "a.txt") == threshold_rows(keys.count([text]))


def test_blank_lines_between_paragraphs_count_alike_in_any_splits():
    Path("a.txt").write_bytes(b"a\na\n \n \n\n \n" * 30_000 + b" ")
    keys = Keys("line", per_document=True, document="paragraph")
    assert rows(keys, "--threads", 4, "a.txt") == b"90001\t \n30000\ta\n"


def test_characters_of_a_long_line_and_bytes_that_are_not_utf8():
    text = "中é\u2003😀".encode() * 20_000 + b"caf\xe9 \xf0\x9f\n\xff"
    keys = Keys("char", (1, 2))
    found = rows(keys, "--input", "text", "--encoding", "utf-8", "-", input=text)
    assert found == threshold_rows(keys.count_files(text))


def test_fields_are_lines_of_one_document():
    record = b'{"title": "a b", "body": "a"}\n'
    assert rows(Keys(orders=(1, 2), across_lines=True, per_document=True), "--fields", "title,body", "-",
                input=record * 2) == b"2\ta\n2\ta b\n2\tb\n2\tb a\n"


@pytest.mark.parametrize("keys", [MIXED, Keys("document"), Keys(orders=(2, 2), across_lines=True)], ids=str)
def test_a_documents_weight_goes_to_each_key_that_it_gives(keys):
    documents = random_documents(2, 200)
    weights = random.Random(2).choices([0, 1, 2, 5], k=len(documents))
    write_json("a.jsonl", documents, weights)
    assert rows(keys, "--weight-field", "n", "a.jsonl") == threshold_rows(keys.count(documents, weights))


def long_document(distinct):
    """Each word twice, far apart. Some are long, and some longer than any buffer."""
    words = [b"%x" % i * (1 if i % 7 else 9) for i in range(distinct)] + [b"y" * 70_000, b"z" * 300_000]
    return words, b" ".join(words) + b"\n" + b" ".join(reversed(words))


@pytest.mark.sanitize
def test_repeats_are_dropped_from_a_document_that_spills():
    words, text = long_document(120_000)
    Path("a.txt").write_bytes(text + b"\n\n" + b" ".join(words[::5] + words[-2:]))
    keys = Keys(per_document=True, document="paragraph")
    assert rows(keys, "a.txt", threshold=2) == threshold_rows(dict.fromkeys(words[::5] + words[-2:], 2))


def test_a_spill_names_the_folder_that_is_full():
    Path("a.txt").write_bytes(long_document(70_000)[1])
    Path("spills").mkdir()
    message = refused("threshold", "-t", 2, "--per-document", "--document", "file", "--tmp", "spills",
                      "a.txt", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000,) * 2))
    assert re.search("long document.*spills", message)


def test_only_the_keys_that_are_too_long_are_skipped():
    text = b"".join(random_documents(6, 300)) + b" a " + b"x" * 200_000 + b" b c a"
    fitting = {key: count for key, count in MIXED.count_files(text).items() if len(key) <= 12}
    assert rows(MIXED, "--max-key", 12, "--on-error", "skip", "-", input=text) == threshold_rows(fitting)


@pytest.mark.parametrize("path", ["portable", "avx2"])
def test_every_vector_path_finds_the_ends_of_documents(path):
    text = b"".join(random_documents(5, 300))
    keys = Keys(orders=(1, 2), per_document=True, markers=True)
    found = rows(keys, "-", input=text, env={"SKETCHMILL_SIMD": path})
    assert found == threshold_rows(keys.count_files(text))


@pytest.mark.heavy
def test_a_document_larger_than_memory():
    words, text = long_document(3_400_000)
    limit = 40 << 20
    assert len(text) > 2 * limit
    Path("a.txt").write_bytes(text)
    Path("b.txt").write_bytes(b"\n".join(words[::100]))
    output, peak = run_measured("threshold", "-q", "-t", 2, "--per-document", "--document", "file",
                                "--memory", limit, "a.txt", "b.txt")
    assert output == threshold_rows(dict.fromkeys(words[::100], 2))
    assert SANITIZED or peak <= limit
    run("build", "countmin", "--width", 64, "--per-document", "--document", "file", "-o", "a.skm", "a.txt")
    assert info("a.skm")["total"] == len(set(words))


@pytest.mark.heavy
@pytest.mark.parametrize("orders", [(1, 1), (1, 3)])
def test_per_document_equals_scikit_learns_document_frequencies(orders):
    from sklearn.feature_extraction.text import CountVectorizer
    documents = random_documents(3, 3000, longest=200)
    write_json("a.jsonl", documents)
    vectorizer = CountVectorizer(token_pattern="[^ \t\n\v\f\r]+", lowercase=False, ngram_range=orders,
                                 binary=True, min_df=3)
    frequencies = vectorizer.fit_transform(map(bytes.decode, documents)).sum(axis=0).tolist()[0]
    expected = {term.encode(): frequencies[column] for term, column in vectorizer.vocabulary_.items()}
    keys = Keys(orders=orders, across_lines=True, per_document=True)
    assert rows(keys, "--workers", 2, "a.jsonl", threshold=3) == threshold_rows(expected)


@pytest.mark.parametrize("options, cause", [
    ("-n 3-2", "such as 1-5"), ("-n 0-2", "from 1 to 32"), ("-n 1-33", "from 1 to 32"), ("-n 2-", "'2-'"),
    ("-n 1-2 --split line", "--split line"), ("-n 2 --split document", "--split document"),
    ("--markers --split document", "--markers is for"),
    ("--across-lines --split line", "--across-lines is for"),
    ("--weighted --per-document", "--weighted"), ("--document page", "line|paragraph|file")])
def test_contradictions_are_refused(options, cause):
    assert cause in refused("threshold", "-t", 1, *options.split(), "-", status=2)


def test_a_document_that_is_too_long_for_a_key():
    options = ["threshold", "-t", 1, "--split", "document", "--document", "paragraph", "--max-key", 7, "-"]
    text = b" one \n\t two \n\none\ntwo\nthree\n"
    assert "--max-key" in refused(*options, input=text)
    assert run(*options, "--on-error", "skip", input=text).stdout == b"1\tone two\n"


@pytest.mark.parametrize("options, answers, impossible", [
    ("-n 2-3 --markers --split words --lower", {"<s> The,  CAT": 2, "cat! </s>": 1, "<s> the": 2}, "<s>"),
    ("-n 2 --across-lines", {"cat\nThe": 1, "cat The": 1}, "cat"),
    ("-n 1-3 --split char --markers", {"cat": 2, "c a": 2, "<s> Th": 2, "</s>": 2}, "cats"),
    ("--split document --document file", {" The cat\n\nThe\tcat sat ": 1, "The cat": 0}, " ")])
def test_queries_are_made_as_the_keys_were(options, answers, impossible):
    run("build", *EXACT, *options.split(), "-o", "a.skm", "-", input=b"The cat\nThe cat sat\n")
    done = run("query", "--json", "a.skm", *answers)
    assert [json.loads(line)["value"] for line in done.stdout.splitlines()] == list(answers.values())
    assert not done.stderr and b"warning" in run("query", "a.skm", impossible).stderr


def test_sketches_record_the_options_and_merge_only_with_their_like():
    def build(path, *options):
        run("build", "distinct", *options, "-o", path, "-", input=b"a b\n")
        return Path(path).read_bytes()

    build("a.skm", *MIXED.options)
    assert info("a.skm").items() >= {"ngram": 3, "ngram_from": 1, "across_lines": True, "per_document": True,
                                     "markers": True, "document": "paragraph"}.items()
    assert build("b.skm", "--like", "a.skm") == Path("a.skm").read_bytes()
    assert build("b.skm", "-n", "3-3", "--document", "file") == build("plain.skm", "-n", 3)
    assert re.search("ngram_from . differs", refused("merge", "-o", "c.skm", "a.skm", "plain.skm"))
    for option, made in (("--document=file", "with --document paragraph"), ("-n3", "with -n 1-3")):
        assert made in refused("build", "--like", "a.skm", option, "-o", "c.skm", "-", status=2)
    message = refused("build", "--like", "plain.skm", "--markers", "-o", "c.skm", "-", status=2)
    assert "without --markers" in message


def test_named_sketches_keep_the_options(idle):
    site = Site(idle)
    text = b"the start " + b"".join(random_documents(4, 30))
    Path("a.txt").write_bytes(text)
    run("create", "@a", *EXACT, *MIXED.options)
    run("push", "@a", input=text)
    run("push", "@a", "a.txt")
    run("threshold", "-t", 1, *MIXED.options, "-o", "@exact", "a.txt")
    counts = MIXED.count_files(text, text)
    [answer] = site.json(query_path("a", "<s>\n the"))
    assert answer["value"] == counts[b"<s> the"] > 0
    idle.restart()
    assert ask("@a", list(counts)) == counts
    assert ask("@exact", list(counts)) == MIXED.count_files(text)
    run("build", *EXACT, *MIXED.options, "-o", "a.skm", "a.txt", "-", input=text)
    assert run("pull", "@a", "-o", "-").stdout == Path("a.skm").read_bytes()
