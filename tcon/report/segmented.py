"""The findings of `tcon segment`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tcon.engine.matching import Parse
from tcon.io.context import counted
from tcon.language.literals import quote
from tcon.mining.drift.segmenting import Segmentation
from tcon.mining.drift.statements import statements_of
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel
from tcon.model.rules import MICROS
from tcon.report.findings import Excerpt, Findings, Lane
from tcon.report.plots.style import colour
from tcon.report.words import lasting, percent, series

_MOST_SIGNALS = 32


def findings_of(found: Segmentation) -> Findings:
    """The mixing curve is drawn as signals, one for each mode's share."""
    kb, recording, modes = KnowledgeBase(statements_of(found.experts)), found.recording, found.experts.names
    rate = 1 / float(np.median(np.diff(found.times))) if len(found.times) > 1 else 1 / recording.duration
    frames = np.searchsorted(found.times, (np.arange(int(recording.duration * rate) + 1) + 0.5) / rate) - 1
    shares = [
        Channel(f"share of {mode}", share[np.maximum(frames, 0)], rate)
        for mode, share in zip(modes, found.mixing.T, strict=True)
    ]
    abrupt = {mode: f"{mode}, by switches only" for mode in modes}
    switches = replace(
        found.switches,
        label=replace(
            found.switches.label, values=tuple(abrupt.get(v, v) for v in found.switches.label.values)
        ),
    )
    parses: dict[str, list[Parse]] = {}
    for start, end, label in Intervals.concat([found.segments, switches]).sorted().rows():
        own = (share.values[int(start * rate) : int(end * rate) + 1] for share in shares)
        means = {
            f"mean {share.name}": round(float(np.nanmean(values)), 2)
            for share, values in zip(shares, own, strict=True)
            if np.nansum(values) > 0
        }
        span = round(start * MICROS), round(end * MICROS)
        parses.setdefault(label, []).append(Parse(label, "succession", "", *span, attributes=dict(means)))
    present = [name for name in kb.rules if name in parses]
    length, signals = round(recording.duration * MICROS), recording.channels[:_MOST_SIGNALS]
    drifts = [name for name in present if name not in modes]
    tones = {name: colour(number) for number, name in enumerate([*modes, *drifts])}
    return Findings(
        title=f"Modes and drifts of {quote(recording.name)}",
        summary=list(_summary(found)),
        kb=kb,
        intervals=found.segments,
        excerpts=[Excerpt(recording.name, 0, length, parses, signals, curves=shares, source=recording)],
        featured=[name for name in present if name in modes]
        + sorted(drifts, key=lambda d: -len(parses[d]))[:1],
        states=present,
        rules_file="modes.tcon",
        extra_lanes=[
            Lane("modes and drifts", "succession", tuple(present)),
            Lane("switches only", "succession", tuple(name for name in abrupt.values() if name in parses)),
        ],
        set_colours=tones | {abrupt[mode]: tones[mode] for mode in modes},
    )


def _summary(found: Segmentation) -> Iterator[str]:
    table, modes, recording = found.segments, found.experts.names, found.recording
    lengths = (table.end - table.start) / MICROS
    data = f"{lasting(recording.duration)} of {counted(len(recording.channels), 'channel')}"
    yield f"In {data}, tcon found {counted(len(modes), 'dynamical mode')} in {counted(len(table), 'segment')}."
    total = max(float(lengths.sum()), 1e-9)
    shares = [f"{quote(mode)} {percent(lengths[table.label.isin(mode)].sum() / total)}" for mode in modes]
    yield f"A mode is a stretch that one expert predicts best. Their shares of the time: {series(shares)}."
    drifts = lengths[~table.label.isin(*modes)]
    if len(drifts):
        usual, share = lasting(float(np.median(drifts))), percent(drifts.sum() / total)
        yield (
            f"One mode gives way gradually to another in {counted(len(drifts), 'drift')}, "
            f"typically of {usual}: {share} of the time."
        )
    elif len(table) > 1:
        yield "Every change of mode is an abrupt switch; there is no drift."
