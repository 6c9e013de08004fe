from itertools import pairwise, permutations

import numpy as np
import pytest

from tcon.mining.orders.corpus import Corpus, Step, Table, reversed_in_time, shuffled


def random_table(rng, recordings=12):
    recording = np.repeat(np.arange(recordings), 6)
    start = 100.0 * recording + rng.integers(0, 8, len(recording))
    return Table(start, start + rng.integers(1, 4, len(start)), recording), rng.integers(0, 4, len(start))


def holds(table, labels, recording, order):
    """Try every way to give intervals to the steps."""

    def linked(a, b, step):
        overlaps = table.start[a] <= table.start[b] <= table.end[a]
        return overlaps if step.overlaps else table.end[a] <= table.start[b]

    return any(
        [labels[row] for row in rows] == [step.kind for step in order]
        and all(linked(a, b, step) for (a, b), step in zip(pairwise(rows), order[1:], strict=True))
        for rows in permutations(np.flatnonzero(table.recording == recording), len(order))
    )


@pytest.mark.parametrize(
    ("order", "position", "overlaps"),
    [
        ((Step(0), Step(1)), 0, False),
        ((Step(0), Step(1)), 1, False),
        ((Step(0), Step(1, True)), 2, False),
        ((Step(0), Step(1)), 2, True),
    ],
)
def test_support_agrees_with_trying_every_way(order, position, overlaps):
    rng = np.random.default_rng(0)
    table, labels = random_table(rng, 60)
    corpus = Corpus(table, shuffled(table, 1, rng), labels[:, None] == np.arange(4))
    found = corpus.extended(order, position, overlaps).matches > 0
    for kind in (2, 3):
        longer = (*order[:position], Step(kind, overlaps), *order[position:])
        assert found[:, kind].tolist() == [holds(table, labels, number, longer) for number in range(60)]
    assert found[:, 2:].any()


def test_surrogates_keep_each_recordings_times():
    rng = np.random.default_rng(0)
    table, _ = random_table(rng)
    (places,), (starts,) = shuffled(table, 1, rng)
    assert sorted(zip(*places, strict=True)) == sorted(zip(*table, strict=True))
    assert (starts.start // 100 == table.recording).all() and (starts.start != table.start).any()
    assert (starts.end - starts.start == table.end - table.start).all()
    np.testing.assert_array_equal(reversed_in_time(reversed_in_time(table)), table)
