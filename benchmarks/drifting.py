"""The simulated drifting systems of Kohlmorgen, Müller, Rittweger and Pawelzik, with their true mixtures."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tcon.mining.drift.segmenting import Segmentation
from tcon.model.recording import Channel, Recording
from tcon.model.rules import MICROS

Floats = NDArray[np.float64]


def _logistic(x: float) -> float:
    return 4 * x * (1 - x)


def _tent(x: float) -> float:
    return 2 * min(x, 1 - x)


MAPS = (_logistic, lambda x: _logistic(_logistic(x)), _tent, lambda x: _tent(_tent(x)))


def chaotic_maps(count: int, seed: int, stay: int = 50) -> tuple[Floats, Floats]:
    """Four maps, each for `stay` steps and then drifting to the next for as long; and each map's share."""
    random = np.random.default_rng(seed)
    values, shares = np.empty(count), np.zeros((count, 4))
    x = random.uniform(0.1, 0.9)
    for step in range(count):
        turn, within = divmod(step, 2 * stay)
        old, new, share = turn % 4, (turn + 1) % 4, max(within - stay, 0) / stay
        x = (1 - share) * MAPS[old](x) + share * MAPS[new](x)
        # Binary fractions run out of digits under the tent map, and would end at 0.
        x = values[step] = min(max(x + random.normal(0, 1e-9), 1e-9), 1 - 1e-9)
        shares[step, [old, new]] = 1 - share, share
    return values, shares


def mackey_glass(count: int, seed: int) -> tuple[Floats, Floats]:
    """100 samples with the delay 17, 100 of exponential drift, 100 with the delay 23, and a switch back."""
    fine, step = 60, 0.1
    within = np.arange(-300, count) % 300
    first = np.where(within < 100, 1.0, np.where(within < 200, np.exp(-4 * (within - 99) / 100), 0.0))
    past = np.random.default_rng(seed).uniform(0.5, 1.3, 24).repeat(10).tolist()
    for share in first.repeat(fine).tolist():
        near, far = past[-171], past[-231]
        inflow = share * 0.2 * near / (1 + near**10) + (1 - share) * 0.2 * far / (1 + far**10)
        past.append(past[-1] + step * (inflow - 0.1 * past[-1]))
    return np.array(past[::-fine][:count][::-1]), np.column_stack([first, 1 - first])[300:]


def resonances(count: int, seed: int, hertz: Floats, stay: int) -> tuple[Floats, NDArray[np.intp]]:
    """Noise of one variance that rings at each of `hertz` (in cycles a sample) in turn; and the mode of each sample."""
    from scipy.signal import lfilter

    noise, modes = np.random.default_rng(seed).normal(size=count), np.arange(count) // stay % len(hertz)
    rung = np.array([lfilter([1], [1, -1.8 * np.cos(2 * np.pi * each), 0.81], noise) for each in hertz])
    return (rung / rung.std(axis=1, keepdims=True))[modes, np.arange(count)], modes


def labels_of(found: Segmentation, count: int) -> NDArray[np.intp]:
    """The number in `found.segments.label.values` of each of `count` samples' label."""
    middles = (np.arange(count) + 0.5) / found.experts.rate * MICROS
    return found.segments.label.codes[np.searchsorted(found.segments.end, middles)].astype(np.intp)


def judged(found: Segmentation, truth: Floats) -> tuple[float, float]:
    """The share of stationary samples labelled with the right pure mode, and the mean error of the mixing in drifts.

    Each found mode stands for the true one with which it shares most stationary samples.
    """
    steady = truth.max(axis=1) == 1
    mixing = found.mixing.repeat(found.experts.frame, axis=0)[: len(truth)]
    meaning = (mixing[steady].T @ truth[steady]).argmax(axis=1)
    of_label = dict(zip(found.experts.names, meaning, strict=True))
    said = np.array([of_label.get(label, -1) for label in found.segments.label.values])
    right = said[labels_of(found, len(truth))] == truth.argmax(axis=1)
    errors = np.abs(mixing @ np.eye(truth.shape[1])[meaning] - truth).sum(axis=1) / 2
    return float(right[steady].mean()), float(errors[~steady].mean())


def changes_told(found: Segmentation, count: int) -> tuple[int, int]:
    """Of `mackey_glass`: the drifts that are labelled as one, and the switches found within 5 samples as no drift."""
    labels = np.array(found.segments.label.values)[labels_of(found, count)]
    drifting = np.char.startswith(labels, "drift")
    drifts = sum(drifting[at + 5 : at + 35].all() for at in range(100, count, 300))
    switches = sum(
        labels[at - 5] != labels[at + 5] and not drifting[at - 30 : at + 30].any()
        for at in range(300, count, 300)
    )
    return int(drifts), int(switches)


def recording_of(values: Floats, rate: float = 1.0) -> Recording:
    """Samples, or columns of them, as the channels x, x2, x3, ..."""
    columns = np.reshape(values, (len(values), -1)).T
    return Recording(
        "simulated", tuple(Channel(f"x{n + 1}" if n else "x", c, rate) for n, c in enumerate(columns))
    )
