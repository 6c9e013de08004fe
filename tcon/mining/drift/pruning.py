"""The removal of experts whose work the others can do, alone or in mixtures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.features.dynamics import products
from tcon.features.dynamics_paths import Path, States
from tcon.features.windows import Floats
from tcon.mining.drift.lessons import FRAMES_IN_MEMORY, Lessons, Team

_LEVELS = 8
"""Mixtures of a pair while experts are trained."""

_SWITCH = 0.5
"""A switch costs this share of what the experts gain over one predictor in the span of a memory."""

_LEAST_SWITCH = 5.0
"""In nats."""

_RENT = 1 / 64
"""What a frame in a mixture costs, in switches."""

_PURE = 0.8
"""An expert with a larger share learns the frame as its own, or it might move out beyond its mode."""

_WORTH = 0.04
"""An expert must bring this share of the gain of all experts over one."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A team, and its cheapest path through the lessons."""

    team: Team
    path: Path


def switch_cost(lessons: Lessons, team: Team) -> float:
    """The price of a change of mode, in nats, which keeps modes from being much shorter than the memory."""
    path = _follow(
        States(team.errors, 0), products(lessons.missed(team), lessons.counts), lessons, _LEAST_SWITCH
    )
    gain = (_cost_alone(lessons) - path.cost) / len(lessons)
    return max(_SWITCH * FRAMES_IN_MEMORY * gain, _LEAST_SWITCH)


def refined(lessons: Lessons, team: Team, switch: float, rounds: int) -> Fit:
    """Segment with drifts and refit the experts to that segmentation, in turns."""
    for done in range(rounds + 1):
        errors = products(lessons.missed(team), lessons.counts)
        path = _follow(States(team.errors, _LEVELS), errors, lessons, switch)
        if done < rounds:
            shares = path.shares(len(team))
            team = lessons.blended(team, np.where(shares > _PURE, 1, np.where(shares < 1 - _PURE, 0, shares)))
    return Fit(team, path)


def pruned(lessons: Lessons, team: Team, switch: float, modes: int | None) -> Fit:
    """Remove the least missed expert again and again, and keep the team whose members all earn their place."""
    fits = [refined(lessons, team, switch, 2)]
    while len(fits[-1].team) > (modes or 1):
        fits.append(refined(lessons, _without_one(lessons, fits[-1].team, switch), switch, 3))
    if modes:
        return fits[-1]
    gain = fits[-1].path.cost - min(fit.path.cost for fit in fits)
    chance = team.weights[0].size * np.log(lessons.evidence.sum()) / 2
    price = max(_WORTH * gain, chance)
    return min(fits, key=lambda fit: fit.path.cost + price * len(fit.team))


def _without_one(lessons: Lessons, team: Team, switch: float) -> Team:
    errors = products(lessons.missed(team), lessons.counts)
    subsets = [np.delete(np.arange(len(team)), left_out) for left_out in range(len(team))]
    costs = [
        _follow(States(team.errors[kept], _LEVELS), errors[:, :, kept[:, None], kept], lessons, switch).cost
        for kept in subsets
    ]
    return team[subsets[int(np.argmin(costs))]]


def _follow(states: States, errors: Floats, lessons: Lessons, switch: float) -> Path:
    return states.cheapest([states.costs(errors, lessons.evidence)], switch, _RENT * switch)


def _cost_alone(lessons: Lessons) -> float:
    return float(lessons.costs(lessons.alone, lessons.squares(lessons.alone)).sum())
