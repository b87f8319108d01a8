"""The steps of the exact job, driven as an engine would."""
import pickle
from collections import Counter

import pytest

from python_package import command_rows, flags, sketchmill
from python_texts import KEY_OPTIONS, documents, write_records

exact = sketchmill.exact


def fed(step, texts=(), parts=()):
    step.add_texts(texts) if texts else None
    for part in parts:
        step.merge(part)
    return step


def sieved(shards, t, max_bytes=1 << 20, **keys):
    sample = sketchmill.Distinct(**keys)
    sample.add_texts(shards[0])
    plan = exact.plan(sample, t, share=1 / len(shards), max_bytes=max_bytes)
    parts = [fed(exact.Sieve(plan), shard).save() for shard in shards]
    inner = fed(exact.Sieve(plan), parts=parts[1:]).save()
    return fed(exact.Sieve(plan), parts=[parts[0], inner]).filter()


def recounted(passing, shards, shares):
    tasks = [fed(exact.Recount(passing), shard).save(shares) for shard in shards]
    results = []
    for share in range(shares):
        inner = fed(exact.Recount(passing), parts=[task[share] for task in tasks[1:]]).save(shares)[share]
        results.append(fed(exact.Recount(passing), parts=[inner, tasks[0][share]]).result())
    return results


@pytest.mark.parametrize("keys", KEY_OPTIONS, ids=str)
def test_rows_equal_the_commands(keys):
    texts = documents(1) + documents(1)[:50]
    expected = command_rows("threshold", "-t", 2, *flags(**keys), "--encoding", "utf-8",
                            write_records("in.jsonl", texts))
    passing = sieved([texts[:100], [], texts[100:]], 2, **keys)
    assert len(expected) > 10
    assert list(exact.rows(reversed(recounted(passing, [texts[::2], texts[1::2], []], 3)))) == expected


@pytest.mark.parametrize("t, max_bytes", [(1, 1 << 20), (3, 1), (3, 1 << 20), (10 ** 9, 1 << 20)])
def test_any_threshold_and_sieve_give_the_true_counts(t, max_bytes):
    shards = [[f"k{i * step % 40000}" for i in range(30000)] for step in (1, 2, 3)]
    counts = Counter(key for shard in shards for key in shard)
    expected = sorted(((key, count) for key, count in counts.items() if count >= t),
                      key=lambda row: (-row[1], row[0]))
    rows = exact.rows(recounted(sieved(shards, t, max_bytes), shards, 2))
    assert rows == expected == list(pickle.loads(pickle.dumps(rows)))
    assert rows[-3:] == expected[-3:] and rows[16380:16390] == expected[16380:16390]


def test_only_candidates_travel():
    shards = [[f"rare{shard}-{i} common" for i in range(20000)] for shard in range(2)]
    (part,) = fed(exact.Recount(sieved(shards, 5)), shards[0]).save()
    assert len(part) < 20000


@pytest.mark.parametrize("second", [[["a b"], ["a d"]], [["a b"], ["a c"], ["a c"]], [["a b"], []]])
@pytest.mark.parametrize("t", [1, 2])
def test_changed_doubled_or_lost_input_is_an_error(second, t):
    with pytest.raises(sketchmill.MismatchError, match="changed between the passes"):
        recounted(sieved([["a b"], ["a c"]], t), second, 2)


def test_parts_that_do_not_belong_together_are_refused():
    shards = [["a b"], ["a c"]]
    ours, theirs = sieved(shards, 2), sieved(shards, 2)
    first, second = fed(exact.Recount(ours), shards[0]).save(2)
    results = recounted(ours, shards, 2)
    for wrong, message in [(lambda: exact.Recount(theirs).merge(first), "different plans"),
                           (lambda: fed(exact.Recount(ours), parts=[first, second]), "cannot go with share"),
                           (lambda: exact.Recount(ours).merge(ours), "expected counts, not a filter"),
                           (lambda: exact.Recount(first), "expected a plan or a filter"),
                           (lambda: exact.Recount(ours[:-1]), "damaged"),
                           (lambda: exact.Recount(b""), "damaged"),
                           (lambda: exact.rows(results[:1]), "each of 2 shares"),
                           (lambda: exact.rows([results[0]] * 2), "each of 2 shares"),
                           (lambda: exact.rows([]), "at least one"),
                           (lambda: exact.plan(sketchmill.Top(capacity=5), 2), "distinct sketch")]:
        with pytest.raises(sketchmill.Error, match=message):
            wrong()


def test_a_pass_that_has_failed_gives_nothing():
    step = exact.Recount(sieved([["a"]], 2))
    with pytest.raises(sketchmill.LimitError, match="longer than"):
        step.add_texts(["x" * (2 << 20)])
    with pytest.raises(sketchmill.ArgumentError, match="has failed"):
        step.save()


@pytest.mark.heavy
def test_a_task_with_more_candidates_than_its_table_holds():
    texts = [f"{i:01000}" for i in range(300000)]  # the table has 256 MiB
    shards = [texts + texts[::1000]]
    rows = exact.rows(recounted(sieved(shards, 1), shards, 2))
    assert rows[:300] == [(text, 2) for text in texts[::1000]]
    assert len(rows) == len(texts) and sum(count for _, count in rows) == len(shards[0])
