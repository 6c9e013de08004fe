"""The cheapest path through pure modes and mixtures of two, by dynamic programming.

The mixtures of two modes form a chain whose ends are those modes. From frame to frame a path
stays, moves one level along a chain, switches from mode to mode, or leaps. All switches cost the same,
and so do all leaps, so a frame takes a few passes over the states and no matrix of transitions exists.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tcon.features.dynamics.experts import surprise
from tcon.features.windows import Floats, Indices

LEVELS = 32

_ENTRY = 0.1
"""What it costs to leave a pure mode for a chain, in switches. A switch is a switch unless the data object."""

_LEAP = 3.0
"""What any other change costs, in switches: an abrupt event may end a mixture."""


@dataclass(frozen=True, eq=False)
class Path:
    """In each frame, mode `second` has the `share` and mode `first` the rest; they are equal in a pure mode."""

    first: Indices
    second: Indices
    share: Floats
    cost: float

    def shares(self, modes: int) -> Floats:
        """Each mode's share of each frame, of shape (frames, modes)."""
        pure = np.eye(modes)
        return pure[self.first] * (1 - self.share[:, None]) + pure[self.second] * self.share[:, None]

    @property
    def leader(self) -> Indices:
        """The mode with the larger share of each frame."""
        return np.where(self.share > 0.5, self.second, self.first)


@dataclass(frozen=True, eq=False)
class States:
    """The pure modes of experts with the usual `errors`, and `levels` mixtures of each pair."""

    errors: Floats
    levels: int = LEVELS

    def __len__(self) -> int:
        return len(self.errors) + self.levels * len(self.pairs)

    @property
    def pairs(self) -> Indices:
        """The two modes of each chain, of shape (chains, 2). Without levels there are only switches."""
        return np.column_stack(np.triu_indices(len(self.errors) if self.levels else 0, 1))

    @property
    def grid(self) -> Floats:
        """The second mode's share along a chain, with both ends."""
        return np.linspace(0, 1, self.levels + 2)

    def costs(self, products: Floats, evidence: Floats) -> tuple[Floats, Floats]:
        """The cost of each frame in the pure modes and, of shape (frames, chains, levels + 2), in the chains.

        `evidence` is the number of independent samples in each frame.
        """
        (one, other), share = self.pairs.T, self.grid
        pure = surprise(products.diagonal(axis1=2, axis2=3), self.errors.T).sum(axis=1)
        mixed = np.zeros((len(products), len(one), len(share)))
        terms = np.array([(1 - share) ** 2, 2 * share * (1 - share), share**2])
        for product, errors in zip(products.swapaxes(0, 1), self.errors.T, strict=True):
            parts = product[:, [one, one, other], [one, other, other]].swapaxes(1, 2)
            usual = errors[one, None] ** (1 - share) * errors[other, None] ** share
            mixed += surprise((parts.reshape(-1, 3) @ terms).reshape(mixed.shape), usual)
        mixed *= evidence[:, None, None]
        return pure * evidence[:, None], mixed

    def cheapest(self, costs: Iterable[tuple[Floats, Floats]], switch: float, rent: float = 0.0) -> Path:
        """The cheapest path through consecutive pieces of `costs`. A frame in a mixture costs `rent` more."""
        search = _Search(self, switch)
        for pure, mixed in costs:
            search.advance(pure, mixed + rent)
        return search.path()


class _Search:
    """The cheapest way into every state so far, and three bits a state and frame from which to trace it back.

    The chains lie end to end in one array. Each has its two modes at its tips, so that one shift moves along all.
    """

    def __init__(self, states: States, switch: float) -> None:
        self.pairs, self.width, self.switch = states.pairs, len(states.grid), switch
        self.modes = len(states.errors)
        self.totals = np.zeros(self.modes + len(self.pairs) * self.width)
        self.tips = (
            self.modes + (self.width * np.arange(len(self.pairs))[:, None] + [0, self.width - 1]).ravel()
        )
        inside = self.tips + np.tile([1, -1], len(self.pairs))
        self.doors = np.array([inside[self.pairs.ravel() == mode] for mode in range(self.modes)])
        """For each mode, the mixtures that are one level from it."""
        self.totals[self.tips] = np.inf
        self.pieces: list[tuple[np.ndarray, ...]] = []

    def advance(self, pure_costs: Floats, mixed_costs: Floats) -> None:
        """Take in more frames."""
        totals, switch, step = self.totals, self.switch, self.switch / (self.width - 1)
        pure, chains, ends = totals[: self.modes], totals[self.modes :], self.pairs.ravel()
        costs = np.hstack([pure_costs, mixed_costs.reshape(len(pure_costs), -1)])
        costs[:, self.tips] = np.inf
        moves = np.zeros((len(costs), 3, len(chains)), dtype=bool)
        ways = np.empty((len(costs), self.modes, self.doors.shape[1] + 3))
        best = np.empty((len(costs), 2), dtype=np.intp)
        inner, moved = chains[1:-1], np.empty_like(chains)
        for cost, way, (up, down, leapt), leaders in zip(costs, ways, moves, best, strict=True):
            leaders[:] = pure.argmin(), totals.argmin()
            leap = totals[leaders[1]] + _LEAP * switch
            way[:, 0], way[:, 1], way[:, 2] = pure, pure[leaders[0]] + switch, leap
            if len(chains):
                np.add(totals[self.doors], step, out=way[:, 3:])
                totals[self.tips] = pure[ends] + _ENTRY * switch
                np.add(chains, step, out=moved)
                np.less(moved[:-2], inner, out=up[1:-1])
                np.minimum(inner, moved[:-2], out=inner)
                np.less(moved[2:], inner, out=down[1:-1])
                np.minimum(inner, moved[2:], out=inner)
                np.greater(chains, leap, out=leapt)
                np.minimum(chains, leap, out=chains)
            way.min(axis=1, out=pure)
            totals += cost
        self.pieces.append((np.packbits(moves, axis=2), ways.argmin(axis=2).astype(np.int8), best))

    def path(self) -> Path:
        """Trace back from the cheapest last state."""
        state, visited = int(self.totals.argmin()), []
        mode_at = dict(zip(self.tips.tolist(), self.pairs.ravel().tolist(), strict=True))
        for bits, ways, best in reversed(self.pieces):
            for move, way, leaders in zip(
                np.unpackbits(bits, axis=2)[::-1], ways[::-1], best[::-1], strict=True
            ):
                visited.append(state)
                if state >= self.modes:
                    up, down, leapt = move[:, state - self.modes].tolist()
                    state = int(leaders[1]) if leapt else state + 1 if down else state - up
                    state = mode_at.get(state, state)
                elif choice := int(way[state]):
                    state = int(leaders[choice - 1] if choice < 3 else self.doors[state, choice - 3])
        states = np.array(visited[::-1])
        modes = np.concatenate(
            [np.tile(np.arange(self.modes), (2, 1)).T, self.pairs.repeat(self.width, axis=0)]
        )
        shares = np.where(states < self.modes, 0, (states - self.modes) % self.width / (self.width - 1))
        return Path(modes[states, 0], modes[states, 1], shares, float(self.totals.min()))
