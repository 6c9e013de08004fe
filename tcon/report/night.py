"""The findings of `tcon sleep score`, for one night."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tcon.engine import matching
from tcon.engine.matching import Parse
from tcon.features.compute import compute
from tcon.features.successions import subjects
from tcon.io.context import counted
from tcon.language.literals import quote
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import MICROS, Primitive
from tcon.report import page
from tcon.report.findings import Excerpt, Findings, Lane
from tcon.report.plots.style import colour
from tcon.report.words import lasting, series
from tcon.sleep import indices, labels
from tcon.sleep.detectors.breathing import Breathing, clean
from tcon.sleep.detectors.breaths import RATE
from tcon.sleep.detectors.oximetry import POSSIBLE
from tcon.sleep.hypnogram import REM, WAKE
from tcon.sleep.result import CAUTION, NightScore

_STAGES = ("N3", "N2", "N1", "sleep", REM, WAKE)
_MOST_SAMPLES = 2_500_000
"""Enough for three signals of 8 hours at 25 Hz; more would only slow scoring down."""

_MARGIN = 35
"""Seconds on either side of a typical event: several breaths, and the desaturation that follows."""
_CALM = 20
"""Seconds of full breaths that it should have on either side."""
_EVENT_COLOURS = (5, 0, 2, 3, 1, 4)


def page_of(night: NightScore, recording: Recording, kb: KnowledgeBase) -> bytes:
    """The night's `page.draft`."""
    return page.draft(findings_of(night, recording, kb), _MOST_SAMPLES)


def findings_of(night: NightScore, recording: Recording, kb: KnowledgeBase) -> Findings:
    """The scored events get a lane of their own, for they are fewer and shorter than the matches behind them."""
    unmatched = [name for name in kb.rules if name not in night.parses]
    parses = dict(matching.parses(kb, night.streams) if unmatched else night.parses)
    for label, rows in night.streams.label.groups():
        if label not in parses:
            spans = zip(night.streams.start[rows].tolist(), night.streams.end[rows].tolist(), strict=True)
            parses[label] = [Parse(label, "succession", "", *span) for span in sorted(spans)]
    parses = {name: parses[name] for name in (*labels.SENSORS, *parses) if name in parses}
    scored = _scored(night.events, parses)
    parses |= scored
    kinds = sorted(scored, key=lambda name: -len(scored[name]))
    features = compute(kb, recording, subjects(kb.all(Primitive)))
    excerpt = Excerpt(
        night.name,
        0,
        round(night.duration * MICROS),
        parses,
        _signals(night, recording),
        features,
        source=recording,
    )
    tables = [Intervals(*spans, Text.filled(name, len(spans[0]))) for name, spans in excerpt.spans.items()]
    reported = {labels.EVENT, labels.COUNTED_DESATURATION, *(each.name for each in indices.reported(kb))}
    flow = clean(recording[night.channels["airflow"]]) if scored and "airflow" in night.channels else None
    return Findings(
        title=f"Breathing in the night {quote(night.name)}",
        summary=list(_summary(night)),
        kb=kb,
        intervals=Intervals.concat(tables),
        excerpts=[excerpt],
        featured=kinds,
        states=kinds,
        rules_file="RULES",
        caution=CAUTION,
        notes=night.notes,
        table=[("measure", "value", "count", "in"), *_index_rows(night), *_figure_rows(night)],
        examples={name: _clearest(own, night, flow) for name, own in scored.items()},
        margin=_MARGIN,
        unrenamable=frozenset(reported),
        extra_lanes=[Lane("scored events", "pattern", tuple(kinds))] if kinds else [],
        set_colours={name: colour(_EVENT_COLOURS[n % len(_EVENT_COLOURS)]) for n, name in enumerate(kinds)},
    )


def _scored(events: Intervals, parses: Mapping[str, Sequence[Parse]]) -> dict[str, list[Parse]]:
    """Each event, with the match that it was scored from as its one part."""
    matches = parses.get(labels.EVENT, ())
    start, end = (np.array([getattr(match, side) for match in matches]) for side in ("start", "end"))
    scored: dict[str, list[Parse]] = {}
    for label, rows in events.label.groups():
        name = f"scored {label}"
        while name in parses:
            name += " event"
        own = np.array(
            [label in (match.name, *(p.name for _, p in match.parts)) for match in matches], dtype=bool
        )
        for first, last in zip(events.start[rows].tolist(), events.end[rows].tolist(), strict=True):
            around = np.flatnonzero(own & (start <= first) & (end >= last))
            parts = [(0, matches[number]) for number in around[-1:]]
            scored.setdefault(name, []).append(Parse(name, "pattern", "", first, last, parts=parts))
    return scored


