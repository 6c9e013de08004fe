"""What experts learn from: frames of embedded samples, and least squares on any weighting of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.features.dynamics.experts import TAILS, Basis, residuals, surprise
from tcon.features.windows import Floats, Indices

FRAMES_IN_MEMORY = 8

_MOST_FRAMES = 2000
_MOST_NUMBERS = 3_000_000
"""In the design matrix, and half as many as in the frames' Gram matrices."""

_STRETCH = 5 * FRAMES_IN_MEMORY
"""Consecutive frames that are taken together from a long recording."""

_RIDGE = 1e-3
"""How hard an expert is drawn toward the predictor of all the data, in samples."""

_LEAST_ERROR = 0.07
"""As a share of the signal's usual step. Without a floor, a flat stretch would be infinitely likely."""

_GOOD_ENOUGH = 0.18
"""Errors under this share of a single predictor's are all alike, so mere polish does not make a mode."""


@dataclass(frozen=True, eq=False)
class Team:
    """Experts in training: `weights` of shape (experts, channels, size) and `errors` of (experts, channels)."""

    weights: Floats
    errors: Floats

    def __len__(self) -> int:
        return len(self.errors)

    def __getitem__(self, kept: Indices) -> Team:
        return Team(self.weights[kept], self.errors[kept])


