"""From a night's channels to the interval streams that scoring rules are matched against."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Channel, Recording
from tcon.sleep import channels, labels
from tcon.sleep.detectors import airflow, baselines, breathing, oximetry, reductions, series
from tcon.sleep.detectors.breathing import RATE, Breathing
from tcon.sleep.detectors.oximetry import Oximetry
from tcon.sleep.detectors.series import Mask

LEAST_SWING = 1.5
"""Points. A smaller change of saturation is the flicker of an oximeter's last digit."""

Signal = TypeVar("Signal", Breathing, Oximetry)


@dataclass(frozen=True, eq=False)
class Detected:
    """The `streams` of one night, the `channels` taken by role, and `notes` on those that were not.

    `valid` has, for each role that was served, whether its sensor worked in each second. The belts
    serve for 'airflow' where that is missing. `oxygen` is the cleaned saturation.
    """

    streams: Intervals
    channels: dict[str, str]
    valid: dict[str, Mask]
    notes: list[str]
    oxygen: Oximetry | None


def detect(recording: Recording, chosen: Mapping[str, str] | None = None) -> Detected:
    """Run every detector for which the recording has a usable channel. `chosen` maps roles to channels."""
    channels.require_a_night(recording)
    offered = channels.choices(recording, chosen, (*labels.SIGNALS, "thermal"))
    if (chosen or {}).get("thermal") and not offered["airflow"]:
        offered["airflow"] = offered["thermal"]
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
    flow = found.pop("airflow")
    belts = {role: belt for role, belt in found.items() if belt is not None}
    tried: Sequence[str] = [channel.name for channel in offered["airflow"]]
    tried = tried[: tried.index(taken["airflow"]) + 1] if flow else recording.names
    offered["thermal"] = [channel for channel in offered["thermal"] if channel.name not in tried]
    thermal = first_usable("thermal", breathing.clean, "breaths")
    oxygen = first_usable("saturation", oximetry.clean, "believable saturation")
    if belts and flow is None:
        flow = breathing.clean(breathing.summed(list(belts.values())), recording.duration)
    tables: list[Intervals] = []
    valid: dict[str, Mask] = {}
    for role, belt in belts.items():
        base = baselines.moving(belt)
        spans = reductions.find(belt, base)
        tables += _artifacts(role, belt.overflow, belt.lost, belt.valid, RATE)
        tables += [
            series.stream(labels.REDUCTIONS[role], *spans, RATE, **reductions.sizes(belt, base, *spans))
        ]
        valid[role] = _by_second(belt.valid)
    if flow is not None:
        # Airflow is not lost while either sensor works.
        alone = flow.valid | (True if thermal is None else ~thermal.valid)
        tables += _artifacts("airflow", flow.overflow & alone, flow.lost & alone, flow.valid, RATE)
        tables += airflow.find(flow, thermal, belts, measured="airflow" in taken)
        valid["airflow"] = _by_second(flow.valid | ~alone)
    if thermal is not None:
        valid["thermal"] = _by_second(thermal.valid)
    if oxygen is not None:
        tables += _artifacts("saturation", np.zeros_like(oxygen.lost), oxygen.lost, oxygen.valid, 1)
        swings = oximetry.swings(oxygen)
        drop, rise = (np.asarray(swings.attributes[size]) for size in ("drop", "rise"))
        tables.append(swings[np.fmax(drop, rise) >= LEAST_SWING])
        valid["saturation"] = oxygen.valid
    streams = Intervals.concat(tables).sorted()
    streams = replace(streams, end=np.minimum(streams.end, math.ceil(recording.duration * 1e6)))
    return Detected(streams[streams.start < streams.end], taken, valid, notes, oxygen)


def _artifacts(role: str, overflow: Mask, lost: Mask, valid: Mask, rate: float) -> list[Intervals]:
    starts, ends = series.runs(overflow | lost)
    kinds = Text((series.share(overflow, starts, ends) > 0.5).astype(np.int32), ("signal loss", "overflow"))
    tables = []
    for heavy in (False, True):
        own = valid[starts] != heavy
        table = series.stream(labels.artifact(role, heavy), starts[own], ends[own], rate)
        tables.append(replace(table, attributes={"cause": kinds[own]}))
    return tables


def _by_second(valid: Mask) -> Mask:
    return np.logical_and.reduce(valid.reshape(-1, RATE).T)
