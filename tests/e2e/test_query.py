"""`query`, and the commands on `@NAME`."""
import select
import subprocess
from pathlib import Path

import pytest

from sketch_tools import SAMPLES, ask, build, info, objects, zipf_text
from standing import coordinator, idle  # noqa: F401 (fixtures)
from support import DEADLINE, exact_counts, refused, run, threshold_rows

EXACT = "top --capacity 1000"


def test_rows_come_in_the_order_asked_with_keys_as_they_are():
    build("a.skm", f"{EXACT} --split line", b"b\na\tb\nb\n-x\n\xff\x00\n", "--input", "text")
    from_operands = run("query", "a.skm", "b", "a\tb", "b", "c", "--", "-x").stdout
    assert from_operands == b"2\tb\n1\ta\tb\n2\tb\n0\tc\n1\t-x\n"
    from_lines = run("query", "a.skm", input=b"\xef\xbb\xbfb\r\n\n\xff\x00\nb").stdout
    assert from_lines == b"2\tb\n0\t\n1\t\xff\x00\n2\tb\n"
    assert objects("query", "a.skm", input=b"b\n\xff\x00\n") == [
        {"key": "b", "value": 2, "lower": 2, "upper": 2},
        {"key": "\ufffd\0", "key_hex": "ff00", "value": 1, "lower": 1, "upper": 1}]
    assert run("query", "a.skm", input=b"b\rc\r\r\nb\r").stdout == b"2\tb\n0\tc\n0\t\n2\tb\n"
    assert run("query", "a.skm", input=b"").stdout == b""
    assert run("query", "-", "b", input=Path("a.skm").read_bytes()).stdout == b"2\tb\n"


def test_keys_get_the_sketchs_case_form_and_spacing():
    build("a.skm", f"{EXACT} -n 2 --lower --normalize nfc", "Café Noir\n".encode())
    asked = ["CAFE\u0301   noir".encode(), " café\tnoir ".encode()]
    assert ask("a.skm", asked) == dict.fromkeys(asked, 1)
    done = run("query", "a.skm", "café", "café noir", "a b c")
    assert done.stdout.decode() == "0\tcafé\n1\tcafé noir\n0\ta b c\n"
    assert "'café' gets 0" in done.stderr.decode() and b"2 keys" in done.stderr


def test_an_impossible_key_gets_0_even_from_a_full_filter():
    build("a.skm", "bloom --bits 1 --hashes 1", b"a\n")
    assert ask("a.skm", [b"other", b"two words", b""]) == {b"other": 1, b"two words": 0, b"": 0}


@pytest.mark.sanitize
def test_it_streams_many_keys():
    text = zipf_text(1, 10000, vocabulary=900)
    build("a.skm", EXACT, text)
    counts = exact_counts(text)
    keys = [*text.split(), b"x" * 700000]
    expected = b"".join(b"%d\t%s\n" % (counts[key], key) for key in keys)
    assert run("query", "a.skm", input=(b"\n".join(keys) + b"\n") * 10).stdout == expected * 10


def converse(process):
    for line, answer in [(b"word1\r", b"1\tword1\n"), (b"\nabsent\nwo", b"0\tabsent\n"),
                         (b"rd2\n", b"1\tword2\n")]:
        process.stdin.write(line)
        assert select.select([process.stdout], [], [], DEADLINE)[0]
        assert process.stdout.read(100) == answer
    process.stdin.close()
    assert process.wait(DEADLINE) == 0


def test_each_line_is_answered_at_once(start):
    converse(start("query", SAMPLES / "bloom.skm", stdin=subprocess.PIPE, bufsize=0))


def test_a_closed_pipe_ends_it_quietly(start):
    Path("keys").write_bytes(b"word1\n" * 500000)
    with open("keys") as keys:
        process = start("query", SAMPLES / "bloom.skm", stdin=keys)
    assert process.stdout.readline() == b"1\tword1\n"
    process.stdout.close()
    assert process.stderr.read() == b""


def test_unfit_input_is_refused():
    bloom = SAMPLES / "bloom.skm"
    assert "UTF-16" in refused("query", bloom, input="word1\n".encode("utf-16"))
    assert "line 1 is longer than 1.0 MiB; --max-key" in refused("query", bloom, input=b"x" * 2**21)
    assert run("query", bloom, "--max-key", "2M", input=b"x" * 2**21).stdout == b"0\t" + b"x" * 2**21 + b"\n"
    assert "standard input" in refused("query", "-", status=2)
    assert "info" in refused("query", SAMPLES / "distinct.skm")
    assert "countmin" in refused("query", bloom, "--estimator", "debiased", "a")
    assert "--conservative" in refused("query", SAMPLES / "countmin-u32.skm", "--estimator", "debiased", "a")
    assert "bloom.skm" in refused("top", bloom)


