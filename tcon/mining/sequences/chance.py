"""The judge: whether a count is beyond chance. Links, direction, variants and whole sequences all face it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.links import Tally, steady
from tcon.mining.settings import SequenceSettings

_LEAST_LIFT = 1.4
"""A link is at least so many times as frequent as chance. Less admits the faint ties that long recordings prove."""

_WINDOWS_TRIED = 20
"""About how many independent windows the search for a link chooses among. More asks more evidence of each."""


@dataclass(frozen=True)
class Judge:
    """The tests against chance, for a search among `events` kinds of event."""

    events: int
    settings: SequenceSettings

    @property
    def price(self) -> float:
        """The evidence that the best of all links tried would show by luck."""
        return float(np.log(max(self.events, 2) * _WINDOWS_TRIED))

    def believes(self, tally: Tally) -> bool:
        """Whether a link is worth following."""
        enough = tally.hits >= self.settings.min_count
        return enough and tally.lift >= _LEAST_LIFT and tally.evidence > self.price

    def accepts(self, chain: Chain, share: float = 1.0) -> bool:
        """Whether `chain` is a finding, when only `share` of its matches are news."""
        if share * len(chain) < self.settings.min_count or len(chain.events) < self.settings.min_steps:
            return False
        evidence = sum(share * t.evidence - self.price for t in chain.tallies if self.believes(t))
        if evidence <= np.log(max(self.events, 2) / self.settings.chance):
            return False
        return not self.settings.directed or self._directed(chain) or _keeps_time(chain)

    def _directed(self, chain: Chain) -> bool:
        """Whether the sequence is clearly rarer backwards.

        Smooth noise passes through neighbouring states in order, and bursts of activity bring any events
        together, but both look the same in either direction of time.
        """
        # The windows were fitted forwards, so they are doubled to give the other direction a fair chance.
        windows = [window.widened((window.high - window.low) / 2) for window in chain.windows]
        forwards = len(Chain.found(chain.events, windows, chain.timeline))
        backwards = len(
            Chain.found([event.mirrored for event in chain.events], windows, chain.timeline.mirrored)
        )
        return self.believes(Tally(forwards, forwards + backwards, 1 / 2))


def _keeps_time(chain: Chain) -> bool:
    """Whether the steps start and end at a steady pace, as a swing to and fro does."""
    steps = [chain.step(step) for step in range(len(chain.events))]
    return all(steady(b.middle - a.middle) for a, b in pairwise(steps)) and all(
        steady(step.length + chain.timeline.tick) for step in steps
    )
