"""Text in any encoding gives the result of its UTF-8 twin, or a message."""
import pytest

from stored_texts import COMPRESSORS, count, count_with_notices, json_lines, prose, rows, store
from support import refused

FORMS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
LEGACY = {
    "WINDOWS-1252": "Le café coûte 3 € à Noël, “naïve” señor.\n",
    "WINDOWS-1251": "Утром над рекой стоял густой туман.\n",
    "KOI8-R": "Утром над рекой стоял густой туман.\n",
    "SHIFT_JIS": "きょうは 天気が よいので さんぽに いきます。\n",
    "EUC-JP": "きょうは 天気が よいので さんぽに いきます。\n",
    "ISO-2022-JP": "きょうは 天気が よいので さんぽに いきます。\n",
    "CP949": "오늘은 날씨가 좋아서 공원에 갑니다\n",
    "GB18030": "今天 天气 很好 我们 去 公园 散步\n",
}


@pytest.mark.sanitize
def test_every_form_with_a_mark_and_latin_text_without_one():
    text = prose(4, lines=3000).decode().replace("\n", "\r\n").replace("w7 ", "😀 ")
    for form in FORMS:
        store(f"corpus/marked-{form}", ("\ufeff" + text).encode(form))
        store(f"corpus/marked-twice-{form}", ("\ufeff\ufeff" + text).encode(form))
        store(f"corpus/only-a-mark-{form}", "\ufeff".encode(form))
        store(f"corpus/bare-{form}", text.encode(form))
        record = "\ufeff" + json_lines([text]).decode()
        store(f"corpus/{form}.jsonl.gz", COMPRESSORS["gzip"](record.encode(form)))
    assert count("-n", 2, "corpus") == rows(*[text.encode()] * 4 * len(FORMS), n=2)


@pytest.mark.parametrize("encoding", LEGACY)
def test_a_legacy_encoding_is_read_when_named_and_suggested_when_not(encoding):
    text = LEGACY[encoding] * 3000
    store("old.txt", text.encode(encoding))
    assert count("--encoding", encoding, "old.txt") == rows(text.encode())
    found, notices = count_with_notices("old.txt")
    assert found == rows(text.encode(encoding))
    assert notices.count("\n") == 1 and "old.txt" in notices and f"--encoding {encoding}" in notices


def test_marked_files_joined_by_cat():
    for form in FORMS:
        marked = "\ufeffone two\r\n".encode(form)
        store(f"corpus/{form}", marked * 2)
        store(f"corpus/{form}.gz", COMPRESSORS["gzip"](marked) * 2)
    store("corpus/scraped.jsonl", json_lines(["\ufeffone two"]))
    assert count("corpus") == b"21\tone\n21\ttwo\n"


def test_many_legacy_files_get_one_warning():
    for at in range(5):
        store(f"corpus/{at}", b"caf\xe9\n")
    notices = count_with_notices("corpus")[1]
    assert notices.count("--encoding") == 1 and "4 more files" in notices


def test_a_few_bad_bytes_in_utf8_pass_unchanged_and_in_silence():
    text = "déjà vu à Noël ".encode() + b"bad\xff cut\xc3"
    assert count(store("scraped", text)) == rows(text)


def test_a_mark_outranks_the_option():
    store("corpus/old", "é".encode("latin-1"))
    store("corpus/new", "é".encode("utf-8-sig"))
    store("corpus/wide", "é".encode("utf-16"))
    assert count("--encoding", "latin1", "corpus") == "3\té\n".encode()


def test_other_scripts_in_unmarked_utf16_need_the_option():
    text = LEGACY["KOI8-R"]
    store("russian", text.encode("utf-16-be"))
    assert "--encoding UTF-16BE" in refused("threshold", "-t", 1, "russian")
    assert count("--encoding", "UTF-16BE", "russian") == rows(text.encode())


@pytest.mark.parametrize("name, bits", [("UTF-16", 16), ("utf16", 16), ("UCS-2", 16), ("UTF32", 32)])
def test_a_name_with_no_byte_order_takes_that_of_each_file(name, bits):
    texts = ["word", LEGACY["KOI8-R"], "一一一一\n"]
    for at, text in enumerate(texts):
        for order in ["le", "be"]:
            store(f"corpus/{at}{order}", text.encode(f"utf-{bits}-{order}"))
    assert count("--encoding", name, "corpus") == rows(*[text.encode() for text in texts] * 2)


@pytest.mark.parametrize("stored, named", [
    ("UTF-8", "CP1252"), ("UTF-8", "UTF-16"), ("UTF-16BE", "UTF-16LE"), ("UTF-16LE", "utf-16be"),
])
def test_a_file_that_contradicts_the_option_gets_a_warning(stored, named):
    notices = count_with_notices("--encoding", named, store("odd", "le café\r\n".encode(stored)))[1]
    assert notices.count("\n") == 1 and f"odd: looks like {stored}," in notices


def test_text_that_breaks_its_encoding_is_an_error():
    store("cut", "one two".encode("utf-16")[:-1])
    assert "cut: the text ends in the middle of a UTF-16LE" in refused("threshold", "-t", 1, "cut")
    store("wrong", b"a " * 50000 + b"\x81 ")
    message = refused("threshold", "-t", 1, "--encoding", "cp1252", "wrong")
    assert "wrong: the text at byte 100000 is not valid" in message
    assert "iconv -l" in refused("threshold", "-t", 1, "--encoding", "klingon", "wrong", status=2)
