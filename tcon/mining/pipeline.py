"""Mining from end to end: recordings or interval tables in, a knowledge base and its matches out."""

from __future__ import annotations

from collections.abc import Sequence as Many
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from tcon.engine import matching
from tcon.mining import choice, comments, resume
from tcon.mining.cycles.rules import Turn, upper_rules
from tcon.mining.levels import mine_above
from tcon.mining.settings import Settings
from tcon.mining.states.aspects import Channels
from tcon.mining.states.assembly import assembled
from tcon.mining.states.primitives import FoundAspect
from tcon.mining.timeline import Spans
from tcon.model.errors import InputError, did_you_mean, warn
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import track
from tcon.model.recording import Recording
from tcon.model.rules import LEVELS, Evidence, Pattern, Primitive, Rule

Source = Recording | Intervals

_PAPERS = "As in the papers: states by emergent maps and Persist, and every frequent sequence, untested against chance."


@dataclass(frozen=True, eq=False)
class Mined:
    """The rules, the settings with every choice filled in, and what the report draws on."""

    kb: KnowledgeBase
    settings: Settings
    sources: tuple[Source, ...]
    successions: Intervals
    matches: Intervals
    aspects: tuple[FoundAspect, ...] = ()
    account: tuple[str, ...] = ()
    """Sentences on what was chosen, what came second, and the setting that would take it."""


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
    if base is not None:
        lower = resume.kept(base, keep or resume.level_to_keep(base, sources), sources)
        if recordings and not lower.all(Primitive):
            raise InputError(
                "has no primitive pattern, so it gives nothing to mine in a recording", base.file
            )
        mined = _above(lower, sources, settings, edited=base)
    elif not recordings:
        mined = _above(KnowledgeBase(), sources, settings)
    elif settings.aspects:
        mined = _as_set(Channels(recordings, settings), settings)
    elif settings.preset == "papers":
        channels = Channels(recordings, settings)
        mined = replace(
            _on_aspects(choice.as_in_the_papers(channels), channels, settings), account=(_PAPERS,)
        )
    else:
        mined = _by_evidence(Channels(recordings, settings), settings)
    kb = _with_evidence(mined.kb, Intervals.concat([mined.successions, mined.matches]), _duration(sources))
    names = tuple(r.name for r in recordings) or tuple(name for name, _ in mined.successions.by_recording())
    return replace(mined, kb=comments.introduced(kb, names))


def _as_set(channels: Channels, settings: Settings) -> Mined:
    """Mine the aspects that the settings name."""
    named = [wanted.name for wanted in settings.aspects if wanted.name]
    if twice := [name for name in named if named.count(name) > 1]:
        raise InputError(f"two aspects are named '{twice[0]}'")
    aspects = []
    for wanted in track(settings.aspects, "Finding primitive patterns"):
        if not (found := channels.find(wanted)):
            warn(f"no states were found in {', '.join(wanted.channels)} by the method '{wanted.method}'")
        aspects += found
    mined = _on_aspects(aspects, channels, settings)
    return replace(mined, account=tuple(aspect.account for aspect in aspects if aspect.account))


def _by_evidence(channels: Channels, settings: Settings) -> Mined:
    """Mine all the aspects that are proposed, and then again those that turn out to say something."""
    offered = choice.proposed(channels)
    mined = _on_aspects(offered, channels, settings)
    verdicts = choice.worth_keeping(mined.aspects, mined.kb, mined.matches)
    if not all(verdicts):
        mined = _on_aspects(list(compress(offered, verdicts)), channels, settings)
    choice.warn_of_unused(channels, mined.aspects, mined.kb)
    return replace(
        mined, account=tuple(choice.account(channels, offered, mined.aspects, len(mined.kb.all(Pattern))))
    )


def _on_aspects(aspects: list[FoundAspect], channels: Channels, settings: Settings) -> Mined:
    lower, aspects = assembled(
        aspects, {name for recording in channels.recordings for name in recording.names}
    )
    chosen = tuple(aspect.settings for aspect in aspects) or settings.aspects
    settings = replace(settings, aspects=chosen, features=channels.feature_words(aspects))
    cycles = [(aspect.turn, aspect.rules) for aspect in aspects if aspect.turn]
    return replace(_above(lower, channels.recordings, settings, cycles), aspects=tuple(aspects))


def _above(
    lower: KnowledgeBase,
    sources: Many[Source],
    settings: Settings,
    cycles: Many[tuple[Turn, list[Primitive]]] = (),
    *,
    edited: KnowledgeBase | None = None,
) -> Mined:
    """Add the levels above `lower`. The phases of `cycles` have their order already, and are not mined again."""
    signals = isinstance(sources[0], Recording)
    streams = [_stream(lower, source) for source in track(sources, "Classifying samples")]
    stream = Intervals.concat(streams)
    seen = stream if signals else _chosen_channels(stream, settings)
    if not signals and settings.events.method == "conditional":
        seen = seen.with_tacets()
    if cycles and seen.channel:
        seen = seen[~seen.channel.isin(*(phases[0].aspect or "" for _, phases in cycles))]
    known = _matches(lower, streams) if len(lower.rules) > len(lower.all(Primitive)) else stream[:0]
    given = upper_rules(cycles)
    upper, settings = mine_above(lower, seen, known, settings, gapless=signals, given=given)
    if edited is not None:
        upper = resume.with_words(upper, edited, lower)
    upper = sorted([*given, *upper], key=lambda s: LEVELS.index(s.level) if isinstance(s, Rule) else 0)
    kb = KnowledgeBase((*lower.statements, *upper))
    return Mined(kb, settings, tuple(sources), stream, _matches(kb, streams))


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
