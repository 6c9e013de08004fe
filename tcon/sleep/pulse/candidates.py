"""Candidates for respiratory events, each described by the signs around it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tcon.model.intervals import Intervals
from tcon.model.rules import MICROS
from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Places, Series
from tcon.sleep.pulse import context, locating
from tcon.sleep.pulse.attributes import LAGS, LOCAL_OXYGEN, LOCAL_PULSE, MEASURES, STRENGTH
from tcon.sleep.pulse.labels import AMPLITUDE_FALL, OXYGEN_FALL, OXYGEN_RISE, SENSORS
from tcon.sleep.pulse.signs import Night

_LENGTH = 20
"""Seconds. Only an event's end can be told from these sensors; a candidate is given a usual length."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """A night's examples: the second at which each would end, the seconds it stands for, its attributes."""

    places: Places
    durations: Series
    attributes: dict[str, Series]

    def intervals(self, label: str) -> Intervals:
        """The candidates as Prolog is given them."""
        ends = np.maximum(self.places, 1)
        starts = np.maximum(ends - _LENGTH, np.append(0, ends[:-1]))
        return series.stream(label, starts, ends, 1, **self.attributes)


def candidates(night: Night) -> Candidates:
    """Locate the night's examples and describe each. A sensor that is absent gives no attributes."""
    everything, valid = night.signs, night.valid
    signs = {label: everything.labelled(label) for label, role in SENSORS.items() if role in night.sensors}
    places = locating.locations(signs, valid)
    described = [*_by_signs(signs, places), *_by_surroundings(night, signs, places)]
    attributes = {name: np.round(values, 2) for name, values in described}
    return Candidates(places, locating.durations(places, valid), attributes)


def _by_signs(signs: Mapping[str, Intervals], places: Places) -> Iterator[tuple[str, Series]]:
    """What the nearest sign of each kind tells."""
    near = {label: _nearest(own, label, places) for label, own in signs.items()}
    for label, sign in near.items():
        yield label, np.isfinite(sign["start"]) * 1.0
        yield from ((f"{label} {measure}", sign[measure]) for measure in MEASURES[label])
    yield STRENGTH, np.nansum([locating.weight(label, sign) for label, sign in near.items()], axis=0)
    for name, ((one, edge), (other, its_edge)) in LAGS.items():
        if one in near and other in near:
            yield name, near[other][its_edge] - near[one][edge]
    if OXYGEN_FALL in near:
        fall, rise = near[OXYGEN_FALL], near[OXYGEN_RISE]
        shortfall = fall["baseline"] - rise["baseline"] - rise["percent"]
        yield "oxygen recovers", np.heaviside(1 - shortfall, 1)


def _nearest(signs: Intervals, label: str, places: Places) -> dict[str, Series]:
    """The edges and attributes of each example's sign; NaN where it has none."""
    partners = locating.matched(places, locating.markers(signs, label))
    start, end = signs.start / MICROS, signs.end / MICROS
    columns = {"start": start, "end": end, "duration": end - start, **signs.attributes}
    return {name: np.append(np.asarray(column), np.nan)[partners] for name, column in columns.items()}


def _by_surroundings(
    night: Night, signs: Mapping[str, Intervals], places: Places
) -> Iterator[tuple[str, Series]]:
    """What the minutes around each example tell."""
    for role, word in (("pulse", "amplitude"), ("saturation", "oxygen")):
        if role in night.sensors:
            period = context.periods(night.sensors[role].lead, places)
            yield f"periodic {word}", np.isfinite(period) * 1.0
            yield f"{word} period", period
    for name, label, least in ((LOCAL_OXYGEN, OXYGEN_RISE, 3), (LOCAL_PULSE, AMPLITUDE_FALL, 30)):
        if label in signs:
            large = signs[label][np.asarray(signs[label].attributes["percent"]) >= least]
            yield name, context.local_index(series.places(large, 1)[0], night.valid)[places]
    if "saturation" in night.sensors:
        oxygen = night.sensors["saturation"].lead
        for name, width in (("oxygen range", 120), ("wide oxygen range", 300)):
            yield name, (series.moving_max(oxygen, width) - series.moving_min(oxygen, width))[places]
    yield "REM", night.rem[places]
