"""The comparisons can fail, and so can the search for a release."""
import pytest

import versions
from comparison import lost, same_figures, same_json

RELEASED = b'{"key":"a","count":1,"rows":[{"full":true}]}\n'


@pytest.mark.parametrize("old, new", [(b'"key"', b'"name"'), (b"1", b"2"), (b"1", b'"1"'), (b"true", b"1"),
                                      (b"}]", b"},{}]"), (b"full", b"past"), (b"\n", b"\n{}\n")])
def test_json_may_gain_members_and_nothing_else(old, new):
    same_json(RELEASED, RELEASED.replace(b"{", b'{"new":0,'))
    with pytest.raises(AssertionError):
        same_json(RELEASED, RELEASED.replace(old, new))


@pytest.mark.parametrize("today", [b"kind top\n", b"kind top\ntotal 6\n", b"total 5\nkind top\n"])
def test_figures_may_gain_lines_and_nothing_else(today):
    same_figures(b"kind top\ntotal 5\n", b"kind   top\nlonger 1\ntotal  5\n")
    with pytest.raises(AssertionError):
        same_figures(b"kind top\ntotal 5\n", today)


def test_lost_names_what_is_gone_or_changed():
    assert lost({"a": 1, "b": 2, "c": 3}, {"a": 1, "b": 4, "d": 3}) == {"b": (2, 4), "c": (3, None)}


def test_a_release_that_history_lacks_is_a_failure(monkeypatch, tmp_path):
    monkeypatch.setattr(versions, "CACHE", tmp_path)
    with pytest.raises(pytest.fail.Exception, match="1{40} is not in the git history"):
        versions.released("1" * 40)
