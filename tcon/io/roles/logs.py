"""Logs: one time a row, and what happened or began then."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tcon.io.options import NEXT, NONE
from tcon.io.roles.columns import Given, Roles, holds_codes, label_of, overridden, with_case, with_ends
from tcon.io.roles.ends import holds_marks
from tcon.io.tables import cells
from tcon.io.tables.names import is_counter, is_identifier, means, mentions
from tcon.io.tables.table import Table, as_text, codes_of, empty, floats_in, holds_words
from tcon.io.times.clocks import time_columns
from tcon.io.times.parsing import seconds_of
from tcon.io.times.stamps import are_even
from tcon.model.errors import InputError

_CHANGES = 0.3
"""A log says something new in at least this share of its rows; a signal's state lasts for many."""

_LABELS = ("event", "doing", "stage", "state", "label")
_HOLDS_NONE = "holds no intervals: an interval table needs the columns start, end and label; or give"


@dataclass(frozen=True)
class _Evidence:
    """What speaks for a log. `changes` is the share of rows whose label is not that of their owner's last."""

    name: str
    even: bool
    changes: float
    happens: bool


def roles_in_log(table: Table, sample: Table, given: Given, wanted: bool) -> Roles:
    """The roles if the rows are a log, as a `sample` of them shows; an error if that is `wanted` and cannot be."""
    context, names, every = table.context, table.names, range(len(table.names))
    labelled = any(holds_words(sample, at) or means(names[at], *_LABELS) for at in every)
    if not len(sample) or not (wanted or labelled):
        return _refused(table, wanted, "--start-column and --label-column")
    sample = replace(sample, context=context.trial())
    times = _times(sample, given, wanted)
    if not times and not (table.stated_rate or (wanted and context.rate)):
        return _refused(table, wanted, "--start-column, or --rate for a row an epoch")
    roles = _known(replace(table, context=sample.context), times, given)
    rest = [at for at in every if at not in (*times, *roles.values()) and not empty(sample.columns[at]).all()]
    if (label := roles.get("label", _label(sample, roles, rest, wanted))) is None:
        return _refused(table, wanted, "--label-column, or --start-column if it has no labels")
    roles = with_ends(table, roles | {"label": label}, log=True)
    if "channel" not in given and (thing := _thing(sample, roles, rest)) is not None:
        roles["channel"] = thing
    labels = as_text(table.columns[label]).values[:10_000] if "channel" in roles and not wanted else ()
    if any(map(cells.is_value, labels)):
        return {}  # a long table, in which some sensors give numbers
    seen = _evidence(sample, roles)
    if not (wanted or "marks" in roles or _is_log(sample, roles, rest, seen)):
        return {}
    named = "label" in given or means(seen.name, *_LABELS) or mentions(seen.name, "stage") or len(rest) == 1
    said = f"was read as a log of {table.title(label)}"
    (context.note if named else context.warn)(f"{said}; else give --label-column")
    if roles.keys() & {"marks", "end", "duration"} or context.end_column:
        return roles
    lasting = _lasts(seen, alone=all(at in roles.values() for at in rest))
    how, other = ("lasts until the next", NONE) if lasting else ("is an instant", NEXT)
    staged = mentions(seen.name, "stage") or (seen.even and bool(wanted or table.stated_rate))
    sure = staged if lasting else seen.happens and not seen.even
    advice = f"else give --end-column {other}, or --kind signals"
    (context.note if sure else context.warn)(f"each row of the log {how}; {advice}")
    return roles | ({"next": -1} if lasting else {})


def _known(table: Table, times: list[int], given: Given) -> Roles:
    """The roles that do not hang on the label."""
    lengths = [at for at, name in enumerate(table.names) if mentions(name, "duration") and at not in times]
    lengths = [at for at in lengths if times and "length" not in table.names[at].casefold()]
    found = {role: among[0] for role, among in (("start", times), ("duration", lengths)) if among}
    return with_case(table, overridden(found, given), given)


def _thing(table: Table, roles: Roles, rest: list[int]) -> int | None:
    """The column that says whose state a label is: by its name, or as names that come and go before it."""
    names, label = table.names, roles["label"]
    if means(names[label], "event", "doing"):
        return None
    free = [at for at in rest if at not in roles.values()]
    before = [at for at in free if at < label and means(names[label], "state") and holds_words(table, at)]
    before = [
        at for at in before if not means(names[at], "subject", *_LABELS) and _changes(table, at) > _CHANGES
    ]
    few = (at for at in before if len(as_text(table.columns[at]).values) <= len(table) / 2)
    return next((at for at in free if means(names[at], "sensor")), next(few, None))


