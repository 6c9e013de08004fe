"""Candidates for respiratory events, with the attributes of the thesis's Appendix B."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.model.intervals import Intervals
from tcon.model.rules import MICROS
from tcon.sleep import series
from tcon.sleep.pulse import context, locating
from tcon.sleep.pulse.labels import (
    AMPLITUDE_FALL,
    CANDIDATE,
    HEART_RATE_RISE,
    MOVEMENT,
    OXYGEN_FALL,
    OXYGEN_RISE,
    SENSORS,
)
from tcon.sleep.pulse.signs import Night
from tcon.sleep.series import Places, Series

LOCAL_INDEX = "local oxygen index"

_LENGTH = 20
"""Seconds. Only an event's end can be told from these sensors; a candidate is given a usual length."""

_LAGS = {
    "heart rate lag": ((AMPLITUDE_FALL, "end"), (HEART_RATE_RISE, "end")),
    "oxygen fall lag": ((AMPLITUDE_FALL, "end"), (OXYGEN_FALL, "end")),
    "oxygen rise lag": ((AMPLITUDE_FALL, "end"), (OXYGEN_RISE, "start")),
    "movement lag": ((AMPLITUDE_FALL, "end"), (MOVEMENT, "start")),
    "oxygen dip duration": ((OXYGEN_FALL, "start"), (OXYGEN_RISE, "end")),
    "movement to oxygen fall": ((MOVEMENT, "start"), (OXYGEN_FALL, "start")),
    "movement to oxygen rise": ((MOVEMENT, "start"), (OXYGEN_RISE, "start")),
}
"""Each attribute that is the time from an edge of one sign to an edge of another."""

_MEASURES = {
    AMPLITUDE_FALL: ("percent", "slope", "baseline"),
    HEART_RATE_RISE: ("percent", "slope", "baseline"),
    OXYGEN_FALL: ("percent", "slope"),
    OXYGEN_RISE: ("percent", "slope"),
    MOVEMENT: ("energy", "peak energy"),
}


@dataclass(frozen=True, eq=False)
class Candidates:
    """A night's examples: the second at which each would end, the seconds it stands for, its attributes.

    `needs` gives, for an attribute, the flags that say whether it has a value.
    """

    places: Places
    durations: Series
    attributes: dict[str, Series]
    needs: dict[str, list[str]]

    def intervals(self) -> Intervals:
        """The candidates as Prolog is given them."""
        ends = np.maximum(self.places, 1)
        starts = np.maximum(ends - _LENGTH, np.append(0, ends[:-1]))
        return series.stream(CANDIDATE, starts, ends, 1, **self.attributes)


def candidates(night: Night) -> Candidates:
    """Locate the night's examples and describe each. A sensor that is absent gives no attributes."""
    everything, valid = night.signs, night.valid
    signs = {label: everything.labelled(label) for label, role in SENSORS.items() if role in night.sensors}
    marked = {label: locating.markers(own, label) for label, own in signs.items()}
    places = locating.locations(marked, valid)
    near = {label: _of_each(own, locating.matched(places, marked[label])) for label, own in signs.items()}
    attributes: dict[str, Series] = {}
    needs: dict[str, list[str]] = {}

    def add(name: str, values: Series, *flags: str) -> None:
        attributes[name], needs[name] = np.round(values, 2), list(flags)

    for label, sign in near.items():
        add(label, np.isfinite(sign["start"]) * 1.0)
        add(f"{label} duration", sign["end"] - sign["start"], label)
        for measure in _MEASURES[label]:
            add(f"{label} {measure}", sign[measure], label)
    for name, ((one, edge), (other, its_edge)) in _LAGS.items():
        if one in near and other in near:
            add(name, near[other][its_edge] - near[one][edge], one, other)
    for role, lead in (("pulse", "amplitude"), ("saturation", "oxygen")):
        if role in night.sensors:
            period = context.periods(night.sensors[role].lead, places)
            add(f"periodic {lead}", np.isfinite(period) * 1.0)
            add(f"{lead} period", period, f"periodic {lead}")
    if "saturation" in night.sensors:
        fall, rise = near[OXYGEN_FALL], near[OXYGEN_RISE]
        shortfall = fall["baseline"] - rise["baseline"] - rise["percent"]
        add("oxygen recovers", np.heaviside(1 - shortfall, 1), OXYGEN_FALL, OXYGEN_RISE)
        deep = np.asarray(signs[OXYGEN_RISE].attributes["percent"]) >= 3
        add(LOCAL_INDEX, context.local_index(series.places(signs[OXYGEN_RISE][deep], 1)[0], valid)[places])
        oxygen = night.sensors["saturation"].lead
        add("oxygen range", (series.moving_max(oxygen, 120) - series.moving_min(oxygen, 120))[places])
    add("REM", night.rem[places])
    return Candidates(places, locating.durations(places, valid), attributes, needs)


def _of_each(signs: Intervals, partners: Places) -> dict[str, Series]:
    """The edges and attributes of each example's sign; NaN where it has none."""
    columns = {"start": signs.start / MICROS, "end": signs.end / MICROS, **signs.attributes}
    return {name: np.append(np.asarray(column), np.nan)[partners] for name, column in columns.items()}