class Lessons:
    """Frames of `frame` samples from all over a table. Of a long frame only some rows are kept."""

    def __init__(self, table: Floats, basis: Basis, frame: int) -> None:
        self.basis, self.frame = basis, frame
        complete = np.isfinite(table).all(axis=1)
        starts = np.flatnonzero(np.add.reduceat(complete, np.arange(0, len(table), frame))) * frame
        most = min(_MOST_FRAMES, 2 * _MOST_NUMBERS // basis.size**2)
        if len(starts) > most:
            stretches = max(most // _STRETCH, 1)
            # Steps of the golden ratio cannot fall in with a cycle, as even ones could.
            slack = len(starts) // stretches - _STRETCH
            firsts = np.arange(stretches) * (len(starts) // stretches)
            firsts += (np.arange(stretches) * 0.618034 % 1 * slack).astype(np.intp)
            starts = starts[(firsts[:, None] + np.arange(_STRETCH)).ravel()]
        kept = min(frame, max(_MOST_NUMBERS // (len(starts) * basis.size), 1))
        picked = (starts[:, None] + np.arange(kept) * frame // kept).ravel()
        rows: tuple[np.ndarray, ...] = basis.design(table, picked)
        self.design, self.targets, known = (part.reshape(len(starts), kept, *part.shape[1:]) for part in rows)
        self.counts = known.sum(axis=1).astype(np.float64)
        self.evidence = self.counts * min(frame / kept / basis.delay, 1)
        """The independent samples in each frame: errors less than a delay apart are much the same."""
        self.scale = frame / basis.delay / min(frame / basis.delay, kept)
        """What a cost here is multiplied by for frames with all their rows."""
        self._grams = (self.design.swapaxes(1, 2) @ self.design).reshape(len(starts), -1)
        self._moments = (self.design.swapaxes(1, 2) @ self.targets).reshape(len(starts), -1)
        steps = self.targets - self.design[:, :, len(basis.widths) :][:, :, : table.shape[1]]
        self._floor = _LEAST_ERROR * np.abs(steps).sum(axis=(0, 1)) / max(known.sum(), 1) + 1e-5
        self.alone = self.single(np.ones(len(self)))
        """One expert for all the data."""
        self._floor = np.maximum(self._floor, _GOOD_ENOUGH * self.alone.errors[0])

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def chance(self) -> float:
        """What one more expert must gain, in nats, by the Bayesian information criterion."""
        return self.basis.size * self.targets.shape[2] * float(np.log(self.evidence.sum() + 2)) / 2

    def single(self, taught: Floats) -> Team:
        """One expert for the frames that are `taught`."""
        team = Team(
            np.zeros((1, self.targets.shape[2], self.basis.size)), np.ones((1, self.targets.shape[2]))
        )
        squares, nothing = self.squares(team), team.weights
        for _ in range(4):
            team, squares = self.taught(team, squares, taught[:, None], nothing)
        return team

    def missed(self, team: Team) -> Floats:
        """The `residuals` of each expert."""
        return residuals(self.design, self.targets, team.weights)

    def squares(self, team: Team) -> Floats:
        """Mean squared errors, of shape (frames, experts, channels)."""
        missed = self.missed(team)
        return np.einsum("fcer,fcer->fec", missed, missed) / np.maximum(self.counts, 1)[:, None, None]

    def costs(self, team: Team, squares: Floats) -> Floats:
        """What each frame costs each expert, in nats."""
        return surprise(squares, team.errors).sum(axis=2) * self.evidence[:, None]

    def taught(self, team: Team, squares: Floats, shares: Floats, prior: Floats) -> tuple[Team, Floats]:
        """Refit each expert to its `shares` of the frames; also give the new `squares`."""
        size, trust = self.basis.size, _trust(squares, team.errors).mean(axis=2) * shares
        grams = (trust.T @ self._grams).reshape(-1, size, size) + _RIDGE * np.eye(size)
        moments = (trust.T @ self._moments).reshape(len(team), size, -1) + _RIDGE * prior.swapaxes(1, 2)
        team = Team(np.linalg.solve(grams, moments).swapaxes(1, 2), team.errors)
        squares = self.squares(team)
        return Team(team.weights, self._errors(squares, shares)), squares

    def blended(self, team: Team, shares: Floats) -> Team:
        """Refit all experts at once, so that their mixtures by `shares` predict the frames."""
        size, count = self.basis.size, len(team)
        usual = np.exp(shares @ np.log(team.errors))
        trust = (_trust(self._mixed(team, shares), usual) / usual**2).mean(axis=1)
        ridge = np.repeat(_RIDGE * (team.errors**-2).mean(axis=1), size)
        grams = np.zeros((count, size, count, size))
        for one, other in zip(*np.nonzero(np.triu(shares.T @ shares)), strict=True):
            weights = trust * shares[:, one] * shares[:, other]
            used = np.flatnonzero(weights)
            grams[one, :, other] = grams[other, :, one] = (weights[used] @ self._grams[used]).reshape(
                size, size
            )
        moments = ((trust[:, None] * shares).T @ self._moments).reshape(count * size, -1)
        moments += ridge[:, None] * np.tile(self.alone.weights[0].T, (count, 1))
        solved = np.linalg.solve(grams.reshape(count * size, -1) + np.diag(ridge), moments)
        team = Team(solved.reshape(count, size, -1).swapaxes(1, 2), team.errors)
        squares = self._mixed(team, shares)[:, None] * (team.errors / usual[:, None]) ** 2
        return Team(team.weights, self._errors(squares, shares))

    def _mixed(self, team: Team, shares: Floats) -> Floats:
        """The mean squared errors of mixtures, of shape (frames, channels)."""
        missed = np.einsum("fcer,fe->fcr", self.missed(team), shares)
        return (missed**2).sum(axis=2) / np.maximum(self.counts, 1)[:, None]

    def _errors(self, squares: Floats, shares: Floats) -> Floats:
        """The likeliest usual errors. A few samples' worth of the mean error keeps an idle expert modest."""
        weights = (shares * self.evidence[:, None])[:, :, None]
        doubt = 2 * (weights * squares).sum(axis=(0, 1)) / weights.sum()
        errors, trust = np.ones(squares.shape[1:]), np.ones_like(squares)
        for _ in range(4):
            total = (weights * trust * squares).sum(axis=0) + doubt
            errors = np.maximum(np.sqrt(total / ((weights * trust).sum(axis=0) + 2)), self._floor)
            trust = _trust(squares, errors)
        return errors


def _trust(squares: Floats, errors: Floats) -> Floats:
    """The weight that Student's distribution gives a frame: about 1, and less for a wild one."""
    return (TAILS + 1) / (TAILS + squares / errors**2)
