"""The removal of experts whose work the others can do, alone or in mixtures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.features.dynamics.experts import products
from tcon.features.dynamics.paths import Path, States
from tcon.features.windows import Floats
from tcon.mining.drift.frames import FRAMES_IN_MEMORY, Lessons, Team
from tcon.model.progress import track

_LEVELS = 8
"""Mixtures of a pair while experts are trained."""

_SWITCH, _LEAST_SWITCH = 0.5, 12.0
"""A switch costs this share of what the experts gain in the span of a memory, and at least so many nats."""

_RENT = 1 / 64
"""What a frame in a mixture costs, in switches."""

_PURE = 0.8
"""An expert with a larger share learns the frame as its own, or it might move out beyond its mode."""

_WORTH = 0.05
"""Each expert must bring this share of the gain."""

_BRIEF = 40
"""In delays. Experts that take turns faster than this share the phases of one movement."""

_REST = 0.6
"""What a frame at rest in a mixture counts against a team, as a share of a frame's gain."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A team, and its cheapest path through the lessons."""

    team: Team
    path: Path

    def rest(self) -> tuple[float, Floats]:
        """How many frames pile up at single places inside chains, and the experts' shares at the fullest.

        A drift passes through its mixtures. One in which the signal rests is a mode of its own.
        """
        path, count = self.path, len(self.team)
        visits = np.zeros((count, count, _LEVELS + 2))
        np.add.at(visits, (path.first, path.second, np.rint(path.share * (_LEVELS + 1)).astype(int)), 1)
        middle = visits[:, :, 2:-2]
        piles = middle[:, :, 1:] + middle[:, :, :-1] - 4 * np.median(middle, axis=2, keepdims=True)
        one, other, place = np.unravel_index(piles.argmax(), piles.shape)
        share = (place + 2.5) / (_LEVELS + 1)
        shares = np.eye(count)[one] * (1 - share) + np.eye(count)[other] * share
        return float(np.maximum(piles.max(axis=2), 0).sum()), shares


class Pruning:
    """Judges teams by the `gain`: the nats that the best of `teams` saves in a frame, against one predictor."""

    def __init__(self, lessons: Lessons, teams: list[Team]) -> None:
        self.lessons, self.teams = lessons, teams
        alone = lessons.costs(lessons.alone, lessons.squares(lessons.alone)).sum()
        paths = [self._follow(States(team.errors, 0), self._products(team), _LEAST_SWITCH) for team in teams]
        self.gain = max(float(alone) - min(path.cost for path in paths), 0) / len(lessons)
        self.switch = max(_SWITCH * FRAMES_IN_MEMORY * self.gain, _LEAST_SWITCH)

    def best(self, modes: int | None) -> Fit:
        """Remove the least missed expert again and again, down to `modes` or to those that earn their place."""
        fit = min((self._refined(team, 1) for team in self.teams), key=self._score)
        fits = [self._relieved(self._refined(fit.team, 2))]
        for _ in track(range(len(fit.team) - (modes or 1)), "Removing redundant experts"):
            fits.append(self._refined(self._without_one(fits[-1].team), 3))
        lasting = fits[-1:] if modes else [fit for fit in fits[:-1] if self._lasts(fit)] + fits[-1:]
        return self._refined(min(lasting, key=self._score).team, 4)

    def _lasts(self, fit: Fit) -> bool:
        changes = np.count_nonzero(np.diff(fit.path.leader))
        return bool(len(self.lessons) * self.lessons.frame > changes * _BRIEF * self.lessons.basis.delay)

    def _score(self, fit: Fit) -> float:
        price = max(_WORTH * self.gain * len(self.lessons), self.lessons.chance)
        return fit.path.cost + price * len(fit.team) + _REST * self.gain * fit.rest()[0]

    def _refined(self, team: Team, rounds: int) -> Fit:
        """Segment with drifts and refit the experts to that segmentation, in turns."""
        while True:
            path = self._follow(States(team.errors, _LEVELS), self._products(team), self.switch)
            if (rounds := rounds - 1) < 0:
                return Fit(team, path)
            shares = path.shares(len(team))
            shares = np.where(shares > _PURE, 1, np.where(shares < 1 - _PURE, 0, shares))
            team = self.lessons.blended(team, shares)

    def _relieved(self, fit: Fit) -> Fit:
        """While it helps, send the least missed expert to a mixture in which the signal rests."""
        for _ in range(len(fit.team)):
            frames, shares = fit.rest()
            if _REST * frames < _WORTH * len(self.lessons):
                break
            others = self._without_one(fit.team)
            weights = np.concatenate([others.weights, np.tensordot(shares[None], fit.team.weights, 1)])
            errors = np.vstack([others.errors, np.exp(shares @ np.log(fit.team.errors))])
            tried = self._refined(Team(weights, errors), 2)
            if self._score(tried) >= self._score(fit):
                break
            fit = tried
        return fit

    def _without_one(self, team: Team) -> Team:
        errors = self._products(team)
        subsets = [np.delete(np.arange(len(team)), left_out) for left_out in range(len(team))]

        def score(kept: np.ndarray) -> float:
            states = States(team.errors[kept], _LEVELS)
            return self._score(
                Fit(team[kept], self._follow(states, errors[:, :, kept[:, None], kept], self.switch))
            )

        return team[min(subsets, key=score)]

    def _products(self, team: Team) -> Floats:
        return products(self.lessons.missed(team), self.lessons.counts)

    def _follow(self, states: States, errors: Floats, switch: float) -> Path:
        return states.cheapest([states.costs(errors, self.lessons.evidence)], switch, _RENT * switch)
