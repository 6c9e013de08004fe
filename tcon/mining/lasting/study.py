"""What a view gives: studies, each on one time scale, which propose states and decide nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from tcon.features.labels import Labels
from tcon.features.windows import Floats
from tcon.mining.lasting.signals import Grid, Signals
from tcon.mining.lasting.vocabulary import Vocabulary


@dataclass(frozen=True, eq=False)
class Witness:
    """Something measured in every block, by which states may differ.

    `evidence(labels)` learns the states from the labelled blocks alone, and says how much each block (row)
    resembles each state (column). A measure that `drifts`, as a level does, differs between any two stretches
    of time, so only an abrupt change in it counts. One of the `swings` within a window counts only as far as
    these are more than a ripple on the signals. One that `scatters` has wild values.
    """

    evidence: Callable[[Labels], Floats]
    drifts: bool = False
    swings: bool = True
    scatters: bool = False


class Study(Protocol):
    """One view on one time scale. Labels give each block of `grid` a state from 0, or `MISSING`."""

    @property
    def signals(self) -> Signals:
        """What is studied: the recordings, or excerpts of them."""

    @property
    def grid(self) -> Grid:
        """The blocks of time."""

    @property
    def window(self) -> float:
        """The seconds that it takes to see a state. What is briefer is a phase of a swing."""

    @property
    def surcharge(self) -> float:
        """What the judge takes off its scores, if the study was made only in case the likelier ones miss."""

    def proposals(self) -> Iterator[Labels]:
        """Ways to divide the time into states."""

    def witnesses(self, labels: Labels) -> list[Witness]:
        """What may bear out the states."""

    def name_features(self, labels: Labels, vocabulary: Vocabulary) -> None:
        """Add the features by which rules might tell the states apart."""
