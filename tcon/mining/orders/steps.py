"""What can fill a step of an order: an event, or only its longer occurrences."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.mining.orders.corpus import Mask, Table
from tcon.mining.rounding import round_duration
from tcon.mining.settings import SequenceSettings
from tcon.mining.timeline import Candidate, Floats, Rows, Timeline

_MOST_INTERVALS, _MOST_RECORDINGS, _MOST_EVENTS = 30_000, 2_000, 100
"""Orders are learned from so much at most. More finds rarer orders, in more time."""

_MOST_KINDS = 200
"""So many kinds of step are tried: every event, and the long occurrences that tell most."""


@dataclass(frozen=True)
class Kind:
    """The occurrences of an event that last `shortest` microseconds or more."""

    event: Candidate
    shortest: int = 0


@dataclass(frozen=True, eq=False)
class Kinds:
    """`all` kinds of step in a `table` of occurrences.

    `fills[i, k]` says whether occurrence `i` is of kind `k`, `event[k]` numbers the kind's event, and
    `telling[k]` says whether its count goes with that of another event from recording to recording.
    """

    all: list[Kind]
    table: Table
    fills: Mask
    event: Rows
    telling: Mask

    @staticmethod
    def of(events: list[Candidate], timeline: Timeline, settings: SequenceSettings) -> Kinds | None:
        """Each event, and its long occurrences if they are telling. None if recordings are too few or too long."""
        events = sorted(events, key=lambda event: -len(event.spans))[:_MOST_EVENTS]
        table, owner = _sample(events, timeline)
        recordings = len(np.unique(table.recording))
        if recordings < settings.min_count:
            return None
        length = table.end - table.start
        cuts = [(number, cut) for number in range(len(events)) for cut in _cuts(length[owner == number])]
        event, shortest = np.array(cuts).T
        fills = (owner[:, None] == event) & (length[:, None] >= shortest)
        counts = np.zeros((recordings, len(cuts)))
        np.add.at(counts, table.recording, fills)
        # Of long occurrences, only those count that the number of all would not lead one to expect.
        whole = counts[:, np.searchsorted(event, event)]
        columns = standardised(counts - (shortest > 0) * whole * counts.sum(axis=0) / whole.sum(axis=0))
        evidence = recordings / 2 * np.max((columns.T @ columns * (event[:, None] != event)) ** 2, axis=1)
        telling = evidence > np.log(1 / settings.chance)
        kept = np.lexsort((-evidence, shortest > 0))[: min(np.sum(telling | (shortest == 0)), _MOST_KINDS)]
        kinds = [Kind(events[event[number]], int(shortest[number])) for number in kept]
        return Kinds(kinds, table, fills[:, kept], event[kept], telling[kept])


def _cuts(lengths: Floats) -> list[int]:
    """0, and the round durations just above the quartiles of `lengths` that some of them reach."""
    if not len(lengths):
        return []
    above = {
        round_duration(quartile + 1, "up").micros for quartile in np.quantile(lengths, [0.25, 0.5, 0.75])
    }
    return [0, *sorted(cut for cut in above if cut <= lengths.max())]


def standardised(columns: np.ndarray) -> np.ndarray:
    """Columns of mean 0 and length 1, whose products are correlations. A constant one becomes 0."""
    centred = columns - columns.mean(axis=0)
    length = np.linalg.norm(centred, axis=0)
    return centred / np.where(length > np.sqrt(np.finfo(np.float32).eps), length, np.inf).astype(
        columns.dtype
    )


def _sample(events: list[Candidate], timeline: Timeline) -> tuple[Table, Rows]:
    """The occurrences in evenly spread recordings, and the event that each belongs to."""
    start = np.concatenate([[], *(event.spans.start for event in events)])
    end = np.concatenate([[], *(event.spans.end for event in events)])
    owner = np.repeat(np.arange(len(events)), [len(event.spans) for event in events])
    recording, count = timeline.piece_of(start), len(timeline.pieces)
    wanted = min(count, _MOST_RECORDINGS, count * _MOST_INTERVALS // max(len(start), 1))
    taken = np.isin(recording, np.linspace(0, count - 1, wanted).round())
    return Table(start[taken], end[taken], np.unique(recording[taken], return_inverse=True)[1]), owner[taken]
