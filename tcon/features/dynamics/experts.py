"""Prediction experts: normalised radial basis functions over a delay embedding."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tcon.features.windows import Floats, Indices

TAILS = 6.0
"""The degrees of freedom of the errors' Student distribution, which keeps an artefact from outvoting its neighbours."""

_SPIKE, _SPIKE_SPAN = 8, 129
"""A spike lies this many times further from its neighbours than the mean step among so many samples."""

_WILD = 1e6
"""Values are clipped to this many spreads from the mean, so that squares stay finite."""


@dataclass(frozen=True, eq=False)
class Basis:
    """What all experts see: the `dimension` samples before the one to predict, `delay` samples apart.

    Each channel is first put in units of its `spreads` about its `means`. `centres` has the shape
    (centres, dimension * channels), the latest sample first.
    """

    dimension: int
    delay: int
    means: Floats
    spreads: Floats
    centres: Floats
    widths: Floats

    @property
    def size(self) -> int:
        """An expert's weights for one channel: one for each centre, then one for each input."""
        return sum(self.centres.shape)

    def embed(self, table: Floats, rows: Indices) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """The inputs and targets at `rows` of a table of channels, and which of them are complete."""
        at = rows[:, None] - self.delay * np.arange(self.dimension + 1)
        values = table.take(at, axis=0, mode="clip")
        known = np.isfinite(values).all(axis=(1, 2)) & (at[:, -1] >= 0) & (rows < len(table))
        values = np.clip((values - self.means) / self.spreads, -_WILD, _WILD)
        values[~known] = 0
        return values[:, 1:].reshape(len(rows), -1), values[:, 0], known

    def design(self, table: Floats, rows: Indices) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """As `embed`, with the normalised activations before the inputs; an incomplete row is all zeros."""
        inputs, targets, known = self.embed(table, rows)
        squares = (
            (inputs**2).sum(axis=1)[:, None] - 2 * inputs @ self.centres.T + (self.centres**2).sum(axis=1)
        )
        logs = squares / (-2 * self.widths**2)
        activations = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -60))
        activations *= (known / activations.sum(axis=1))[:, None]
        return np.hstack([activations, inputs]), targets, known


@dataclass(frozen=True, eq=False)
class Experts:
    """One predictor for each dynamical mode, and how a recording at `rate` is divided among them.

    `weights` has the shape (modes, channels, basis.size), and `errors`, each expert's usual error in
    spreads, (modes, channels). The state may change once in `frame` samples, and a whole change of
    mode costs `switch` nats.
    """

    channels: tuple[str, ...]
    names: tuple[str, ...]
    rate: float
    basis: Basis
    weights: Floats
    errors: Floats
    frame: int
    switch: float


def without_spikes(table: Floats) -> Floats:
    """A table of channels in which glitches of one or two samples are missing, since no expert could predict them."""
    from scipy.ndimage import median_filter

    table = np.where(np.isfinite(table), table, np.nan)
    for column in table.T:
        known = np.flatnonzero(~np.isnan(column))
        if len(known) > _SPIKE_SPAN:
            values = column[known]
            steps = np.abs(np.diff(values, prepend=values[0]))
            usual = np.convolve(steps, np.full(_SPIKE_SPAN, 1 / _SPIKE_SPAN), "same")
            column[known[np.abs(values - median_filter(values, 5, mode="nearest")) > _SPIKE * usual]] = np.nan
    return table


def residuals(design: Floats, targets: Floats, weights: Floats) -> Floats:
    """The errors on frames of shape (frames, rows, ...), as (frames, channels, experts, rows)."""
    predicted = design.reshape(-1, design.shape[2]) @ weights.reshape(-1, weights.shape[2]).T
    missed = targets[:, :, None] - predicted.reshape(*design.shape[:2], *weights.shape[:2])
    return np.ascontiguousarray(missed.transpose(0, 3, 2, 1))


def products(missed: Floats, counts: Floats) -> Floats:
    """The mean product of each two experts' `residuals` in each frame, which has `counts` complete rows.

    The mean squared error of any mixture follows from these, whatever the length of the frame.
    """
    return missed @ missed.swapaxes(2, 3) / np.maximum(counts, 1)[:, None, None, None]


def surprise(squares: Floats, errors: Floats) -> Floats:
    """The negative log likelihood of one sample, from mean squared errors and the usual `errors`."""
    return np.log(errors) + (TAILS + 1) / 2 * np.log1p(squares / (TAILS * errors**2))
