"""A table followed as if it came a few rows at a time."""

from tcon.engine.follow import follow
from tcon.model.intervals import Intervals


def followed(kb, table, size, every=False):
    batches = [table[first : first + size] for first in range(0, len(table), size)]
    return Intervals.concat(list(follow(kb, batches, every=every)))
