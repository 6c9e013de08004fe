"""One recording, divided into modes and drifts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tcon.features.dynamics.experts import Experts
from tcon.features.dynamics.modes import all_codes, codes, follow, frame_products, label_of
from tcon.features.dynamics.operation import frames_of, prepared, stride
from tcon.features.labels import MISSING
from tcon.features.successions import intervals_of
from tcon.features.windows import Floats, Indices
from tcon.mining.drift.training import require_movement, table_of, train, usable_channels
from tcon.mining.maps.som import one_thread
from tcon.model.errors import InputError, warn
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording

_STRANGE = 3.0
"""Experts whose errors are this many times larger or smaller than in training do not know the signal."""


@dataclass(frozen=True, eq=False)
class Segmentation:
    """What `experts` make of a recording.

    `segments` are the modes and drifts, and `switches` the modes where only abrupt changes are allowed.
    `mixing` has a row for each of `times`, in seconds, and a column for each of `experts.names`: that
    mode's share until the next time, or NaN in a gap.
    """

    recording: Recording
    experts: Experts
    segments: Intervals
    switches: Intervals
    times: Floats
    mixing: Floats


def segment(recording: Recording, *, experts: Experts | None = None, **training: Any) -> Segmentation:
    """Segment by `experts`, or by new ones trained on the recording with the settings of `training.train`."""
    training = {name: value for name, value in training.items() if value is not None}
    if experts is None:
        experts = train([recording], usable_channels(recording), **training)
    elif training:
        raise InputError(f"the experts are trained already, so '{next(iter(training))}' cannot be set")
    recording = replace(recording, channels=tuple(recording[name] for name in experts.channels))
    samples, rate = table_of(recording, experts.channels)
    table = prepared(samples, rate, experts.rate)
    with one_thread():
        _check_fit(experts, table)
        drifting, switching = follow(experts, table), follow(experts, table, levels=0)
    frames, known = frames_of(len(samples), rate, experts), np.isfinite(samples).all(axis=1)
    every = all_codes(len(experts.names))
    labels = [label_of(code, experts.names) for code in every]

    def intervals(found: Indices) -> Intervals:
        numbers = np.where(known, np.searchsorted(every, found).astype(np.int32)[frames], MISSING)
        return replace(intervals_of(numbers, rate, labels, ""), channel=None)

    mixing = drifting.shares(len(experts.names))
    mixing[np.bincount(frames, known, len(mixing)) == 0] = np.nan
    times: Floats = (
        np.arange(len(mixing), dtype=np.float64) * experts.frame * stride(rate, experts.rate) / rate
    )
    segments, switches = intervals(codes(drifting, experts)), intervals(switching.leader + 1)
    return Segmentation(recording, experts, segments, switches, times, mixing)


def _check_fit(experts: Experts, table: Floats) -> None:
    """Refuse a signal that the experts cannot follow at all, and warn of one unlike theirs, as in other units."""
    ratios = []
    for products, evidence in frame_products(experts, table):
        relative = products.diagonal(axis1=2, axis2=3)[evidence > 0] / experts.errors.T**2
        ratios.append(np.sqrt(relative.mean(axis=1)))
    if not sum(map(len, ratios)):
        span = experts.basis.dimension * experts.basis.delay
        raise InputError(f"too short to embed: the experts need {span + 1:,} samples in a row")
    require_movement([table], experts.channels)
    if (ratio := float(np.median(np.concatenate(ratios).min(axis=1)))) > _STRANGE:
        warn(
            f"the experts err {ratio:.2g} times as much as in training; are the sensor and the unit the same?"
        )
    for name, column, spread in zip(experts.channels, table.T, experts.basis.spreads, strict=True):
        if (ratio := spread / column[np.isfinite(column)].std()) > 10 * _STRANGE:
            warn(
                f"'{name}' varies {ratio:.2g} times less than in training; are the sensor and the unit the same?"
            )
