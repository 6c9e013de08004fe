"""Which aspects a recording gets when the settings name none: all are proposed, and those that say something stay."""

from __future__ import annotations

from collections.abc import Sequence as Many
from dataclasses import replace

from tcon.evaluation import event_scores
from tcon.features.compute import channels_needed
from tcon.features.successions import subjects
from tcon.mining.cycles.rules import about
from tcon.mining.cycles.search import alike, periods
from tcon.mining.lasting.search import VIEWS
from tcon.mining.settings import AspectSettings
from tcon.mining.states.aspects import LASTING, Channels, second_choice
from tcon.mining.states.primitives import FoundAspect
from tcon.model.errors import warn
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import track
from tcon.model.rules import Pattern, Primitive, mentions

_MOST_CYCLES = 3

_IN_CYCLE = 0.15
"""A channel belongs to a cycle that foretells this share of it. The others are searched for a further cycle."""

_TOLD_BY_CYCLE = 0.35
"""No map is made of channels of which a cycle foretells this share on average: its clusters would be the phases."""

_RESTATED = 0.85
"""A sequence of states restates a cycle whose turns it finds at this F1."""

_UNUSABLE = {
    "noise": "white noise",
    "counter": "a counter or a clock",
    "constant": "constant",
    "empty": "empty",
}


def proposed(channels: Channels) -> list[FoundAspect]:
    """The states that last, each channel's own states or the clusters of several, and the cycles."""
    lasting = channels.lasting(AspectSettings(tuple(channels.analogue))) if channels.analogue else None
    cycles = _cycles(channels)
    told = {name: share for cycle in cycles for name, share in cycle.explained.items()}
    states = []
    for group in track(channels.groups(channels.usable), "Finding primitive patterns"):
        if sum(told.get(name, 0) for name in group) < _TOLD_BY_CYCLE * len(group):
            states += channels.find(AspectSettings(group))
        else:
            states += [aspect for aspect in _one_by_one(channels, group, "mixture") if aspect.plateaus]
    states += _one_by_one(channels, channels.discrete, "states")
    return [*([lasting] if lasting else []), *states, *cycles]


def as_in_the_papers(channels: Channels) -> list[FoundAspect]:
    """Each group of channels on an emergent map, and by Persist what is alone or shows no clusters."""
    aspects = []
    for group in track(channels.groups(channels.usable), "Finding primitive patterns"):
        mapped = channels.find(AspectSettings(group, method="map")) if len(group) > 1 else []
        aspects += mapped or _one_by_one(channels, group, "persist")
    return aspects + _one_by_one(channels, channels.discrete, "states")


def worth_keeping(aspects: Many[FoundAspect], kb: KnowledgeBase, matches: Intervals) -> list[bool]:
    """Which of the proposed `aspects` say something, given all the rules that were mined on them and their matches.

    States stay if a pattern uses them, or if they are plateaus that nothing else tells. Where patterns find the
    turns of the best cycle, the cycle gives way if they say more of them, and else they do.
    """
    cycles = [aspect for aspect in aspects if aspect.turn]
    told = {name for cycle in cycles for name in cycle.explained}
    patterns = [pattern.name for pattern in kb.all(Pattern)]
    others = patterns[len(cycles) :]

    def under(names: list[str]) -> list[FoundAspect]:
        beneath = {aspect for name in names for aspect in _aspects_under(name, kb)}
        return [aspect for aspect in aspects if aspect.settings.name in beneath]

    def restate(names: list[str]) -> bool:
        return event_scores(matches.labelled(*names), matches.labelled(patterns[0])).f1 >= _RESTATED

    if cycles and others and restate(others[:1]):
        plateaus = [aspect for aspect in under(others[:1]) if aspect.plateaus]
        if len(plateaus) > 1 or any(a.settings.method == "states" and len(a.rules) > 2 for a in plateaus):
            cycles = []
        elif not any(len(aspect.rules) > 2 for aspect in plateaus):
            others = others[1:]
    elif cycles and others and restate(others):
        cycles = []
    used = under(others)
    kept = [*used, *cycles, *(aspect for aspect in aspects if aspect.settings.method in LASTING)]
    told.update(name for aspect in kept for name in _channels_under(aspect, kb))
    kept += [aspect for aspect in aspects if aspect.plateaus and aspect.settings.channels[0] not in told]
    kept = kept or [aspect for aspect in aspects if aspect.settings.method != "persist"]
    return [aspect in kept for aspect in aspects]


def account(
    channels: Channels, offered: Many[FoundAspect], kept: Many[FoundAspect], patterns: int
) -> list[str]:
    """What was chosen and what came second or, where nothing was found, what was tried."""
    said = [aspect.account for aspect in kept if aspect.account]
    if channels.analogue and not any(aspect.settings.method in LASTING for aspect in kept):
        said.insert(0, f"What lasts: no states beat chance; tried {', '.join(VIEWS[:-1])} and {VIEWS[-1]}.")
    if any(aspect.turn for aspect in kept):
        return said
    if patterns:
        second = ""
        for turn, shares in [(aspect.turn, aspect.explained) for aspect in offered if aspect.turn][:1]:
            channel = max(shares, key=shares.__getitem__)
            second = second_choice(turn.label, f'channels = ["{channel}"] and method = "cycle"')
        return [*said, f"What recurs: the channels' states, in sequence.{second}"]
    tried = list(periods(channels.recordings))
    cycles = f"cycles of {about(tried[0])} to {about(tried[-1])}, and " if tried else ""
    return [*said, f"What recurs: nothing beat chance; tried {cycles}sequences of the channels' states."]


def warn_of_unused(channels: Channels, aspects: Many[FoundAspect], kb: KnowledgeBase) -> None:
    """Name the channels in which nothing could be found."""
    tested = {name for aspect in aspects for name in _channels_under(aspect, kb)}
    for kind, cause in _UNUSABLE.items():
        if names := [name for name, own in channels.kinds.items() if own == kind and name not in tested]:
            warn(f"left out as {cause}: {', '.join(names)}")


def _one_by_one(channels: Channels, names: Many[str], method: str) -> list[FoundAspect]:
    return [aspect for name in names for aspect in channels.find(AspectSettings((name,), method=method))]


def _cycles(channels: Channels) -> list[FoundAspect]:
    """The best cycle, and then the best in the channels that it leaves unexplained."""
    left = [
        *channels.analogue,
        *(name for name in channels.discrete if channels.kinds[name] != "categorical"),
    ]
    found: list[FoundAspect] = []
    while left and len(found) < _MOST_CYCLES:
        cycle = channels.cycle(AspectSettings(tuple(left), method="cycle"))
        if cycle is None or any(_same_pace(cycle, other) for other in found):
            break
        least = min(_IN_CYCLE, max(cycle.explained.values()))
        left = [name for name in left if cycle.explained[name] < least]
        found.append(replace(cycle, explained={n: s for n, s in cycle.explained.items() if n not in left}))
    return found


def _same_pace(one: FoundAspect, other: FoundAspect) -> bool:
    assert one.turn and other.turn
    return alike(one.turn.period, other.turn.period)


def _aspects_under(name: str, kb: KnowledgeBase) -> set[str | None]:
    rule = kb.rules.get(name)
    if isinstance(rule, Primitive):
        return {rule.aspect}
    return {aspect for other in mentions(rule) for aspect in _aspects_under(other, kb)} if rule else set()


def _channels_under(aspect: FoundAspect, kb: KnowledgeBase) -> tuple[str, ...]:
    return channels_needed(kb, subjects(aspect.rules))
