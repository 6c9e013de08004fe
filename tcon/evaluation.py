"""Found intervals against a reference: event by event, cycle by cycle, epoch by epoch, and as states."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tcon.model.errors import InputError
from tcon.model.intervals import Intervals, Times, to_micros
from tcon.model.rules import TACETS

Rows = NDArray[np.intp]

_PHASES = 100
"""The phases of a cycle that are tried; more would resolve it more finely."""

_MOST_SHIFTS, _SHIFTED_INTERVALS = 20, 200_000
"""A chance level is the mean of so many shifts, or of fewer once they hold so many intervals together."""


@dataclass(frozen=True)
class EventScores:
    """How many intervals were found, how many the reference has, and how many pair one to one."""

    found: int = 0
    reference: int = 0
    paired: int = 0

    def __add__(self, other: EventScores) -> EventScores:
        return EventScores(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def precision(self) -> float:
        """The share of found intervals that are paired; NaN if none was found."""
        return _ratio(self.paired, self.found)

    @property
    def recall(self) -> float:
        """The share of the reference that is paired; NaN if it is empty."""
        return _ratio(self.paired, self.reference)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall; NaN if both tables are empty."""
        return _ratio(2 * self.paired, self.found + self.reference)


@dataclass(frozen=True)
class EpochTable:
    """Epochs counted as true and false positives and negatives. A ratio of nothing is NaN."""

    tp: int = 0
    fn: int = 0
    tn: int = 0
    fp: int = 0

    def __add__(self, other: EpochTable) -> EpochTable:
        return EpochTable(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def epochs(self) -> int:
        """All epochs."""
        return self.tp + self.fn + self.tn + self.fp

    @property
    def agreement(self) -> float:
        """The share of epochs on which both agree."""
        return _ratio(self.tp + self.tn, self.epochs)

    @property
    def sensitivity(self) -> float:
        """The share of the reference's positive epochs that were found."""
        return _ratio(self.tp, self.tp + self.fn)

    @property
    def specificity(self) -> float:
        """The share of the reference's negative epochs that were left alone."""
        return _ratio(self.tn, self.tn + self.fp)

    @property
    def auc(self) -> float:
        """The area under the ROC curve through this one operating point."""
        return (self.sensitivity + self.specificity) / 2

    @property
    def kappa(self) -> float:
        """Cohen's kappa: agreement beyond chance."""
        tp, fn, tn, fp = astuple(self)
        return _ratio(2 * (tp * tn - fn * fp), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))


def recordings(found: Intervals, reference: Intervals) -> Iterator[tuple[str, Rows, Rows]]:
    """Each recording's name, with its rows in both tables.

    Two tables of one recording each belong together, whatever they call it.
    """
    ours, theirs = _rows_by_recording(found), _rows_by_recording(reference)
    if len(ours) <= 1 and len(theirs) <= 1:
        name = next(iter(theirs), "") or next(iter(ours), "")
        yield name, np.arange(len(found)), np.arange(len(reference))
        return
    if ours and theirs and not ours.keys() & theirs.keys():
        raise InputError(
            f"the tables share no recording: one has {_some(ours)}, the other {_some(theirs)}; "
            "give both a column 'recording' with the same names"
        )
    nothing = np.empty(0, dtype=np.intp)
    for name in {**theirs, **ours}:
        yield name, ours.get(name, nothing), theirs.get(name, nothing)


def pairs(found: Intervals, reference: Intervals, slack: float = 0.0) -> tuple[Rows, Rows]:
    """Pair as many intervals as possible, one to one; return the paired rows of each table.

    Two intervals may pair if they overlap, or lie less than `slack` seconds apart. An instant lasts one
    microsecond. Labels play no part. Time is O(n log n), however much the intervals overlap.
    """
    if not (math.isfinite(slack) and 0 <= slack <= 1e9):
        raise InputError(f"the slack must be 0 or more seconds, not {slack}")
    widen = int(to_micros(slack))
    ours, theirs = [np.empty(0, dtype=np.intp)], [np.empty(0, dtype=np.intp)]
    for _, mine, yours in recordings(found, reference):
        rows = np.concatenate([mine, yours])
        start = np.concatenate([found.start[mine], reference.start[yours]])
        end = np.concatenate([found.end[mine], reference.end[yours]])
        paired = _sweep(start, np.maximum(end, start + 1) + widen, len(mine))
        ours.append(rows[paired.min(axis=1)])
        theirs.append(rows[paired.max(axis=1)])
    return np.concatenate(ours), np.concatenate(theirs)


def event_scores(found: Intervals, reference: Intervals, slack: float = 0.0) -> EventScores:
    """Precision, recall and F1 of the largest one-to-one pairing by overlap; see `pairs`."""
    return EventScores(len(found), len(reference), len(pairs(found, reference, slack)[0]))


