"""States of wave shape: stretches of time whose pieces have their likest pieces among each other."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tcon.features.labels import Labels
from tcon.features.windows import Floats, Indices
from tcon.mining.lasting.pieces import POINTS, Pieces
from tcon.mining.lasting.signals import Grid, Signals, renumbered, summed
from tcon.mining.lasting.study import Witness
from tcon.mining.lasting.vocabulary import Vocabulary

NOUN = "wave shape"

FEWEST_PIECES = 14
"""Pieces double in length for as long as they fit so often into the recordings."""

BLEND = 0.5
"""How much the links of pieces half and twice as long count. They steady what one length alone would find."""

MOST_LINKS = 300
"""Links count as if their pieces did not overlap, and as no more than this, for no state is ever quite even."""

CUT = 2
SWITCH = 3
"""The price, in log likelihood, of a first cut and of a change of state. Raising them gives longer runs."""

SHORTEST_RUN = 2
"""In lengths of a piece."""

MOST_STATES = 10
"""Every number of states from this down to 2 is proposed."""

_BLOCKS = 240
_SCALES = 7
"""These bound the cost: the blocks of time, and the lengths of piece."""


def studies(signals: Signals, seed: int) -> Iterator[Shapes]:
    """A study for each length of piece."""
    longest = min(signals.durations.sum() / FEWEST_PIECES, signals.durations.max() / 3)
    lengths = [length for length in signals.period * POINTS * 2.0 ** np.arange(-1, 9) if length <= longest]
    if len(lengths) > _SCALES:
        lengths = lengths[1 :: math.ceil(len(lengths) / _SCALES)]
    grid = signals.grid(0, _BLOCKS)
    drawn = (Pieces.of(signals, grid, length, seed) for length in lengths)
    found = [(each.seconds, len(each), each.links(seed)) for each in drawn if len(each) >= FEWEST_PIECES]
    for place, (seconds, slots, own) in enumerate(found):
        links = own + BLEND * sum(
            near[2] for near in found[max(0, place - 1) : place + 2] if near[2] is not own
        )
        yield Shapes(signals, grid, seconds, links * min(MOST_LINKS, 0.75 * slots) / (links.sum() or 1), seed)


@dataclass(frozen=True, eq=False)
class Shapes:
    """How many `links` join the pieces of any two blocks. A piece is one `window` long."""

    signals: Signals
    grid: Grid
    window: float
    links: Floats
    seed: int
    surcharge: float = 0

    def proposals(self) -> Iterator[Labels]:
        """Cut the time where few links cross; then join the two most linked states, one pair after another."""
        labels = _stretches(self.links)
        while labels.max() > 0:
            if labels.max() < MOST_STATES:
                path = self.grid.cheapest_path(-self.evidence(labels), SWITCH)
                labels = renumbered(self.grid.without_short_runs(path, SHORTEST_RUN * self.window))
                if labels.max() == 0:
                    return
                yield labels
            table = summed(summed(self.links, labels).T, labels)
            own = np.sqrt(np.diag(table) + 1e-9)
            one, other = divmod(int((table / np.outer(own, own) - 2 * np.eye(len(own))).argmax()), len(own))
            labels = renumbered(np.where(labels == other, one, labels))

    def evidence(self, labels: Labels) -> Floats:
        """The log likelihood of each block's links, given where each state's links lead."""
        votes = summed(self.links, labels).T
        table = summed(votes, labels)
        table += 0.05 * np.outer(table.sum(axis=1), table.sum(axis=0)) / (table.sum() or 1) + 1e-9
        return votes @ np.log(table / table.sum(axis=1, keepdims=True)).T

    def witnesses(self, labels: Labels) -> list[Witness]:
        """Where the links lead."""
        return [Witness(self.evidence)]

    def name_features(self, labels: Labels, vocabulary: Vocabulary) -> None:
        """The likeness to a few pieces that tell the states apart, and the plain measures that may do as well."""
        for name in self.signals.names:
            vocabulary.add_level(name)
            vocabulary.add_motion(name)
        pieces = Pieces.of(self.signals, self.grid, self.window, self.seed)
        for wave in pieces.telling_waves(labels, vocabulary.window.seconds):
            vocabulary.add_wave(wave.channel, wave.points, self.window, wave.within)


def _stretches(links: Floats) -> Indices:
    """Number the stretches that keep more links to themselves than their size explains: the best such division."""
    from scipy.special import rel_entr

    sums = np.pad(links.cumsum(axis=0).cumsum(axis=1), (1, 0))
    inside = np.diag(sums)[:, None] + np.diag(sums) - 2 * sums
    total = np.abs(sums[-1] - sums[-1, :, None]) + 1e-9
    kept, share = np.clip(inside / total, 0, 1), np.clip(total / sums[-1, -1], 1e-6, 1 - 1e-6)
    gains = total * (rel_entr(kept, share) + rel_entr(1 - kept, 1 - share)) * (kept > share)
    best, starts = np.zeros(len(sums)), np.zeros(len(sums), dtype=np.intp)
    for stop in range(1, len(sums)):
        totals = best[:stop] + gains[:stop, stop]
        starts[stop], best[stop] = totals.argmax(), totals.max() - CUT
    cuts = [len(links)]
    while cuts[-1]:
        cuts.append(starts[cuts[-1]])
    return np.repeat(np.arange(len(cuts) - 1), np.diff(cuts[::-1]))
