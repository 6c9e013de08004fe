"""The reductions of airflow with all their attributes, from one sensor or from two."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tcon.model.intervals import Intervals
from tcon.sleep import labels
from tcon.sleep.detectors import baselines, effort, reductions, series, surroundings
from tcon.sleep.detectors.breathing import Breathing
from tcon.sleep.detectors.breaths import RATE
from tcon.sleep.detectors.series import Mask, Places, Series

STOPPED = 90
"""Percent. From this drop on, the thermal sensor times a reduction in place of nasal pressure."""
RETURN = 0.3
"""The breaths on each side of a drop reach this share of its baseline, or the baseline is lowered: then
the sensor has slipped, or the large breaths were movement."""


def find(
    flow: Breathing, thermal: Breathing | None, belts: Mapping[str, Breathing], measured: bool
) -> list[Intervals]:
    """The 'airflow reduction' and 'airflow recovery' intervals.

    `flow` is nasal pressure, where there is a choice. The `thermal` sensor, which feels the mouth too,
    decides whether airflow ceases, and stands in while `flow` is lost. It is not believed where it
    stops and `flow` goes on. `measured` is False where `flow` is only the sum of the belts.
    """
    base = baselines.moving(flow)
    starts, ends = reductions.find(flow, base)
    recoveries = series.stream(labels.RECOVERY, *reductions.recoveries(flow, base), RATE)
    if thermal is None:
        sensor = {"airflow sensor": np.full(len(starts), float(measured))}
        return [_described(flow, base, starts, ends, belts, sensor), recoveries]
    warmth, count = baselines.moving(thermal), len(base)
    firsts, lasts = reductions.find(thermal, warmth)
    agreed = series.share(series.painted(starts, ends, count), firsts, lasts) > 0
    taken = (agreed & (_drop(thermal, warmth, firsts, lasts) >= STOPPED)) | _hidden(flow, firsts, lasts)
    firsts, lasts = firsts[taken], lasts[taken]
    others = series.share(series.painted(firsts, lasts, count), starts, ends) == 0
    starts, ends = starts[others], ends[others]
    felt = ~_hidden(thermal, starts, ends)
    by_thermal = {
        "cessation": np.where(felt, _drop(thermal, warmth, starts, ends), _drop(flow, base, starts, ends)),
        "thermal dip": np.where(felt, reductions.dip(thermal, starts, ends), np.nan),
    }
    return [
        _described(flow, base, starts, ends, belts, by_thermal),
        _described(
            thermal, warmth, firsts, lasts, belts, {"thermal dip": reductions.dip(thermal, firsts, lasts)}
        ),
        recoveries,
    ]


def _described(
    flow: Breathing,
    base: Series,
    starts: Places,
    ends: Places,
    belts: Mapping[str, Breathing],
    known: Mapping[str, Series],
) -> Intervals:
    """The reductions with the attributes that one sensor gives them, unless they are `known` already."""
    values = reductions.sizes(flow, base, starts, ends)
    values["sustained"] = values["cessation"] = _drop(flow, base, starts, ends)
    values["thermal dip"] = np.full(len(starts), np.nan)
    spoiled, near = flow.overflow | flow.lost, reductions.FLANK * RATE
    values["artifact inside"] = np.rint(100 * series.share(spoiled, starts, ends))
    values["artifact nearby"] = np.rint(
        50 * sum(series.share(spoiled, at, at + near) for at in (starts - near, ends))
    )
    values["neighbours"] = surroundings.neighbours(starts, ends, values["dip"] >= 50)
    values["wander"] = surroundings.wander(flow, base, starts, ends)
    values["irregularity"] = surroundings.irregularity(flow, base, starts, ends)
    values["restlessness"] = surroundings.restlessness(flow, list(belts.values()), starts, ends)
    values |= surroundings.cycles(flow, starts, ends)
    values["airflow sensor"] = np.ones(len(starts))
    values["belts"] = np.zeros(len(starts))
    for role in labels.BELTS:
        works = effort.working(belts.get(role), starts, ends)
        dip = reductions.dip(belts[role], starts, ends) if role in belts else np.nan
        values[f"{labels.SIGNALS[role]} dip"] = np.where(works, dip, np.nan)
        values["belts"] += works
    values |= effort.effort(list(belts.values()), *reductions.stops(flow, base, starts, ends), flow.period)
    return series.stream(labels.REDUCTIONS["airflow"], starts, ends, RATE, **{**values, **known})


def _drop(flow: Breathing, base: Series, starts: Places, ends: Places) -> Series:
    """The percent under the manual's baseline that every breath keeps for 10 seconds."""
    flanks = np.minimum(*reductions.flanks(flow, starts, ends))
    full = np.minimum(baselines.of_the_manual(flow, base, starts), flanks / RETURN)
    return reductions.percent_under(reductions.quietest(flow, starts, ends), full)


def _hidden(flow: Breathing, starts: Places, ends: Places) -> Mask:
    """Whether a heavy artifact touches each interval."""
    return series.share(~flow.valid, starts, ends) > 0
