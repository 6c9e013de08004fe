"""The findings of `tcon mine`."""

from __future__ import annotations

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace

import numpy as np

from tcon.engine import matching
from tcon.engine.matching import Parse
from tcon.features.compute import channels_needed, compute
from tcon.features.streams import Successions
from tcon.features.successions import aspects_of, subjects
from tcon.io.context import counted
from tcon.language.literals import quote
from tcon.mining.pipeline import Mined
from tcon.mining.states.aspects import LASTING
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import (
    MICROS,
    TACETS,
    Event,
    Feature,
    Named,
    Pattern,
    Primitive,
    Rule,
    Sequence,
    mentions,
)
from tcon.report.findings import Excerpt, Findings
from tcon.report.plots.states import AspectSample
from tcon.report.words import lasting, percent, series, some
from tcon.sleep.result import CAUTION

MOST_NUMBERS = 1_600_000
"""The timeline ends where its intervals take this many numbers: five each, and more for conditions and parts."""

_MOST_SAMPLES, _MOST_RECORDINGS, _MOST_SIGNALS, _MOST_LABELS = 12_000_000, 300, 32, 100
_FEATURED = 6

NOTHING_RECURS = "No sequence recurs more often than chance would have it, so there is no temporal pattern."


def findings_of(mined: Mined, calendar: bool = False) -> Findings:
    """Match again, now keeping each match's parts, in as much of the data as a page holds."""
    kb, intervals = mined.kb, Intervals.concat([mined.successions, mined.matches])
    recordings = [source for source in mined.sources if isinstance(source, Recording)]
    names = [r.name for r in recordings] or [name for name, _ in mined.successions.by_recording()]
    ends, cut = _extent(kb, intervals, recordings, names)
    with _uncollected():
        excerpts = list(_of_recordings(mined, recordings, ends) if recordings else _of_tables(mined, ends))
    found = {aspect.settings.name: aspect for aspect in mined.aspects}
    aspects = [
        AspectSample.of(name, rules, [excerpt.features for excerpt in excerpts], found.get(name))
        for name, rules in aspects_of(kb).items()
        if recordings and subjects(rules)
    ]
    return Findings(
        title=f"Patterns in {some(names, 2) if any(names) else 'a table of intervals'}",
        summary=list(_summary(mined, recordings, names)),
        kb=kb,
        intervals=intervals,
        excerpts=excerpts,
        featured=_featured(mined),
        states=_states(kb),
        rules_file="rules.tcon",
        caution=CAUTION if mined.settings.preset == "sleep" else "",
        notes=list(_notes(mined, excerpts, len(names), cut)),
        aspects=aspects,
        clustering=mined.settings.patterns,
        account=mined.account,
        calendar=calendar,
    )


def _states(kb: KnowledgeBase) -> list[str]:
    """What the automaton orders: events and the labels in sequences, but no event that only unites others."""
    alone = {mentions(rule)[0] for rule in kb.all(Event) if len(mentions(rule)) == 1}
    unions = [r for r in kb.all(Event) if len(r.parts) == 1 < len(r.parts[0]) and alone >= set(mentions(r))]
    steps = [name for rule in kb.all(Sequence) for name in mentions(rule) if name in kb.inputs]
    states = dict.fromkeys([*(rule.name for rule in kb.all(Event) if rule not in unions), *steps])
    return list(states) or [rule.name for rule in kb.all(Primitive)]


def _featured(mined: Mined) -> list[str]:
    """Every temporal pattern, and the widest states that last; without any, the widest rules of the highest level."""
    kb = mined.kb
    found: list[Named] = [*kb.all(Pattern), *_lasting_states(mined)[:_FEATURED]]
    for kind in (Sequence, Event, Primitive):
        found = found or sorted(kb.all(kind), key=_coverage, reverse=True)[:_FEATURED]
    return [rule.name for rule in found]


def _lasting_states(mined: Mined) -> list[Rule]:
    """The widest first."""
    names = (rule.name for each in mined.aspects if each.settings.method in LASTING for rule in each.rules)
    return sorted((mined.kb.rules[n] for n in names if n in mined.kb.rules), key=_coverage, reverse=True)