def _clearest(events: Sequence[Parse], night: NightScore, flow: Breathing | None) -> Parse:
    """The event that looks most like a textbook's, which a merely average one seldom does.

    It has an ordinary length, an even drop between even and full breaths, no artifact, and a desaturation.
    """
    start, end = (np.array([getattr(event, side) for event in events]) for side in ("start", "end"))
    lengths = np.maximum(end - start, 1) / MICROS
    doubt = np.abs(np.log(lengths / max(np.median(lengths), 15))) + 2.0 * (lengths < 10)
    if flow is not None:
        edges = np.array([start - _CALM * MICROS, start, end, end + _CALM * MICROS]) * (RATE / MICROS)
        places = np.linspace(edges[:-1], edges[1:], 20, axis=2).astype(np.intp)
        before, inside, after = flow.amplitude.take(places, mode="clip")
        full = np.maximum(np.median(np.hstack([before, after]), axis=1, keepdims=True), 1e-300)
        # The breaths of a hypopnea keep under half their size throughout, and an apnea has none.
        ideal = 0.4 if "hypopnea" in events[0].name else 0
        for part, size, weight in ((before, 1, 6), (inside, ideal, 18), (after, 1, 6)):
            doubt += weight * np.sqrt(((part / full - size).clip(-1, 1) ** 2).mean(axis=1))
    spoiled = night.streams.labelled(*(label for label in labels.SENSORS if label.endswith("artifact")))
    first, last = start[:, None] - _MARGIN * MICROS, end[:, None] + _MARGIN * MICROS
    doubt += 3 * ((spoiled.start < last) & (spoiled.end > first)).any(axis=1)
    doubt += 3 * ((first < 0) | (last > night.duration * MICROS))[:, 0]
    if (drops := night.events.attributes.get("desaturation")) is not None:
        own = np.nan_to_num(np.asarray(drops)[np.searchsorted(night.events.start, start)])
        doubt += np.clip(1 - own / 4, 0, 1)
    return events[int(doubt.argmin())]


def _signals(night: NightScore, recording: Recording) -> list[Channel]:
    signals = {}
    for role, name in night.channels.items():
        if name in recording and role != "position":
            channel = recording[name]
            if role == "saturation" and np.any(channel.values > POSSIBLE[0]):
                valid = (channel.values >= POSSIBLE[0]) & (channel.values <= POSSIBLE[1])
                channel = replace(channel, values=np.where(valid, channel.values, np.nan))
            signals[name] = channel
    stages = [] if night.hypnogram is None else [_hypnogram(night.hypnogram, night.duration)]
    return [*signals.values(), *(channel for channel in stages if channel.categories)]


def _hypnogram(table: Intervals, duration: float) -> Channel:
    present = table.label.present()
    stages, values = tuple(stage for stage in _STAGES if stage in present), np.full(int(duration) + 1, np.nan)
    for start, end, stage in table.labelled(*stages).rows():
        values[max(round(start), 0) : max(round(end), 0)] = stages.index(stage)
    return Channel("sleep stage", values, 1.0, categories=stages)


def _summary(night: NightScore) -> Iterator[str]:
    events, main = night.events, night.indices[0]
    kinds = sorted(events.label.groups(), key=lambda kind: -len(kind[1]))
    listed = series([f"{len(rows):,} {quote(label)}" for label, rows in kinds])
    total = counted(len(events), "respiratory event") if len(events) else "no respiratory event"
    yield f"In {lasting(night.duration)} of recording, the rules scored {total}{f': {listed}' * (kinds != [])}."
    if main.value is None:
        yield f"The {main.name} cannot be measured from this recording."
    else:
        yield f"The {main.name} is {main.value:.1f} an hour of {main.basis}."
    if len(events):
        lengths = (events.end - events.start) / MICROS
        yield f"An event typically lasts {lasting(float(np.median(lengths)))}, the longest {lasting(lengths.max())}."
    yield f"Channels: {series([f'{quote(name)} for {role}' for role, name in night.channels.items()])}."


def _index_rows(night: NightScore) -> Iterator[tuple[str, ...]]:
    for index in night.indices:
        if index.value is None or index.count is None:
            yield index.name, "not measured", "", ""
        else:
            time = f"{index.hours:.2f} hours of {index.basis}"
            yield index.name, f"{index.value:.1f} an hour", f"{round(index.count, 1):,g}", time


def _figure_rows(night: NightScore) -> Iterator[tuple[str, ...]]:
    for figure in night.figures:
        value = "not measured" if figure.value is None else f"{figure.value:.1f} {figure.unit}"
        yield figure.name, value.replace(" %", "%"), "", ""
