"""How well estimated indices agree with scored ones over a cohort, by the thesis's measures."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tcon.model.errors import InputError
from tcon.sleep.detectors.series import Mask, Series

TREATED = 20
"""Events an hour. A night above this is a positive."""

_SEVERE, _CLOSE = 40, 10


@dataclass(frozen=True)
class Agreement:
    """Errors are in events an hour, and `bias` is estimated less scored. What the nights cannot show is NaN."""

    nights: int
    error: float
    bias: float
    correlation: float
    sensitivity: float
    specificity: float
    accuracy: float
    auc: float
    white: float


def agreement(estimated: ArrayLike, scored: ArrayLike) -> Agreement:
    """Compare two indices of each night.

    By White's measure a night agrees if the error is under 10 or, where the scored index is 40 or more,
    if the estimate is too.
    """
    ours, theirs = np.asarray(estimated, dtype=np.float64), np.asarray(scored, dtype=np.float64)
    if ours.shape != theirs.shape or ours.ndim != 1:
        raise InputError(f"each night needs two indices, but there are {ours.size} and {theirs.size}")
    ill, called, errors = theirs > TREATED, ours > TREATED, ours - theirs
    varied = len(ours) > 2 and np.ptp(ours) > 0 and np.ptp(theirs) > 0
    margins = np.sign(np.subtract.outer(ours[ill], ours[~ill]))
    return Agreement(
        nights=len(ours),
        error=_mean(np.abs(errors)),
        bias=_mean(errors),
        correlation=float(np.corrcoef(ours, theirs)[0, 1]) if varied else math.nan,
        sensitivity=_mean(called[ill]),
        specificity=_mean(~called[~ill]),
        accuracy=_mean(called == ill),
        auc=_mean((margins + 1) / 2),
        white=_mean(np.where(theirs >= _SEVERE, ours >= _SEVERE, np.abs(errors) < _CLOSE)),
    )


def _mean(values: Series | Mask) -> float:
    return float(values.mean()) if values.size else math.nan
