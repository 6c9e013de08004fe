"""Found intervals against a reference: choosing the rows, laying them on one clock, and scoring them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tcon import evaluation
from tcon.api.data import intervals_of
from tcon.io.context import counted, listed, matching, patterns
from tcon.io.options import for_two
from tcon.io.reading import name_of
from tcon.model import calendar
from tcon.model.errors import InputError, did_you_mean, warn
from tcon.model.intervals import Intervals, Text
from tcon.model.progress import note
from tcon.model.rules import LEVELS, MICROS

EVENTS = ("found", "reference", "paired", "precision", "recall", "f1")
EPOCHS = ("epochs", "tp", "fn", "tn", "fp", "agreement", "sensitivity", "specificity", "auc", "kappa")
COLUMNS = ("scope", "name", *EVENTS, *EPOCHS, "ari", "chance_f1")

_MOST_NAMES = 100
"""With more names than this, none has a row of its own."""

Row = dict[str, Any]
Names = str | Sequence[str] | None


def evaluate(
    found: Any,
    reference: Any,
    *,
    slack: float = 0.0,
    epoch: float = 30.0,
    duration: float | None = None,
    cycles: bool = False,
    level: str | None = None,
    name: Names = None,
    against: Names = None,
    **options: Any,
) -> dict[str, float]:
    """Compare found intervals with a reference. Two tables that both have start times are laid by them.

    Parameters
    ----------
    found : path, DataFrame or list of (start, end, label)
        Matches, scored events or segments.
    reference : path, DataFrame or list of (start, end, label)
        The intervals that should have been found.
    slack : float, default=0
        Also pair intervals that lie less than so many seconds apart.
    epoch : float, default=30
        The length of an epoch in seconds.
    duration : float, optional
        The length of a recording in seconds; by default up to the last end.
    cycles : bool, default=False
        Pair by phase, not by overlap: a cycle is found if a match starts, or ends, at one fixed phase of it.
    level : {"succession", "event", "sequence", "pattern"}, optional
        Of a table of matches, take this level; by default its highest.
    name : str or list of str, optional
        Take only these rules or labels of `found`; `*` matches any text.
    against : str or list of str, optional
        Take only these labels of the reference.
    **options
        Those of `read`. `skip`, `table` and the columns apply to the reference alone.

    Returns
    -------
    dict
        Paired one to one: `found`, `reference`, `paired`, `precision`, `recall`, `f1`, and `chance_f1`, the
        F1 of the same intervals shifted in time. By epoch: `epochs`, `tp`, `fn`, `tn`, `fp`, `agreement`,
        `sensitivity`, `specificity`, `auc` and `kappa`. For states: `ari`. A ratio of nothing is NaN.

    Examples
    --------
    >>> evaluate([(0, 5, "a"), (20, 25, "a")], [(4, 9, "b"), (40, 45, "b")])["f1"]
    0.5
    """
    ours, theirs = comparable(found, reference, level, name, against, options)
    return Scoring(slack, epoch, duration, cycles).overall(ours, theirs)


def comparable(
    found: Any, reference: Any, level: str | None, name: Names, against: Names, options: Mapping[str, Any]
) -> tuple[Intervals, Intervals]:
    """Read both tables, and give the chosen rows of their common recordings, on one clock."""
    if level not in (None, *LEVELS):
        raise InputError(f"the level is {level!r}, but must be one of {', '.join(LEVELS)}")
    files = [
        os.fspath(data) if isinstance(data, str | os.PathLike) else role
        for data, role in ((found, "found"), (reference, "reference"))
    ]
    ours, theirs = map(intervals_of, (found, reference), for_two(options))
    if level is not None and len(ours) and not _levels(ours):
        raise InputError("is no table of matches, so it has no level to choose", files[0])
    tables = [_chosen(ours, files[0], name, level), _chosen(theirs, files[1], against, level)]
    return _on_one_clock(*_same_recordings(tables, files), files)


@dataclass(frozen=True)
class Scoring:
    """How two tables are scored; the fields are `evaluate`'s parameters."""

    slack: float
    epoch: float
    duration: float | None
    cycles: bool

    def __post_init__(self) -> None:
        if self.cycles and self.slack:
            raise InputError("cycles are paired by phase, so a slack does not apply to them")

    def overall(self, found: Intervals, reference: Intervals) -> Row:
        """Every measure of the two tables as wholes."""
        epochs = evaluation.epoch_table(found, reference, epoch=self.epoch, duration=self.duration)
        ari = evaluation.state_ari(found, reference, duration=self.duration)
        return {**self._events(found, reference), **_fields(epochs, EPOCHS), "ari": ari}

    def rows(self, found: Intervals, reference: Intervals, classes: str | None) -> Iterator[Row]:
        """The scores of everything, of each name, of each recording, and of each class."""
        yield {"scope": "all", "name": "", **self.overall(found, reference)}
        if 1 < len(found.label.present()) <= _MOST_NAMES:
            for name, rows in found.label.groups():
                yield {"scope": "name", "name": name, **self._events(found[rows], reference)}
        parts = list(evaluation.recordings(found, reference))
        for name, ours, theirs in parts if len(parts) > 1 else ():
            yield {"scope": "recording", "name": name, **self.overall(found[ours], reference[theirs])}
        tables = evaluation.class_tables(
            found, reference, _classes(found, reference, classes), epoch=self.epoch
        )
        for name, table in tables.items():
            yield {"scope": "class", "name": name, **_fields(table, EPOCHS)}

    def _events(self, found: Intervals, reference: Intervals) -> Row:
        if self.cycles:
            scores = evaluation.cycle_scores(found, reference)
        else:
            scores = evaluation.event_scores(found, reference, self.slack)
        chance = evaluation.chance_f1(found, reference, self.slack, cycles=self.cycles)
        return {**_fields(scores, EVENTS), "chance_f1": chance}