def cycle_scores(found: Intervals, reference: Intervals, tolerance: float = 0.1) -> EventScores:
    """Precision, recall and F1 of matches that keep one phase of the reference's cycles.

    Overlap cannot judge cycles, since any cut of the right length overlaps one. Here a cycle is paired if a
    match starts within `tolerance` cycle lengths of one fixed phase of it. The best phase counts, and the
    matches' ends are tried too. An instant, such as a beat, is a cycle that lasts until the next. A match
    within a cycle's length before the first or after the last is not held against the precision.
    """
    if not 0 < tolerance < 0.5:
        raise InputError(f"the tolerance of a phase must lie between 0 and 0.5 cycles, not {tolerance}")
    parts = [(mine, reference[yours].sorted()) for _, mine, yours in recordings(found, reference)]
    tried = []
    for times in (found.start, found.end):
        counts = np.zeros((2, _PHASES), dtype=int)
        for mine, cycles in parts:
            counts += _phase_counts(np.sort(times[mine]), cycles, tolerance)
        tried += [EventScores(judged, len(reference), paired) for judged, paired in counts.T.tolist()]
    return max(tried, key=lambda scores: scores.f1)


def shifted_copies(found: Intervals, reference: Intervals) -> Iterator[Intervals]:
    """`found` moved in time, again and again: what it scores then, it scores by chance.

    Each recording turns round like a wheel, between the first start and the last end in either table.
    """
    parts = [(mine, yours) for _, mine, yours in recordings(found, reference) if len(mine)]
    count = min(_MOST_SHIFTS, math.ceil(_SHIFTED_INTERVALS / max(len(found) + len(reference), 1)))
    # Multiples of the golden ratio spread evenly, and fall in step with no rhythm of the data.
    for turn in 0.1 + 0.8 * (np.arange(1, count + 1) * (math.sqrt(5) - 1) / 2 % 1):
        start = found.start.copy()
        for mine, yours in parts:
            first = np.append(found.start[mine], reference.start[yours]).min()
            extent = max(np.append(found.end[mine], reference.end[yours]).max() - first, 1)
            start[mine] = first + (start[mine] - first + round(turn * extent)) % extent
        yield replace(found, start=start, end=start + found.end - found.start)


def chance_f1(found: Intervals, reference: Intervals, slack: float = 0.0, *, cycles: bool = False) -> float:
    """The mean F1 of the `shifted_copies`, by `event_scores` or, with `cycles`, by `cycle_scores`."""
    copies = shifted_copies(found, reference)
    scores = (cycle_scores(c, reference) if cycles else event_scores(c, reference, slack) for c in copies)
    return float(np.mean([each.f1 for each in scores]))


