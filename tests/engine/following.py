"""Tables and recordings as if they came a little at a time."""

from dataclasses import replace

import numpy as np

from tcon.engine.follow import follow
from tcon.model.intervals import Intervals


def followed(kb, table, size, every=False):
    batches = [table[first : first + size] for first in range(0, len(table), size)]
    return Intervals.concat(list(follow(kb, batches, every=every)))


def parts_of(recording, seed, longest=3.0):
    """The recording in parts of up to `longest` seconds, some of them empty, each with whether it is the last."""
    rng, time = np.random.default_rng(seed), 0.0
    while time < recording.duration:
        later = time + longest * rng.random() ** 3
        cut = (
            replace(c, values=c.values[int(time * c.rate) : int(later * c.rate)]) for c in recording.channels
        )
        yield replace(recording, channels=tuple(cut)), False
        time = later
    yield (
        replace(recording, channels=tuple(replace(c, values=c.values[:0]) for c in recording.channels)),
        True,
    )