def _levels(table: Intervals) -> list[str]:
    column = table.attributes.get("level")
    return [level for level in LEVELS if isinstance(column, Text) and level in column.present()]


def _chosen(table: Intervals, file: str, names: Names, level: str | None) -> Intervals:
    """The rows with the wanted names and level. Without either, a table of matches gives its highest level."""
    present, column = _levels(table), table.attributes.get("level")
    if level is None and names is None and len(present) > 1:
        level = present[-1]
        note(f"{file}: taking its highest level, '{level}'.")
    if level is not None and isinstance(column, Text) and present:
        if level not in present:
            warn(f"{file}: has no match at the level '{level}', only at {listed(present)}")
        table = table[column.isin(level)]
    if names is None or not len(table):
        return table
    wanted = patterns(names, table.label.values)
    return table.labelled(*(label for name in wanted for label in _like(name, table, file)))


def _like(pattern: str, table: Intervals, file: str) -> list[str]:
    labels = table.label.present()
    if not (found := matching(pattern, labels)):
        hint = did_you_mean(pattern, labels) or f"; it has {listed(labels)}"
        raise InputError(f"has nothing named '{pattern}'{hint}", file)
    return [labels[position] for position in found]


def _same_recordings(tables: list[Intervals], files: list[str]) -> tuple[Intervals, Intervals]:
    """A file such as night1.truth.csv belongs to the recording night1 of a table that holds several."""
    names = [table.recording.values if table.recording else () for table in tables]
    for ours, theirs in ((0, 1), (1, 0)):
        stem, column = name_of(files[ours]), tables[theirs].recording
        owner = next((name for name in (stem, stem.rpartition(".")[0]) if name in names[theirs]), None)
        if not names[ours] and len(names[theirs]) > 1 and owner is not None and column is not None:
            note(f"{files[theirs]}: taking the recording '{owner}'.")
            tables[theirs] = tables[theirs][column.isin(owner)]
        elif (
            len(names[ours]) > 1 and (lone := sorted(set(names[ours]) - set(names[theirs]))) and names[theirs]
        ):
            warn(
                f"{files[theirs]}: has nothing for {counted(len(lone), 'recording')} of the other: {listed(lone, 3)}"
            )
    return tables[0], tables[1]


def _on_one_clock(found: Intervals, reference: Intervals, files: list[str]) -> tuple[Intervals, Intervals]:
    """Lay two tables that both have start times by them. Time 0 is a file's own start, or else the first row."""
    if not len(found) or not len(reference):
        return found, reference
    lead = calendar.lead(found, reference)
    if lead is None:
        if _by_clock(found) != _by_clock(reference) and not _meet(found, reference):
            dated, plain = files if _by_clock(found) else files[::-1]
            warn(f"{dated} gives clock times, but {plain} only seconds from its start, so nothing can pair")
        return found, reference
    laid = calendar.laid_over(found, reference)
    if lead and not _meet(laid, reference):
        warn(
            f"by their start times {files[0]} and {files[1]} do not meet, so their times are compared as they stand"
        )
        return found, reference
    if lead:
        note(f"{files[0]} and {files[1]} are laid by their start times{_apart(found, reference, lead)}.")
    if not _by_clock(reference):
        return laid, reference
    zero = min(laid.start.min(), reference.start.min()) if _by_clock(found) else round(lead * MICROS)
    return _earlier(laid, zero), _earlier(reference, zero)


def _apart(found: Intervals, reference: Intervals, lead: float) -> str:
    if _by_clock(found) or _by_clock(reference):
        return ""
    return f": the first starts {abs(lead):g} s {'later' if lead > 0 else 'earlier'}"


def _by_clock(table: Intervals) -> bool:
    """Whether the rows are dates or times of day, so that time 0 means nothing."""
    return table.time_of_day or table.started == calendar.EPOCH


def _meet(one: Intervals, other: Intervals) -> bool:
    return bool(one.start.min() <= other.end.max() and other.start.min() <= one.end.max())


def _earlier(table: Intervals, micros: int) -> Intervals:
    return replace(table, start=table.start - micros, end=table.end - micros)


def _classes(found: Intervals, reference: Intervals, given: str | None) -> dict[str, str]:
    """Each label's class: the first of the given patterns that it matches, or else itself in lower case."""
    ours, theirs = found.label.present(), reference.label.present()
    labels = list(dict.fromkeys(theirs + ours))
    if given is None:
        shared = set(map(str.casefold, ours)) & set(map(str.casefold, theirs))
        return (
            {label: label.casefold() for label in labels} if shared and 1 < len(labels) <= _MOST_NAMES else {}
        )
    classes: dict[str, str] = {}
    for pattern in patterns(given, labels):
        if not (positions := matching(pattern, labels)):
            warn(f"no label is of the class '{pattern}'{did_you_mean(pattern, labels)}")
        for position in positions:
            classes.setdefault(labels[position], pattern)
    return classes


def _fields(scores: object, names: tuple[str, ...]) -> Row:
    return {name: getattr(scores, name) for name in names}
