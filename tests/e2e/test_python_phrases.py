"""`update` has a quick path for plain keys. A line end after a key changes nothing, but takes the other."""
import itertools

import pytest

from python_package import sketchmill

SHORT = ["".join(letters) for size in range(1, 7) for letters in itertools.product("a ", repeat=size)]
LONG = ["a" * before + odd + "b" * (size - before) for size in (8, 23, 31, 32, 60) for before in range(size)
        for odd in ("\t", "A", "  ")]


@pytest.mark.parametrize("options", [{}, {"n": 3}, {"n": "1-2", "lower": True}, {"n": 2, "markers": True}],
                         ids=str)
def test_both_paths_add_the_same_key(options):
    for key in (*SHORT, *LONG, "<s> a", "a </s>", "<s>"):
        quick, slow = (sketchmill.Top(capacity=1, **options) for _ in range(2))
        quick.add(key)
        slow.add(key + "\n")
        assert quick.to_bytes() == slow.to_bytes(), key
