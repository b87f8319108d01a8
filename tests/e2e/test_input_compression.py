"""A compressed corpus gives the result of its plain twin, or an error that names it."""
import random

import pytest

from stored_texts import COMPRESSORS, count, count_with_notices, prose, rows, store, through
from support import exact_counts, refused, run, threshold_rows

TEXT = prose(1, lines=8000)


@pytest.mark.parametrize("codec", COMPRESSORS)
def test_members_are_read_to_the_end_from_a_file_or_a_pipe_whatever_the_name(codec):
    pieces = [b"", TEXT[:1001], b"", TEXT[1001:], b""]
    packed = b"".join(map(COMPRESSORS[codec], pieces))
    assert count(store("notes.txt", packed), "-", input=packed) == rows(TEXT, TEXT)


@pytest.mark.sanitize
def test_the_output_of_parallel_compressors():
    programs = ["bgzip", "pigz -i -b 32", "pzstd -q -p 2 -c", "pbzip2 -b1 -c", "xz -T2 -0 --block-size=50000"]
    for program in programs:
        store(f"corpus/{program.split()[0]}", through(*program.split())(TEXT))
    assert count("-n", 2, "corpus") == rows(*[TEXT] * len(programs), n=2)


def test_bgzip_cut_between_two_blocks_is_an_error():
    packed = through("bgzip")(TEXT)
    first_block = packed[:int.from_bytes(packed[16:18], "little") + 1]
    assert "cut: the gzip data is cut short" in refused("threshold", "-t", 1, store("cut", first_block))
    assert count(store("joined", packed + COMPRESSORS["gzip"](TEXT))) == rows(TEXT, TEXT)


def test_an_empty_file_with_a_compressed_name_gets_a_notice():
    found, notices = count_with_notices(store("shard.jsonl.gz", b""), store("fine.txt", b""))
    assert found == b"" and notices.count("\n") == 1 and "shard.jsonl.gz: empty" in notices


@pytest.mark.sanitize
def test_one_large_file_in_both_passes():
    chance = random.Random(2)
    text = b"".join(b"%032x %d\n" % (chance.getrandbits(128), at % 977) for at in range(60000))
    packed = COMPRESSORS["gzip"](text)
    assert len(packed) > 2**20
    assert run("threshold", "-t", 2, store("large", packed)).stdout == threshold_rows(exact_counts(text), 2)


def test_a_long_zstd_window_is_read_unless_memory_forbids():
    store("long.zst", through("zstd", "-1", "--long=31")(TEXT))
    assert count("long.zst") == rows(TEXT)
    message = refused("threshold", "-t", 1, "--memory", "64M", "long.zst", status=None)
    assert "long.zst" in message and "--memory" in message


def test_a_later_zstd_window_cannot_pass_the_memory_limit():
    store("later.zst", COMPRESSORS["zstd"](TEXT) + through("zstd", "-1", "--long=28")(TEXT))
    assert count("later.zst") == rows(TEXT, TEXT)
    message = refused("threshold", "-t", 1, "--memory", "64M", "--on-error", "skip", "later.zst")
    assert "later.zst" in message and "--memory" in message


def damaged_forms(codec):
    packed = COMPRESSORS[codec](TEXT)
    check = len(packed) - {"gzip": 6, "zstd": 2, "xz": 26, "bzip2": 2, "lz4": 2}[codec]
    return {
        "cut": packed[:-1],
        "stump": packed[:8],
        "checksum": packed[:check] + bytes([packed[check] ^ 1]) + packed[check + 1:],
        "junk": packed + b"and some text\n",
    }


@pytest.mark.parametrize("codec", COMPRESSORS)
def test_damage_is_an_error_that_names_the_file(codec):
    for name, packed in damaged_forms(codec).items():
        cause = "cut short" if name in ("cut", "stump") else "damaged"
        assert f"{name}: the {codec} data is {cause}" in refused("threshold", "-t", 2, store(name, packed))
    assert "standard input" in refused("threshold", "-t", 2, "-", input=damaged_forms(codec)["cut"])


@pytest.mark.sanitize
@pytest.mark.parametrize("threshold", [1, 2])
def test_a_skipped_file_leaves_no_key(threshold):
    for name, packed in damaged_forms("gzip").items():
        store(f"corpus/{name}.gz", packed)
    good = prose(2)
    store("corpus/good", good)
    done = run("threshold", "-t", threshold, "--on-error", "skip", "--workers", 2, "corpus")
    assert done.stdout == threshold_rows(exact_counts(good), threshold)
    for name in damaged_forms("gzip"):
        assert f"{name}.gz".encode() in done.stderr


@pytest.mark.sanitize
def test_a_decoder_starts_afresh_after_a_damaged_file():
    small = prose(8, lines=1000)
    for codec, compress in COMPRESSORS.items():
        packed = through("zstd", f"--stream-size={len(small)}")(small) if codec == "zstd" else compress(small)
        for name, data in [("a", packed[:-3]), ("b", packed), ("c", packed[:40]), ("d", packed)]:
            store(f"corpus/{codec}-{name}", data)
    found = count_with_notices("--threads", 1, "--on-error", "skip", "corpus")[0]
    assert found == rows(*[small] * 2 * len(COMPRESSORS))


def test_text_that_starts_like_a_magic_number_is_text():
    texts = [b"BZh", b"BZh9 is a level\n", b"BZh91AY&SY opens a block\n", b"PAR1 PK\n", b"%PDF-1.4 is old\n"]
    for at, text in enumerate(texts):
        store(f"corpus/{at}", text)
        store(f"misnamed/{at}.gz", text)
    assert count("corpus") == rows(*texts)
    found, notices = count_with_notices("misnamed")
    assert found == rows(*texts)
    assert "0.gz: not gzip, though named so" in notices and "2 more files were not compressed" in notices


def test_data_that_is_compressed_twice_is_not_taken_for_text():
    store("corpus/twice.gz", COMPRESSORS["xz"](COMPRESSORS["gzip"](TEXT)))
    store("corpus/plain", b"word")
    found, notices = count_with_notices("corpus")
    assert found == b"1\tword\n" and "twice.gz" in notices
