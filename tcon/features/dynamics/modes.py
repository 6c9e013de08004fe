"""A recording's modes and drifts, as trained experts see them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tcon.features.dynamics.experts import Experts, products, residuals
from tcon.features.dynamics.paths import LEVELS, Path, States
from tcon.features.windows import Floats, Indices
from tcon.model.progress import track

SWITCH_FRAMES = 2048
"""So many frames in a mixture cost as much as a switch: of two equal explanations, the pure mode wins."""

_SHORTEST_DRIFT = 16
"""In frames, beyond the span of the embedding. Anything quicker is a switch."""

_NEARLY = 0.04
"""A drift begins and ends where a mode's share is this near to its highest."""

_CLEAR = 0.65
"""The share that a mode must reach for a passing lead to count."""

_PIECE = 1 << 18
"""About how many numbers an array holds while a recording is worked through."""


def follow(experts: Experts, table: Floats, levels: int = LEVELS) -> Path:
    """The state of each frame of a table of channels at the experts' rate; with no `levels`, only switches."""
    states = States(experts.errors, levels)
    costs = (states.costs(*piece) for piece in frame_products(experts, table, len(states)))
    return states.cheapest(costs, experts.switch, experts.switch / SWITCH_FRAMES)


def frame_products(experts: Experts, table: Floats, states: int = 1) -> Iterator[tuple[Floats, Floats]]:
    """The `products` of the experts' errors and the evidence in each frame, a few frames at a time."""
    frame = min(experts.frame, len(table))
    step = frame * max(_PIECE // max(frame * experts.basis.size, states), 1)
    for first in track(range(0, len(table), step), "Following the modes"):
        count = -(min(step, len(table) - first) // -frame)
        rows: tuple[np.ndarray, ...] = experts.basis.design(table, np.arange(first, first + count * frame))
        design, targets, known = (part.reshape(count, frame, *part.shape[1:]) for part in rows)
        counts = known.sum(axis=1)
        yield products(residuals(design, targets, experts.weights), counts), counts / experts.basis.delay


def codes(path: Path, experts: Experts) -> Indices:
    """For each frame its mode, counted from 1, or in a drift two digits: 12 leads from mode 1 to mode 2.

    A drift is a gradual change of the leading mode. A mixture that falls back belongs to its leader.
    """
    leader = _steady_leader(path)
    lead = np.where(leader == path.second, path.share, 1 - path.share)
    result = leader + 1
    edges = [0, *(np.flatnonzero(np.diff(leader)) + 1).tolist(), len(leader)]
    shortest = _SHORTEST_DRIFT + experts.basis.dimension * experts.basis.delay / experts.frame
    for start, change, stop in zip(edges, edges[1:], edges[2:], strict=False):
        old, new = leader[start], leader[change]
        along = (path.first[start:stop] == min(old, new)) & (path.second[start:stop] == max(old, new))
        height = np.where(along, lead[start:stop], 1.0)
        back, ahead = _climb(height[: change - start][::-1]), _climb(height[change - start :])
        if back + ahead >= shortest:
            result[change - back : change + ahead] = 10 * (old + 1) + new + 1
    return result


def _steady_leader(path: Path) -> Indices:
    """The leader of each frame, but not one that barely passes half of a mixture and falls back."""
    leader, lead = path.leader, np.maximum(path.share, 1 - path.share)
    edges = (np.flatnonzero(np.diff(leader)) + 1).tolist()
    for start, stop in zip(edges, edges[1:], strict=False):
        if leader[start - 1] == leader[stop] and lead[start:stop].max() < _CLEAR:
            leader[start:stop] = leader[stop]
    return leader


def _climb(heights: Floats) -> int:
    """The frames until a mode's share is near its highest."""
    return int((heights >= heights.max() - _NEARLY).argmax())


def all_codes(modes: int) -> list[int]:
    """The codes of so many modes and of the drifts between them, ascending."""
    return [10 * old + new for old in range(modes + 1) for new in range(1, modes + 1) if old != new]


def label_of(code: int, names: tuple[str, ...]) -> str:
    """What one of `codes` is called."""
    old, new = divmod(code, 10)
    return f"drift from {names[old - 1]} to {names[new - 1]}" if old else names[new - 1]