def test_except():
    build("a.skm", "bloom --capacity 1000", b"kept removed\n")
    build("b.skm", "bloom --capacity 50 --seed 3", b"removed other\n")
    done = run("query", "a.skm", "--except", "b.skm", "kept", "removed", "other")
    assert done.stdout == b"1\tkept\n0\tremoved\n0\tother\n"
    assert b"wrong both ways" in done.stderr and b"counting" in done.stderr
    assert objects("query", "a.skm", "--except", "b.skm", "removed") == [{"key": "removed", "value": 0}]
    build("c.skm", "bloom --capacity 50 --lower", b"removed\n")
    assert "lower yes differs from no" in refused("query", "a.skm", "--except", "c.skm", "kept")
    assert "bloom" in refused("query", "a.skm", "--except", SAMPLES / "chain.skm", "kept")


def test_debiasing_helps_in_a_crowded_sketch():
    text = zipf_text(1, 50000)
    counts = exact_counts(text)
    build("a.skm", "countmin --epsilon 0.01", text)
    plain, debiased = ask("a.skm", counts), ask("a.skm", counts, "--estimator", "debiased")
    assert all(0 <= debiased[key] <= plain[key] >= count for key, count in counts.items())
    assert sum(abs(debiased[key] - count) for key, count in counts.items()) < \
        sum(plain[key] - count for key, count in counts.items()) / 2


@pytest.mark.parametrize("layout", ["classic", "banded", "blocked"])
def test_the_false_positive_rate_is_the_one_asked(layout):
    keys = [b"key%d" % i for i in range(20000)]
    build("a.skm", f"bloom --capacity 20k --fp 0.02 --layout {layout}", b"\n".join(keys))
    assert all(ask("a.skm", keys).values())
    rate = sum(ask("a.skm", (b"other%d" % i for i in range(50000))).values()) / 50000
    # One standard error is 0.0006, and the filter's own fill varies by half of that.
    assert rate == pytest.approx(0.02, abs=0.003)
    assert info("a.skm")["expected_fp"] == pytest.approx(rate, abs=0.003)


@pytest.mark.usefixtures("coordinator")
def test_a_named_sketch_answers_as_its_file_does(start):
    for name in ("bloom", "countmin", "top"):
        path = SAMPLES / f"{name}.skm"
        run("merge", "-o", f"@{name}", path)
        for args in (["word1", "absent", "two words"], ["word2", "--json"]):
            assert run("query", f"@{name}", *args).stdout == run("query", path, *args).stdout
        assert {**info(f"@{name}"), "bytes": 0} == {**info(path), "bytes": 0}
    assert objects("top", "@top", "-k", 5) == objects("top", SAMPLES / "top.skm", "-k", 5)
    assert run("top", "@top").stdout == run("top", SAMPLES / "top.skm").stdout
    counts = SAMPLES / "countmin.skm"
    assert run("dot", "@countmin", "@countmin").stdout == run("dot", counts, counts).stdout
    converse(start("query", "@bloom", stdin=subprocess.PIPE, bufsize=0))


@pytest.mark.usefixtures("coordinator")
def test_a_named_sketch_can_be_built_copied_and_merged():
    run("build", "countmin", "--epsilon", 0.001, "--lower", "-o", "@words", "-", input=b"A b a\n")
    build("more.skm", "countmin --like @words", b"a C\n")
    run("merge", "-o", "@words", "@words", "more.skm")
    assert ask("@words", [b"A", b"c"]) == {b"A": 3, b"c": 1}
    assert "absent" in refused("query", "@absent", "a")
    assert "name" in refused("merge", "-o", "@../x", "more.skm", status=2)


@pytest.mark.usefixtures("coordinator")
def test_thresholds_rows_become_an_exact_top():
    text = zipf_text(1, 60000, vocabulary=20000)
    counts = exact_counts(text)
    run("threshold", "-t", 2, "-o", "@vocab", "-", input=text)
    assert run("top", "@vocab").stdout == threshold_rows(counts, 2)
    assert ask("@vocab", counts) == {key: count * (count >= 2) for key, count in counts.items()}
    assert objects("query", "@vocab", "absent") == [{"key": "absent", "value": 0, "lower": 0, "upper": 1}]
    assert info("@vocab")["total"] == 60000
    assert "no more keys" in refused("build", "--like", "@vocab", "-o", "a.skm", "-")


def test_a_name_without_its_at_sign_gets_a_hint():
    for line in (("query", "hits", "the"), ("info", "hits"), ("merge", "-o", "all.skm", "hits")):
        assert refused(*line).endswith("write @hits")
    for path in ("hits.skm", "days/hits"):
        assert refused("info", path).endswith("No such file or directory")
