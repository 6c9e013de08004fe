"""From recordings to trained experts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from tcon.features.compute import matrix
from tcon.features.dynamics.experts import Experts
from tcon.features.dynamics.modes import follow
from tcon.features.dynamics.operation import prepared
from tcon.features.windows import Floats
from tcon.mining.drift.choosing import EXPERTS, choose_basis, choose_delay, choose_frame, rounded
from tcon.mining.drift.competition import compete
from tcon.mining.drift.frames import FRAMES_IN_MEMORY, Lessons
from tcon.mining.drift.pruning import Pruning
from tcon.mining.maps.som import one_thread
from tcon.model.errors import InputError, warn
from tcon.model.experts import MOST_CHANNELS, MOST_INPUTS, MOST_MODES, MOST_SAMPLES
from tcon.model.progress import track
from tcon.model.recording import Recording

FEWEST_SAMPLES = 100

_STARTS = 3
_STEPS = 40

_FINER = 8
"""A segmentation has this many frames for each one that experts learn from."""

_CHECKED = 50_000
"""Up to so many frames are segmented once more, to see that every expert is used."""

_EASIER = 0.5
"""Switches are dearer in training, where they keep experts from sharing a mode piecemeal."""


def train(
    recordings: Sequence[Recording],
    channels: Sequence[str],
    *,
    modes: int | None = None,
    dimension: int | None = None,
    delay: float | None = None,
    memory: float | None = None,
    seed: int = 0,
) -> Experts:
    """Train experts on `channels` of the recordings. What is not given is chosen from the data.

    `delay` and `memory` are in seconds. Modes are numbered in the order in which they first appear.
    """
    _check_settings(len(channels), modes, dimension, delay, memory, seed)
    channels = sorted(channels, key=lambda name: -recordings[0][name].rate)
    given = [table_of(recording, channels) for recording in recordings]
    rate = min(own for _, own in given)
    tables = [prepared(table, own, rate) for table, own in given]
    if (count := sum(int(np.isfinite(table).all(axis=1).sum()) for table in tables)) < FEWEST_SAMPLES:
        raise InputError(f"too short to embed: it has {count} complete samples, and needs {FEWEST_SAMPLES}")
    require_movement(tables, channels)
    lag = choose_delay(max(tables, key=len)) if delay is None else _samples("delay", delay, rate, 1, tables)
    frame = (
        None
        if memory is None
        else _samples("memory", memory, rate, FRAMES_IN_MEMORY, tables) // FRAMES_IN_MEMORY
    )
    hole = np.full((lag, len(channels)), np.nan)
    table = tables[0] if len(tables) == 1 else np.concatenate([part for t in tables for part in (t, hole)])
    with one_thread():
        basis = choose_basis(table, dimension, lag, frame or 2 * lag, seed)
        if basis is None:
            raise InputError(
                f"too short to embed: too few samples have the {(dimension or 1) * lag:,} before them "
                "without a gap; try a smaller dimension or delay"
            )
        lessons = Lessons(table, basis, frame or choose_frame(table, basis, seed))
        random, count = np.random.default_rng(seed), max(modes or 0, EXPERTS)
        teams = [compete(lessons, count, random, _STEPS) for _ in track(range(_STARTS), "Training experts")]
        pruning = Pruning(lessons, teams)
        fit = pruning.best(modes)
    team = fit.team[np.array(list(dict.fromkeys([*fit.path.leader.tolist(), *range(len(fit.team))])))]
    experts = Experts(
        channels=tuple(channels),
        names=tuple(f"mode {number + 1}" for number in range(len(team))),
        rate=rate,
        basis=basis,
        weights=rounded(team.weights),
        errors=rounded(team.errors, 3),
        frame=max(lessons.frame // _FINER, 1),
        switch=float(f"{_EASIER * pruning.switch * lessons.scale:.3g}"),
    )
    return experts if modes or len(table) > _CHECKED * experts.frame else _without_idle(experts, table)


def _without_idle(experts: Experts, table: Floats) -> Experts:
    """Drop experts that never lead once frames are short."""
    with one_thread():
        kept = np.unique(follow(experts, table).leader)
    names = experts.names[: len(kept)]
    return replace(experts, names=names, weights=experts.weights[kept], errors=experts.errors[kept])


def table_of(recording: Recording, channels: Sequence[str]) -> tuple[Floats, float]:
    """The channels as columns at the fastest of their rates, and that rate."""
    for channel in (recording[name] for name in channels):
        if channel.categories:
            raise InputError(f"'{channel.name}' holds text, such as '{channel.categories[0]}', not a signal")
        if not len(channel.values):
            raise InputError(f"too short to embed: '{channel.name}' has no samples")
    return matrix(recording[name] for name in channels)


def usable_channels(recording: Recording) -> list[str]:
    """The channels that hold varying numbers. If none does, all: training then says what is wrong."""
    usable = []
    for channel in recording.channels:
        values = channel.values[np.isfinite(channel.values)]
        if not channel.categories and len(values) and values.min() < values.max():
            usable.append(channel.name)
    if usable and (others := [name for name in recording.names if name not in usable]):
        warn(f"left out as flat, empty or text: {', '.join(others)}")
    return usable or list(recording.names)


def _check_settings(
    channels: int,
    modes: int | None,
    dimension: int | None,
    delay: float | None,
    memory: float | None,
    seed: int,
) -> None:
    if not 1 <= channels <= MOST_CHANNELS:
        raise InputError(
            f"modes are found in 1 to {MOST_CHANNELS} channels, not {channels}; choose some with --channels"
        )
    wholes = (("the number of modes", modes, 1, MOST_MODES), ("the seed", seed, 0, 2**32 - 1))
    for name, value, low, high in (*wholes, ("the dimension", dimension, 1, MOST_INPUTS // channels)):
        if value is not None and not (isinstance(value, Integral) and low <= value <= high):
            raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    for name, seconds in (("delay", delay), ("memory", memory)):
        if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
            raise InputError(f"the {name} must be a number of seconds above 0, not {seconds!r}")


def require_movement(tables: list[Floats], channels: Sequence[str]) -> None:
    """Refuse a channel that is flat, or too large to compute with, in the tables' complete rows."""
    complete = [np.isfinite(table).all(axis=1) for table in tables]
    for column, name in enumerate(channels):
        values = np.concatenate([table[rows, column] for table, rows in zip(tables, complete, strict=True)])
        if (largest := np.abs(values).max()) > 1e90:
            raise InputError(f"'{name}' holds {largest:g}, which is too large to be a measurement")
        if np.ptp(values) <= max(1e-13 * largest, 1e-100):
            raise InputError(f"'{name}' is flat: it is always {values[0]:g}, so it has no dynamics")


def _samples(name: str, seconds: float, rate: float, fewest: int, tables: list[Floats]) -> int:
    longest = max(map(len, tables))
    if seconds * rate > MOST_SAMPLES:
        raise InputError(f"the {name} must be at most {MOST_SAMPLES:,} samples long, not {seconds:g} sec")
    if seconds * rate > longest / 4:
        raise InputError(
            f"too short to embed: {longest / rate:g} sec are too few for a {name} of {seconds:g} sec"
        )
    if round(seconds * rate) < fewest:
        raise InputError(
            f"at {rate:g} Hz the {name} must be {fewest / rate:g} sec or longer, not {seconds:g} sec"
        )
    return round(seconds * rate)
