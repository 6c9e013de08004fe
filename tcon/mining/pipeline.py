"""Mining from end to end: recordings or interval tables in, a knowledge base and its matches out."""

from __future__ import annotations

from collections.abc import Sequence as Many
from dataclasses import dataclass, replace

import numpy as np

from tcon.engine import matching
from tcon.mining import comments, resume
from tcon.mining.levels import mine_above
from tcon.mining.settings import Settings
from tcon.mining.states.aspects import find_aspects
from tcon.mining.states.primitives import FoundAspect
from tcon.mining.timeline import Spans
from tcon.model.errors import InputError, did_you_mean
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import track
from tcon.model.recording import Recording
from tcon.model.rules import Evidence, Primitive, Rule

Source = Recording | Intervals


@dataclass(frozen=True, eq=False)
class Mined:
    """The rules, the settings with every choice filled in, and what the report draws on."""

    kb: KnowledgeBase
    settings: Settings
    sources: tuple[Source, ...]
    successions: Intervals
    matches: Intervals
    aspects: tuple[FoundAspect, ...] = ()


def mine(
    sources: Many[Source],
    settings: Settings | None = None,
    *,
    base: KnowledgeBase | None = None,
    keep: str | None = None,
) -> Mined:
    """Mine one knowledge base from all `sources`.

    With a `base`, its rules up to the level `keep` stay as they are and only the levels above are mined.
    """
    settings = settings or Settings()
    recordings = [source for source in sources if isinstance(source, Recording)]
    _require_one_kind(sources, recordings)
    aspects: list[FoundAspect] = []
    if base is not None:
        lower = resume.kept(base, keep or resume.level_to_keep(base, sources), sources)
        if recordings and not lower.all(Primitive):
            raise InputError(
                "has no primitive pattern, so it gives nothing to mine in a recording", base.file
            )
    elif recordings:
        lower, aspects, settings = find_aspects(recordings, settings)
    else:
        lower = KnowledgeBase()
    streams = [_stream(lower, source) for source in track(sources, "Classifying samples")]
    stream = Intervals.concat(streams)
    seen = stream if recordings else _chosen_channels(stream, settings)
    if not recordings and settings.events.method == "conditional":
        seen = seen.with_tacets()
    known = _matches(lower, streams) if len(lower.rules) > len(lower.all(Primitive)) else stream[:0]
    upper, settings = mine_above(lower, seen, known, settings, gapless=bool(recordings))
    if base is not None:
        upper = resume.with_words(upper, base, lower)
    kb = KnowledgeBase((*lower.statements, *upper))
    matches = _matches(kb, streams)
    kb = _with_evidence(kb, Intervals.concat([stream, matches]), _duration(sources))
    names = tuple(r.name for r in recordings) or tuple(name for name, _ in stream.by_recording())
    return Mined(comments.introduced(kb, names), settings, tuple(sources), stream, matches, tuple(aspects))


def _require_one_kind(sources: Many[Source], recordings: list[Recording]) -> None:
    if not sources:
        raise InputError("there is nothing to mine: give a recording or an interval table")
    if 0 < len(recordings) < len(sources):
        raise InputError(
            f"'{recordings[0].name}' is a recording and another file is an interval table; mine one kind at a time"
        )


def _stream(kb: KnowledgeBase, source: Source) -> Intervals:
    return matching.stream_of(kb, source.in_recording("") if isinstance(source, Intervals) else source)


def _chosen_channels(stream: Intervals, settings: Settings) -> Intervals:
    """In an interval table each channel is an aspect already, so the settings' aspects only choose among them."""
    wanted = [channel for aspect in settings.aspects for channel in aspect.channels]
    present = stream.channel.present() if stream.channel else ()
    for channel in wanted:
        if channel not in present:
            raise InputError(f"the interval table has no channel '{channel}'{did_you_mean(channel, present)}")
    return stream[stream.channel.isin(*wanted)] if wanted and stream.channel else stream


def _matches(kb: KnowledgeBase, streams: list[Intervals]) -> Intervals:
    return Intervals.concat([matching.match(kb, stream) for stream in track(streams, "Matching")])


def _duration(sources: Many[Source]) -> float:
    """All the time recorded, in microseconds."""
    tables = [rows for s in sources if isinstance(s, Intervals) and len(s) for _, rows in s.by_recording()]
    lengths = [float(rows.end.max() - rows.start.min()) for rows in tables]
    return sum(lengths) + sum(1e6 * source.duration for source in sources if isinstance(source, Recording))


def _with_evidence(kb: KnowledgeBase, found: Intervals, duration: float) -> KnowledgeBase:
    """Give each rule its number of matches, and the share of the time that they cover."""
    rows = dict(found.label.groups())

    def counted(rule: Rule) -> Rule:
        own = found[rows.get(rule.name, np.empty(0, dtype=np.intp))]
        spans = (Spans.of(part.start.astype(float), part.end.astype(float)) for _, part in own.by_recording())
        share = sum(part.merged().total for part in spans) / max(duration, 1.0)
        evidence = replace(
            rule.evidence or Evidence(), support=len(own), coverage=min(1.0, float(f"{share:.2g}"))
        )
        return replace(rule, evidence=evidence)

    return KnowledgeBase(tuple(counted(s) if isinstance(s, Rule) else s for s in kb.statements))
