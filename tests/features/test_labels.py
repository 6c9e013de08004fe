from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcon.features.labels import filtered, without_short_runs, without_transients
from tcon.model.rules import Aspect, Duration

SYMBOLS = "?.abc"


def encode(text):
    return np.array([SYMBOLS.index(symbol) - 2 for symbol in text], dtype=np.int32)


def decode(labels):
    return "".join(SYMBOLS[label + 2] for label in labels)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("aaabbaaa", "aaaaaaaa"),
        ("aaabbbaaa", "aaabbbaaa"),
        ("abbaa", "abbaa"),
        ("a.a", "aaa"),
        ("baaab", "baaab"),
        ("aa?aa", "aa?aa"),
        ("aabcaa", "aabcaa"),
        ("..a..", "..a.."),
        ("abbacaa", "aaaaaaa"),
        ("", ""),
    ],
)
def test_transients(before, after):
    assert decode(without_transients(encode(before), 2)) == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("aaabbccc", "aaaacccc"),
        ("baaab", "aaaaa"),
        ("...a...", "......."),
        ("aaab?bccc", "aaaa?cccc"),
        ("?a?", "?a?"),
        ("aaabbcbbaaa", "aaabbbbbaaa"),
    ],
)
def test_short_runs(before, after):
    assert decode(without_short_runs(encode(before), 3)) == after


@given(st.text(SYMBOLS, max_size=40), st.integers(0, 6))
def test_filters_keep_gaps_and_leave_nothing_to_filter(text, size):
    for apply in (without_transients, without_short_runs):
        once = apply(encode(text), size)
        assert np.array_equal(once == -2, encode(text) == -2)
        assert np.array_equal(apply(once, size), once)
    for stretch in decode(once).split("?"):
        lengths = [len(list(run)) for _, run in groupby(stretch)]
        assert len(lengths) <= 1 or min(lengths) >= size


def test_times_compare_to_the_microsecond():
    labels, limit = encode("aaaabbbaaaa"), Duration.of(0.3)
    assert decode(filtered(labels, 10, Aspect("x", transient=limit))) == "a" * 11
    assert decode(filtered(labels, 10, Aspect("x", shortest=limit))) == "aaaabbbaaaa"