def epoch_table(
    found: Intervals, reference: Intervals, *, epoch: float = 30.0, duration: float | None = None
) -> EpochTable:
    """Agreement by epoch, after Moret-Bonillo and others: an epoch is positive if it holds a midpoint.

    Epochs run from 0 to `duration` seconds in each recording, or else to its last interval's end.
    """
    table = EpochTable()
    for _, mine, yours in recordings(found, reference):
        ours, theirs = _epochs(found[mine], epoch), _epochs(reference[yours], epoch)
        if duration is None:
            last = max(found.end[mine].max(initial=0), reference.end[yours].max(initial=0))
            count = max(-(-last // _length(epoch)), ours.max(initial=-1) + 1, theirs.max(initial=-1) + 1)
        else:
            count = -(-_length(duration) // _length(epoch))
        ours, theirs = (np.unique(side[(side >= 0) & (side < count)]) for side in (ours, theirs))
        both = len(np.intersect1d(ours, theirs, assume_unique=True))
        neither = int(count) - len(ours) - len(theirs) + both
        table += EpochTable(both, len(theirs) - both, neither, len(ours) - both)
    return table


def class_tables(
    found: Intervals, reference: Intervals, classes: Mapping[str, str], *, epoch: float = 30.0
) -> dict[str, EpochTable]:
    """Each class against the rest, over the epochs in which both tables have just one midpoint.

    `classes` gives the class of each label. An epoch with a label that has none is not counted.
    """
    counts: Counter[tuple[str, str]] = Counter()
    for _, mine, yours in recordings(found, reference) if classes else ():
        ours, theirs = _lone_labels(found[mine], epoch), _lone_labels(reference[yours], epoch)
        both = ((label, theirs[number]) for number, label in ours.items() if number in theirs)
        counts.update((classes[a], classes[b]) for a, b in both if a in classes and b in classes)
    tables = {}
    for name in dict.fromkeys(classes.values()):
        hits = counts[name, name]
        missed = sum(count for (_, true), count in counts.items() if true == name) - hits
        false = sum(count for (said, _), count in counts.items() if said == name) - hits
        tables[name] = EpochTable(hits, missed, counts.total() - hits - missed - false, false)
    return tables


def state_ari(found: Intervals, reference: Intervals, *, duration: float | None = None) -> float:
    """The adjusted Rand index of two labellings of time, as for infinitely many samples.

    Uncovered time, with the label 'tacets', is one more class. Where intervals overlap, the set of their
    labels is the class. Time runs over the reference's extent, or from 0 to `duration` seconds.
    """
    cells: Counter[tuple[frozenset[str], frozenset[str]]] = Counter()
    for _, mine, yours in recordings(found, reference):
        ours, theirs = found[mine], reference[yours]
        if duration is None and not len(theirs):
            continue
        first, last = (theirs.start.min(), theirs.end.max()) if duration is None else (0, _length(duration))
        times = np.concatenate([[first, last], ours.start, ours.end, theirs.start, theirs.end])
        edges = np.unique(np.clip(times, first, last))
        classes = zip(_classes(ours, edges[:-1]), _classes(theirs, edges[:-1]), strict=True)
        for both, length in zip(classes, np.diff(edges).tolist(), strict=True):
            cells[both] += length
    if not cells:
        return math.nan
    margins = Counter[frozenset[str]](), Counter[frozenset[str]]()
    for both, length in cells.items():
        for margin, state in zip(margins, both, strict=True):
            margin[state] += length
    joint, rows, columns = (sum(length**2 for length in c.values()) for c in (cells, *margins))
    whole = cells.total() ** 2
    room = (rows + columns) * whole - 2 * rows * columns
    return 2 * (joint * whole - rows * columns) / room if room else 1.0


def _ratio(part: int, whole: int) -> float:
    return part / whole if whole else math.nan


def _rows_by_recording(table: Intervals) -> dict[str, Rows]:
    if table.recording is None:
        return {"": np.arange(len(table))} if len(table) else {}
    return dict(table.recording.groups())


def _some(names: dict[str, Rows]) -> str:
    if list(names) == [""]:
        return "no name"
    return ", ".join(f"'{name}'" for name in list(names)[:3]) + (", ..." if len(names) > 3 else "")


def _sweep(start: Times, end: Times, ours: int) -> Rows:
    """A maximum matching between the first `ours` intervals and the rest, as pairs of positions.

    The interval that ends first takes, of those it overlaps, the one that ends first. Any other
    choice can be exchanged for this one without losing a pair.
    """
    starts, ends = start.tolist(), end.tolist()
    waiting = np.argsort(start, kind="stable").tolist()[::-1]
    begun: tuple[list[tuple[int, int]], ...] = ([], [])
    gone = bytearray(len(starts))
    paired = []
    for item in np.argsort(end, kind="stable").tolist():
        if gone[item]:
            continue
        gone[item] = True
        while waiting and starts[waiting[-1]] < ends[item]:
            other = waiting.pop()
            heapq.heappush(begun[other < ours], (ends[other], other))
        candidates = begun[item >= ours]
        while candidates:
            other = heapq.heappop(candidates)[1]
            if not gone[other]:
                gone[other] = True
                paired.append((item, other))
                break
    return np.array(paired, dtype=np.intp).reshape(-1, 2)


def _phase_counts(marks: Times, cycles: Intervals, tolerance: float) -> NDArray[np.int64]:
    """For each phase, how many of the ascending `marks` are judged, and how many cycles have one there."""
    if not len(cycles):
        return np.repeat([[len(marks)], [0]], _PHASES, axis=1)
    waits = np.diff(cycles.start)
    to_next = np.append(waits, np.median(waits) if len(waits) else 0)
    length = np.where(cycles.end > cycles.start, cycles.end - cycles.start, to_next)
    first, last, usual = cycles.start[0], (cycles.start + length).max(), np.median(length)
    fringe = ((marks < first) & (marks >= first - usual)) | ((marks >= last) & (marks <= last + usual))
    counts = []
    for phase in np.arange(_PHASES) / _PHASES:
        nearest = np.searchsorted(marks, cycles.start + (phase - tolerance) * length, "left")
        beyond = np.searchsorted(marks, cycles.start + (phase + tolerance) * length, "right")
        paired = np.unique(nearest[nearest < beyond])
        counts.append((len(marks) - fringe.sum() + fringe[paired].sum(), len(paired)))
    return np.array(counts).T


def _length(seconds: float) -> int:
    if not 1e-6 <= seconds <= 1e10:
        raise InputError(f"an epoch or a duration must be a positive number of seconds, not {seconds}")
    return int(to_micros(seconds))


def _epochs(table: Intervals, epoch: float) -> Times:
    return (table.start + table.end) // (2 * _length(epoch))


def _lone_labels(table: Intervals, epoch: float) -> dict[int, str]:
    numbers, rows, counts = np.unique(_epochs(table, epoch), return_index=True, return_counts=True)
    return dict(zip(numbers[counts == 1].tolist(), table.label[rows[counts == 1]].tolist(), strict=True))


def _classes(table: Intervals, times: Times) -> Iterator[frozenset[str]]:
    """The labels that hold at each of the ascending `times`."""
    table = table[~table.label.isin(TACETS)]
    moments = np.concatenate([table.start, table.end])
    order = np.argsort(moments, kind="stable")
    labels, changes = table.label.tolist(), order.tolist()
    open_now: Counter[str] = Counter()
    done = 0
    for due in np.searchsorted(moments[order], times, side="right").tolist():
        for change in changes[done:due]:
            label = labels[change % len(labels)]
            open_now[label] += 1 if change < len(labels) else -1
            if not open_now[label]:
                del open_now[label]
        done = due
        yield frozenset(open_now)
