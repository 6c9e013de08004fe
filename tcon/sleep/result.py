"""What scoring a night gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from tcon.model.intervals import Intervals

if TYPE_CHECKING:
    from tcon.engine.matching import Parse

CAUTION = "For research only: this is not a diagnosis."

SLEEP, RECORDING = "sleep", "valid recording"
"""What the hours of an index can be hours of."""

LEAST_HOURS = 1 / 60
"""No index is given of less time than this."""


@dataclass(frozen=True)
class Index:
    """A `count` in so many `hours` of `basis`. The count is None where the channels cannot show it."""

    name: str
    count: float | None
    hours: float
    basis: str

    @property
    def value(self) -> float | None:
        """The count an hour; None, and never zero, where it could not be measured."""
        return None if self.count is None or self.hours < LEAST_HOURS else self.count / self.hours


@dataclass(frozen=True)
class Figure:
    """A measure of a night that is no count an hour. The value is None where the channels cannot show it."""

    name: str
    value: float | None
    unit: str


@dataclass(frozen=True, eq=False)
class NightScore:
    """One scored night, `duration` seconds long.

    `events` are those that count: with a hypnogram, the ones in sleep. The first of the `indices` is the
    main one. `channels` names the channel taken for each role, and `notes` say what was missing or
    assumed. `streams` are the detectors' intervals, which the rules were matched against.
    """

    name: str
    duration: float
    events: Intervals
    indices: tuple[Index, ...]
    channels: Mapping[str, str]
    streams: Intervals
    notes: tuple[str, ...] = ()
    hypnogram: Intervals | None = None
    started: datetime | None = field(default=None, repr=False)
    parses: Mapping[str, Sequence[Parse]] = field(default_factory=dict, repr=False)
    """The matches behind the events, with their parts, where scoring has them at hand."""
    figures: tuple[Figure, ...] = ()

    def figure(self, name: str) -> float | None:
        """The value of the figure called `name`."""
        return {figure.name: figure.value for figure in self.figures}[name]

    def index(self, name: str | None = None) -> float | None:
        """The value of the index called `name`, or of the main one."""
        return self.indices[0].value if name is None else {i.name: i.value for i in self.indices}[name]
