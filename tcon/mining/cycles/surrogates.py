"""Noise that is as smooth as a channel but has no rhythm. Cutting it gives turns too, and they look alike by chance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcon.features.windows import slices
from tcon.mining.cycles.excerpts import PERIODS, Excerpt


def surrogate(excerpt: Excerpt) -> Excerpt:
    """Gaussian noise with the spectrum of the excerpt's one channel, its peaks levelled so that it only falls."""
    from scipy.optimize import isotonic_regression

    (values,) = excerpt.values
    size = 1 << int(np.log2(max(len(values), PERIODS * excerpt.period * excerpt.rate)) + 1)
    power = np.zeros(size // 2 + 1)
    for piece in sorted((values[part] for part in slices(values)), key=len)[-PERIODS:]:
        power += np.abs(np.fft.rfft((piece - piece.mean()) * np.hanning(len(piece)), size)) ** 2
    levelled = isotonic_regression(power, increasing=False).x
    white = np.fft.rfft(np.random.default_rng(0).normal(size=size))
    noise = np.append(np.fft.irfft(white * np.sqrt(levelled)), np.nan)
    return replace(excerpt, values=noise[None], recording=np.zeros(len(noise), dtype=np.intp))
