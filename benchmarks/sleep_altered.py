"""Real airflow with simulated pauses put in, whose places and lengths are known exactly."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording
from tcon.sleep.detectors import series

SHORT, LONG = (11, 12, 15), (40, 70, 100, 130, 55, 200)
"""Seconds of the pauses, in turn."""


def with_pauses(flow: Channel, lengths: Sequence[float], every: float) -> tuple[Recording, Intervals]:
    """The airflow cut open as it rises through its middle, after each `every` seconds, and the pauses put in.

    A pause holds noise of 1% and a heartbeat of 3% of the usual excursion.
    """
    rng, rate = np.random.default_rng(0), flow.rate
    values = np.asarray(flow.values, dtype=float)
    middle = series.moving_mean(values, 60 * rate)
    above = series.moving_mean(values, rate / 4) > middle
    rises = series.runs(series.lasting(above, 0.8 * rate))[0]
    cuts = np.unique(
        rises[np.searchsorted(rises, np.arange(300 * rate, rises[-1] - 60 * rate, every * rate))]
    )
    parts, rows, added = [], [], 0
    for before, cut, seconds in zip([0, *cuts], cuts, cycle(lengths), strict=False):
        time = np.arange(round(seconds * rate)) / rate
        excursion = np.ptp(np.percentile(values[cut - round(60 * rate) : cut], [10, 90]))
        trace = 0.01 * rng.standard_normal(len(time)) + 0.015 * np.sin(2 * np.pi * 1.1 * time)
        parts += [values[before:cut], middle[cut] + excursion * trace]
        rows.append(((cut + added) / rate, (cut + added + len(time)) / rate, "apnea"))
        added += len(time)
    altered = Channel("Flow", np.concatenate([*parts, values[cuts[-1] :]]), rate)
    return Recording("altered", (altered,)), Intervals.of(rows)
