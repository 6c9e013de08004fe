"""From a night's channels to the interval streams that scoring rules are matched against."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Channel, Recording
from tcon.sleep import channels, labels
from tcon.sleep.detectors import breathing, effort, oximetry, reductions, series
from tcon.sleep.detectors.breathing import RATE, Breathing
from tcon.sleep.detectors.oximetry import Oximetry
from tcon.sleep.detectors.series import Mask, Series

LEAST_DIP = 20
"""Percent. A reduction that differs less from the breaths on both sides is no interval of its own."""
LEAST_SWING = 1.5
"""Points. A smaller change of saturation is the flicker of an oximeter's last digit."""

Signal = TypeVar("Signal", Breathing, Oximetry)


@dataclass(frozen=True, eq=False)
class Detected:
    """The `streams` of one night, the `channels` taken by role, and `notes` on those that were not.

    `valid` has, for each role that was served, whether its sensor worked in each second. The belts
    serve for 'airflow' where that is missing.
    """

    streams: Intervals
    channels: dict[str, str]
    valid: dict[str, Mask]
    notes: list[str]


def detect(recording: Recording, chosen: Mapping[str, str] | None = None) -> Detected:
    """Run every detector for which the recording has a usable channel. `chosen` maps roles to channels."""
    channels.require_a_night(recording)
    offered = channels.choices(recording, chosen, labels.SIGNALS)
    taken: dict[str, str] = {}
    notes: list[str] = []

    def first_usable(role: str, clean: Callable[[Channel, float], Signal], lacks: str) -> Signal | None:
        for channel in offered[role]:
            if (signal := clean(channel, recording.duration)).usable:
                taken[role] = channel.name
                return signal
            notes.append(f"Channel '{channel.name}' is not used: it shows no {lacks}.")
        return None

    found = {role: first_usable(role, breathing.clean, "breaths") for role in labels.REDUCTIONS}
    oxygen = first_usable("saturation", oximetry.clean, "believable saturation")
    signals = {role: signal for role, signal in found.items() if signal is not None}
    if signals and "airflow" not in signals:
        signals["airflow"] = breathing.clean(breathing.summed(list(signals.values())), recording.duration)
    tables: list[Intervals] = []
    valid: dict[str, Mask] = {}
    for role, signal in signals.items():
        tables += _artifacts(role, signal.overflow, signal.lost, signal.valid, RATE)
        tables += _reductions(role, signals, measured="airflow" in taken)
        valid[role] = np.logical_and.reduce(signal.valid.reshape(-1, RATE).T)
    if oxygen is not None:
        tables += _artifacts("saturation", np.zeros_like(oxygen.lost), oxygen.lost, oxygen.valid, 1)
        swings = oximetry.swings(oxygen)
        drop, rise = (np.asarray(swings.attributes[size]) for size in ("drop", "rise"))
        tables.append(swings[np.fmax(drop, rise) >= LEAST_SWING])
        valid["saturation"] = oxygen.valid
    streams = Intervals.concat(tables).sorted()
    streams = replace(streams, end=np.minimum(streams.end, math.ceil(recording.duration * 1e6)))
    return Detected(streams[streams.start < streams.end], taken, valid, notes)


def _artifacts(role: str, overflow: Mask, lost: Mask, valid: Mask, rate: float) -> list[Intervals]:
    starts, ends = series.runs(overflow | lost)
    kinds = Text((series.share(overflow, starts, ends) > 0.5).astype(np.int32), ("signal loss", "overflow"))
    tables = []
    for heavy in (False, True):
        own = valid[starts] != heavy
        table = series.stream(labels.artifact(role, heavy), starts[own], ends[own], rate)
        tables.append(replace(table, attributes={"cause": kinds[own]}))
    return tables


def _reductions(role: str, signals: Mapping[str, Breathing], measured: bool) -> list[Intervals]:
    signal = signals[role]
    base = reductions.baseline(signal)
    starts, ends, sizes = reductions.reductions(signal, base)
    clear = sizes["dip"] >= LEAST_DIP
    starts, ends = starts[clear], ends[clear]
    values: dict[str, Series] = {name: size[clear] for name, size in sizes.items()}
    if role != "airflow":
        return [series.stream(labels.REDUCTIONS[role], starts, ends, RATE, **values)]
    spoiled, near = signal.overflow | signal.lost, reductions.FLANK * RATE
    values["artifact inside"] = np.rint(100 * series.share(spoiled, starts, ends))
    values["artifact nearby"] = np.rint(
        50 * sum(series.share(spoiled, at, at + near) for at in (starts - near, ends))
    )
    values["neighbours"] = _neighbours((starts + ends) / (2 * RATE), values["dip"] >= 50)
    values["wander"] = reductions.wander(signal, starts, ends)
    values["irregularity"] = reductions.irregularity(signal, starts, ends)
    belts = [signals[belt] for belt in labels.BELTS if belt in signals]
    values["restlessness"] = reductions.restlessness(signal, belts, starts, ends)
    values["airflow sensor"] = np.full(len(starts), float(measured))
    for belt in labels.BELTS:
        dip = reductions.dip(signals[belt], starts, ends) if belt in signals else np.nan
        values[f"{labels.SIGNALS[belt]} dip"] = np.where(
            effort.working(signals.get(belt), starts, ends), dip, np.nan
        )
    values["belts"] = np.sum(
        [effort.working(signals.get(belt), starts, ends) * 1.0 for belt in labels.BELTS], axis=0
    )
    values |= effort.effort(belts, starts, ends, signal.period)
    return [
        series.stream(labels.REDUCTIONS[role], starts, ends, RATE, **values),
        series.stream(labels.RECOVERY, *reductions.recoveries(signal, base), RATE),
    ]


def _neighbours(middles: Series, marked: Mask) -> Series:
    """How many other marked reductions lie within two minutes of each."""
    first, last = (np.searchsorted(middles[marked], middles + reach) for reach in (-120, 120))
    return last - first - marked * 1.0
