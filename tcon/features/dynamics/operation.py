"""Experts as a feature operation, so that a rule file holds them whole."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from tcon.features.dynamics.experts import Basis, Experts, without_spikes
from tcon.features.dynamics.modes import codes, follow
from tcon.features.windows import Floats, Indices
from tcon.model.errors import InputError
from tcon.model.rules import Argument, Operation

_SAME_RATE = 0.01
"""Rates that differ by less than this share count as equal: clocks and time stamps are not exact."""


def operation_of(experts: Experts) -> Operation:
    """The operation that gives the `codes` of the experts' first channel."""
    basis, others = experts.basis, experts.channels[1:]
    numbers = (experts.rate, experts.frame, experts.switch, basis.dimension, basis.delay)
    lists = (basis.means, basis.spreads, basis.centres, basis.widths, experts.weights, experts.errors)
    arguments: list[Argument] = [*map(float, numbers)]
    arguments += [tuple(part.ravel().tolist()) for part in lists]
    return Operation("joint_modes", (others, *arguments)) if others else Operation("modes", tuple(arguments))


def experts_of(arguments: Sequence[Any], channels: Sequence[str], names: Sequence[str] = ()) -> Experts:
    """The experts in an operation's valid arguments, the other channels' names left out."""
    rate, frame, switch, dimension, delay = arguments[:5]
    means, spreads, centres, widths, weights, errors = (np.array(part, dtype=float) for part in arguments[5:])
    basis = Basis(int(dimension), int(delay), means, spreads, centres.reshape(len(widths), -1), widths)
    weights, errors = weights.reshape(-1, len(means), basis.size), errors.reshape(-1, len(means))
    return Experts(tuple(channels), tuple(names), rate, basis, weights, errors, int(frame), switch)


def joint_modes(values: Floats, rate: float, others: Sequence[Floats], *arguments: Any) -> Floats:
    """The code of each sample's mode or drift; missing where a channel is."""
    experts, table = experts_of(arguments, ()), np.column_stack([values, *others])
    if not len(table):
        return values
    path = follow(experts, prepared(table, rate, experts.rate))
    found = codes(path, experts)[frames_of(len(table), rate, experts)]
    return np.where(np.isfinite(table).all(axis=1), found, np.nan)


def prepared(table: Floats, rate: float, wanted: float) -> Floats:
    """A table of channels as experts see it: without spikes, and interpolated to their rate."""
    table = without_spikes(table)
    if (step := stride(rate, wanted)) == 1:
        return table
    times = np.arange(int((len(table) - 1) / step) + 1) * step
    return np.column_stack([np.interp(times, np.arange(len(table)), column) for column in table.T])


def frames_of(count: int, rate: float, experts: Experts) -> Indices:
    """The frame in which each of `count` samples at `rate` lies."""
    return (np.arange(count) / stride(rate, experts.rate)).astype(np.intp) // experts.frame


def stride(rate: float, wanted: float) -> float:
    """The samples at `rate` for each one that the experts see."""
    if rate < wanted * (1 - _SAME_RATE):
        raise InputError(
            f"the experts were trained at {wanted:g} Hz, and cannot follow a signal of {rate:g} Hz"
        )
    return rate / wanted if rate > wanted * (1 + _SAME_RATE) else 1.0
