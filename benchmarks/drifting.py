"""The simulated drifting systems of Kohlmorgen, Müller, Rittweger and Pawelzik, with their true mixtures."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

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
