"""The questions, -k and the key options under each launcher."""
import json
from pathlib import Path

import pytest

from document_keys import Keys, random_documents
from jobs import ALL_NODES
from support import threshold_rows


@pytest.fixture(scope="module")
def shards(whole_network):
    """Each file's documents."""
    corpus = {str(whole_network.folder / f"shard-{seed}.jsonl"): random_documents(seed, 100)
              for seed in range(9)}
    for name, documents in corpus.items():
        Path(name).write_text("".join(json.dumps({"text": text.decode()}) + "\n" for text in documents))
    return corpus


def test_each_question_is_answered_exactly(launcher, network, client, shards):
    def ask(*args):
        job = client(*args, "--launch", launcher, *ALL_NODES, *shards)
        rows = job.finish()
        assert job.messages() == ""
        return rows

    documents = [document for shard in shards.values() for document in shard]
    phrases = [b"a b", b"of the", b"of no such", b"cat Dog"]
    listed, matches = network.folder / "phrases", network.folder / "matches"
    listed.write_bytes(b"\n".join(phrases))

    runs = Keys(orders=(1, 3))
    counts = runs.count(documents)
    assert ask("count", "--keys", listed, "--matches", matches) == b"".join(
        b"%d\t%s\n" % (counts[phrase], phrase) for phrase in phrases)
    assert list(map(json.loads, matches.read_text().splitlines())) == [
        {"item": item, "file": name, "document": number, "count": count}
        for name, shard in shards.items() for number, document in enumerate(shard, 1)
        for item, phrase in enumerate(phrases, 1) if (count := runs.keys_of(document).count(phrase))]

    assert ask("overlap", "--with", listed, "-n", 2) == b"1\t1\t1\n1\t1\t2\n0\t2\t3\n1\t1\t4\n"

    characters = Keys(split="char")
    stats = json.loads(ask("stats", "--json", *characters.options))
    assert (stats["files"], stats["documents"]) == (len(shards), len(documents))
    assert stats["keys"] == sum(characters.count(documents).values())

    keys = Keys(orders=(1, 3), across_lines=True, per_document=True, markers=True)
    counts = keys.count(documents)
    into_the_single_keys = sum(count > 1 for count in counts.values()) + 10
    assert (ask("threshold", "-k", into_the_single_keys, *keys.options).splitlines() ==
            threshold_rows(counts).splitlines()[:into_the_single_keys])