def _times(table: Table, given: Given, wanted: bool) -> list[int]:
    """The columns of times, constant ones and bare dates last. Failing those, one of rising numbers."""
    free = [at for at in range(len(table.names)) if at not in given.values()]
    times = [at for at in time_columns(table) if at in free]
    if not times and len(table.names) > 1 and (wanted or table.names == ["", ""]):
        counters = [at for at in free if table.names[at] and is_counter(table.names[at])]
        return [at for at in free if at not in counters and _rises(table, at)][:1]
    return sorted(times, key=lambda at: (len(as_text(table.columns[at]).values) == 1, _are_days(table, at)))


def _label(table: Table, roles: Roles, rest: list[int], wanted: bool) -> int | None:
    """A column of marks is the label only if no other could be: "start" and "stop" are events too."""
    names = table.names
    usable = [at for at in rest if holds_words(table, at) or holds_codes(table, at)]
    usable.sort(key=lambda at: (-round(_changes(table, at), 1), -at))  # without a name to go by
    for among in ([at for at in usable if not holds_marks(table.columns[at])], usable):
        label = label_of(table, roles, among, _LABELS)
        if label is not None and (among is usable or not is_identifier(names[label])):
            return label
    coded = [at for at in sorted(usable) if not (names[at] and is_counter(names[at]))]
    return coded[-1] if coded and wanted else None


def _evidence(table: Table, roles: Roles) -> _Evidence:
    name, codes = table.names[roles["label"]], codes_of(table.columns[roles["label"]])
    owners = [table.columns[roles[role]] for role in ("recording", "channel") if role in roles]
    groups = codes_of(*owners) if owners else np.zeros(len(codes), dtype=np.intp)
    order = np.argsort(groups, kind="stable")
    changed = (np.diff(codes[order]) != 0)[np.diff(groups[order]) == 0]
    even = "start" not in roles
    with suppress(InputError):  # it will be told when the times are read in full
        even = even or are_even(seconds_of(table, roles["start"], relative=True).values[order])
    happens = means(name, "event") and not (even and name.casefold() == "label")
    happens = happens or (means(name, "doing") and "recording" in roles)
    return _Evidence(name, even, float(changed.mean()) if len(changed) else 1.0, happens)


def _is_log(table: Table, roles: Roles, rest: list[int], seen: _Evidence) -> bool:
    """Whether the rows are no samples: of a state among signals, or of several states."""
    names, label = table.names, roles["label"]
    others = [at for at in rest if at not in roles.values() and not is_identifier(names[at])]
    others = [at for at in others if not (is_counter(names[at]) and any(names))]
    measured = any(not holds_words(table, at) for at in others)
    values = as_text(table.columns[label]).present()
    numbers = sum(
        cells.is_value(value) or cells.is_blank(value) or value.strip().casefold() in cells.TRUTH
        for value in values
    )
    if np.mean(empty(table.columns[label])) > 0.1:
        return False
    if mentions(seen.name, "stage"):
        return not measured
    if numbers == len(values) and (len(values) <= 2 or seen.even or seen.changes < 0.9):
        return False  # a switch, or a signal of whole numbers
    if seen.happens or means(seen.name, "doing"):
        signs = (seen.changes >= _CHANGES and (seen.happens or not seen.even), not seen.even)
        return all(signs) if measured else any(signs)
    if measured or (others and len(values) <= 2 and not means(seen.name, "state", "vague")):
        return False
    if seen.even and "channel" not in roles:
        return not any(names)  # a stamp and a word for each epoch
    return len(table) > 2 and seen.changes >= _CHANGES


def _lasts(seen: _Evidence, alone: bool) -> bool:
    """Whether each row lasts until the next, rather than being an instant. A label `alone` may be a diary's."""
    if seen.happens:
        return seen.even and seen.changes < _CHANGES
    states = means(seen.name, "state") or mentions(seen.name, "stage")
    return seen.even or states or (alone and seen.changes == 1 and not means(seen.name, "vague"))


def _changes(table: Table, position: int) -> float:
    """The share of rows in which a column differs from the row above."""
    return float(np.count_nonzero(np.diff(codes_of(table.columns[position])))) / max(len(table) - 1, 1)


def _rises(table: Table, position: int) -> bool:
    numbers = floats_in(table.columns[position])
    return numbers is not None and len(numbers) > 1 and np.diff(numbers).min() >= 0 < np.ptp(numbers)


def _are_days(table: Table, position: int) -> bool:
    """Whether a column has dates without times."""
    parts = [cells.time_parts(value) for value in as_text(table.columns[position][:50]).present()[:50]]
    return all(
        part and part["date"] and not part[0].partition(part["date"])[2].strip("T 0:.") for part in parts
    )


def _refused(table: Table, wanted: bool, flags: str) -> Roles:
    if wanted:
        raise table.context.error(f"{_HOLDS_NONE} {flags}")
    return {}
