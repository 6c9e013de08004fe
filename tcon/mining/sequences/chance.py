"""Whether a sequence is more frequent than chance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.links import Tally, regular
from tcon.mining.settings import SequenceSettings

_LEAST_LIFT = 1.4
_WINDOWS_TRIED = 20
"""About how many independent windows the search for a link chooses among."""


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
        return not self.settings.directed or _directed(chain) or _keeps_time(chain)


def _directed(chain: Chain) -> bool:
    """Whether the sequence is clearly rarer backwards.

    Smooth noise passes through neighbouring states in order, and bursts of activity bring any events
    together, but both look the same in either direction of time.
    """
    # The windows were fitted forwards, so they are widened to give the other direction a fair chance.
    windows = [window.widened(0.25 * (window.high - window.low)) for window in chain.windows]
    forwards = len(Chain.found(chain.events, windows, chain.timeline))
    backwards = len(Chain.found([event.mirrored for event in chain.events], windows, chain.timeline.mirrored))
    clearly = (forwards - backwards) ** 2 >= 4 * (forwards + backwards) * (1 + min(backwards, 2))
    return forwards >= 1.8 * backwards and clearly


def _keeps_time(chain: Chain) -> bool:
    """Whether it takes up a fair share of one of its events, at a steady pace, as a swing to and fro does."""
    share = len(chain) / min(len(event.spans) for event in chain.events)
    if share < (0.25 if len(chain) >= 20 else 0.8):
        return False
    # A few matches, or some picked from many, can keep time by luck.
    strictness = min(1.0, np.sqrt(len(chain) / 20)) * (1.0 if share >= 0.8 else 0.7)
    paces = [chain.step(step + 1).middle - chain.step(step).middle for step in range(len(chain.windows))]
    brief = 0.2 * chain.spans.median if share >= 0.8 else 0.0
    lengths = [step.length for step in map(chain.step, range(len(chain.events))) if step.median > brief]
    return all(regular(times, strictness) for times in paces + lengths)