def _coverage(rule: Named) -> float:
    return (rule.evidence and rule.evidence.coverage) or 0.0


@contextmanager
def _uncollected() -> Iterator[None]:
    """Parses are many and hold no cycles. Searching them for garbage would take longer than making them."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _extent(
    kb: KnowledgeBase, intervals: Intervals, recordings: list[Recording], names: list[str]
) -> tuple[dict[str, int | None], bool]:
    """The recordings to show, each with the time at which to stop, if any; and whether one is cut so."""
    rules = [kb.rules.get(name) for name in intervals.label.values]
    below = [
        3 * len(r.conditions) if isinstance(r, Primitive) else 2 * len(mentions(r)) if r else 0 for r in rules
    ]
    costs = 4 + max(len(intervals.attributes), 1) + np.array(below, dtype=np.int64)
    samples = {r.name: sum(len(channel.values) for channel in r.channels) for r in recordings}
    tables, room, held = dict(intervals.by_recording()), MOST_NUMBERS, 0
    ends: dict[str, int | None] = {}
    for name in names[:_MOST_RECORDINGS]:
        rows = tables.get(name, intervals[:0])
        cost, held = int(costs[rows.label.codes].sum()), held + samples.get(name, 0)
        if ends and (cost > room or held > _MOST_SAMPLES):
            break
        if cost > room:
            rows = rows.sorted()
            return {name: int(rows.start[np.searchsorted(costs[rows.label.codes].cumsum(), room)])}, True
        ends[name], room = None, room - cost
    return ends, False


def _of_recordings(
    mined: Mined, recordings: list[Recording], ends: dict[str, int | None]
) -> Iterator[Excerpt]:
    kb, tables = mined.kb, dict(mined.successions.by_recording())
    tested = subjects(kb.all(Primitive))
    uses = Counter(name for rule in kb.all(Primitive) for name in channels_needed(kb, subjects([rule])))
    for recording in recordings[: len(ends)]:
        end = ends[recording.name]
        rows = tables.get(recording.name, mined.successions[:0])
        rows = rows if end is None else rows[rows.start < end]
        stream = Successions(**{field.name: getattr(rows, field.name) for field in fields(Intervals)})
        channels = sorted(recording.channels, key=lambda channel: channel.name not in uses)[:_MOST_SIGNALS]
        yield Excerpt(
            recording.name,
            0,
            round(recording.duration * MICROS) if end is None else end,
            matching.parses(kb, stream) if len(stream) else {},
            [_valid(kb, channel) for channel in channels],
            compute(kb, recording, tested),
            source=recording,
        )


def _valid(kb: KnowledgeBase, channel: Channel) -> Channel:
    """Without the values that the rules call invalid, which would flatten the rest."""
    for feature in kb.all(Feature):
        if feature.source == channel.name and feature.operations and feature.operations[0].kind == "valid":
            low, high = feature.operations[0].arguments
            within = (channel.values >= low) & (channel.values <= high)  # type: ignore[operator]
            return replace(channel, values=np.where(within, channel.values, np.nan))
    return channel


def _of_tables(mined: Mined, ends: dict[str, int | None]) -> Iterator[Excerpt]:
    kb, rows = mined.kb, mined.successions
    if not len(rows):
        return
    if rows.recording is not None:
        rows = rows[rows.recording.isin(*ends)]
    if (end := next(iter(ends.values()))) is not None:
        rows = rows[rows.start < max(end, rows.start.min() + 1)][: MOST_NUMBERS // 5]
    sizes = np.bincount(rows.label.codes, minlength=len(rows.label.values))
    frequent = sorted(np.argsort(-sizes, kind="stable")[:_MOST_LABELS].tolist())
    labels = [name for code in frequent if (name := rows.label.values[code]) != TACETS]
    found: dict[str, dict[str, list[Parse]]] = {name: {} for name in ends}
    for name, parses in matching.parses(kb, rows, [*labels, *kb.rules]).items():
        for parse in parses:
            found[parse.recording].setdefault(name, []).append(parse)
    tables = [source.in_recording("") for source in mined.sources if isinstance(source, Intervals)]
    origins = {name: table for table in tables if table.recording for name in table.recording.values}
    for name, own in rows.by_recording():
        yield Excerpt(name, int(own.start.min()), int(own.end.max()), found[name], source=origins.get(name))


def _summary(mined: Mined, recordings: list[Recording], names: list[str]) -> Iterator[str]:
    kb = mined.kb
    if recordings:
        channels = counted(len({name for recording in recordings for name in recording.names}), "channel")
        data = f"{lasting(sum(recording.duration for recording in recordings))} of {channels}"
    else:
        labels = counted(len(mined.successions.label.present()), "label")
        data = f"{counted(len(mined.successions), 'interval')} with {labels}"
    data += f" from {len(names):,} recordings" if len(names) > 1 else ""
    kinds = (Pattern, Sequence, Event, Primitive)
    found = [counted(len(kb.all(kind)), kind.kind) for kind in kinds if kb.all(kind)]
    if not found:
        nor = "no states that last and " if recordings else ""
        yield f"In {data}, tcon found {nor}nothing that recurs beyond chance, so it wrote no rules."
        return
    yield f"In {data}, tcon found {series(found)}."
    for pattern in kb.all(Pattern)[:3]:
        leading = kb.rules.get(pattern.alternatives[0].name)
        steps = [step.alternatives[0] for step in leading.steps] if isinstance(leading, Sequence) else []
        said = ", then ".join(quote(step.note or step.name) for step in steps)
        form = (
            "It is"
            if len(pattern.alternatives) == 1
            else f"The first of its {len(pattern.alternatives)} forms is"
        )
        yield f"{quote(pattern.name)} {_seen(pattern, mined.matches)}." + (f" {form} {said}." if said else "")
    if states := _lasting_states(mined):
        shares = [f"{quote(rule.label or rule.name)} ({percent(_coverage(rule))})" for rule in states[:3]]
        rest = [f"{len(states) - 3} more"] if states[3:] else []
        yield f"The time divides into states that last: {series([*shares, *rest])}."
    elif not kb.all(Pattern):
        yield NOTHING_RECURS
        rules: tuple[Rule, ...] = kb.all(Event) or kb.all(Primitive)
        widest = max(rules, key=_coverage)
        table = mined.matches if kb.all(Event) else mined.successions
        yield f"The widest {widest.kind}, {quote(widest.label or widest.name)}, {_seen(widest, table)}."


def _seen(rule: Rule, table: Intervals) -> str:
    rows = table.labelled(rule.name)
    if not len(rows):
        return "has no match"
    usual = lasting(float(np.median(rows.end - rows.start)) / MICROS)
    share = percent(_coverage(rule))
    among = len(rows.recording.present()) if rows.recording else 1
    where = f" in {among:,} recordings" if among > 1 else ""
    return (
        f"occurs {counted(len(rows), 'time')}{where}, typically for {usual}, and covers {share} of the time"
    )


def _notes(mined: Mined, excerpts: list[Excerpt], count: int, cut: bool) -> Iterator[str]:
    rest = "Counts and histograms are of all the data."
    if cut:
        shown = lasting((excerpts[0].end - excerpts[0].start) / MICROS)
        which = f" of {quote(excerpts[0].name)}" if count > 1 else ""
        yield f"The timeline holds the first {shown}{which}; more would make the page too large. {rest}"
    elif len(excerpts) < count:
        yield f"The timeline holds the first {len(excerpts):,} of the {count:,} recordings. {rest}"
    if isinstance(mined.sources[0], Intervals) and len(mined.successions.label.present()) > _MOST_LABELS:
        yield f"The timeline holds the labels that the rules use, and the {_MOST_LABELS} most frequent."
    if any(
        isinstance(source, Recording) and len(source.channels) > _MOST_SIGNALS for source in mined.sources
    ):
        yield f"The timeline holds {_MOST_SIGNALS} of the channels, first those that the rules use."
