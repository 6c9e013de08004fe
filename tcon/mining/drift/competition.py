"""Annealed competition of experts, with memory."""

from __future__ import annotations

import numpy as np

from tcon.features.windows import Floats
from tcon.mining.drift.frames import FRAMES_IN_MEMORY, Lessons, Team

_FIRST_HARDNESS, _LAST_HARDNESS = 0.3, 100
"""In nats: how much a typical window's cost differs between experts as the competition begins and ends."""


def compete(
    lessons: Lessons, count: int, random: np.random.Generator, steps: int, taught: Floats | None = None
) -> Team:
    """Train `count` experts, each on the frames around which it predicts better than the others.

    At first all share the data almost evenly. The competition hardens in `steps`, and the experts
    part as finer differences begin to count. Only frames that are `taught` are learned from.
    """
    taught = np.ones(len(lessons)) if taught is None else taught
    single = lessons.single(taught)
    team = single[np.zeros(count, dtype=np.intp)]
    squares = lessons.squares(team)
    for step, hardness in enumerate(np.geomspace(_FIRST_HARDNESS, _LAST_HARDNESS, steps)):
        costs = remembered(lessons.costs(team, squares) * taught[:, None])
        spread = float(np.median(costs.std(axis=1)))
        # Equal experts would stay equal, so chance has a say, which fades.
        chance = remembered(random.normal(size=costs.shape)) * (1 - step / steps) / np.sqrt(FRAMES_IN_MEMORY)
        shares = shares_of(costs * min(hardness / max(spread, 1e-9), 1) + chance)
        team, squares = lessons.taught(team, squares, shares * taught[:, None], single.weights)
    return team


def remembered(costs: Floats) -> Floats:
    """The sum of each frame's cost and of those within half a memory on either side."""
    half = FRAMES_IN_MEMORY // 2
    sums = np.pad(costs, ((half + 1, half), (0, 0))).cumsum(axis=0)
    return sums[2 * half + 1 :] - sums[: len(costs)]


def shares_of(costs: Floats) -> Floats:
    """Each expert's posterior probability in each frame."""
    odds = np.exp(np.maximum(costs.min(axis=1, keepdims=True) - costs, -40))
    return odds / odds.sum(axis=1, keepdims=True)
