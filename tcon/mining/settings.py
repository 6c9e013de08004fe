"""Every choice that mining makes. Each field says what it is for and which values it takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from tcon.io.options import ReadOptions

ASPECT_METHODS = (
    *("auto", "states", "map", "cycle", "phases", "regimes", "modes"),
    *("levels", "activity", "spectrum", "shape"),
    *("persist", "mixture", "quantiles", "thresholds", "memberships"),
)


def _setting(
    default: Any, about: str, *, among: tuple[str, ...] = (), low: float = 0, high: float = 1e15
) -> Any:
    return field(default=default, metadata={"about": about, "among": among, "low": low, "high": high})


@dataclass(frozen=True)
class AspectSettings:
    """A group of channels whose states exclude each other."""

    channels: tuple[str, ...] = _setting((), "its channels")
    name: str | None = _setting(None, "its name in the rules")
    method: str = _setting("auto", "how its states are found", among=ASPECT_METHODS)
    states: int | None = _setting(None, "how many, for phases and quantiles", low=2, high=20)
    thresholds: tuple[float, ...] = _setting((), "the cuts, for thresholds", low=-1e300, high=1e300)
    transient: float | None = _setting(None, "interruptions up to so many seconds are filled")
    shortest: float | None = _setting(None, "runs under so many seconds go to their neighbours")
    period: float | None = _setting(None, "cycle: about how many seconds one turn lasts", low=1e-6)


@dataclass(frozen=True)
class EventSettings:
    """How successions become events."""

    method: str = _setting("partial", "how they are found", among=("partial", "coincidence", "conditional"))
    min_count: int = _setting(4, "the fewest occurrences", low=1)
    max_parts: int = _setting(3, "partial: the most aspects in one event", low=1, high=8)
    significant: float = _setting(0.5, "conditional: the probability from which an event leads", high=1)
    lesser: float = _setting(0.12, "conditional: the probability from which it joins a leading one", high=1)
    synchrony: float = _setting(
        0.0, "coincidence, conditional: parts start and end within so many seconds; 0 is off"
    )


@dataclass(frozen=True)
class SequenceSettings:
    """How events become sequences."""

    method: str = _setting("growth", "how they are found", among=("growth", "trie", "automaton"))
    min_count: int = _setting(4, "the fewest matches", low=2)
    min_steps: int = _setting(2, "the fewest events in one", low=2, high=24)
    max_steps: int = _setting(8, "the most events in one", low=2, high=24)
    margin: float = _setting(
        0.1, "a further step is taken if it loses at most this share of matches", high=0.9
    )
    chance: float = _setting(0.001, "about how often noise may pass for a sequence", low=1e-100, high=1)
    directed: bool = _setting(True, "drop what is as frequent backwards in time, unless its pace is steady")
    alternation: bool = _setting(False, "states of one aspect that merely take turns count as a sequence")
    judged: bool = _setting(
        True, "trie, automaton: false reports every frequent sequence, untested, as the papers do"
    )
    room: float = _setting(
        2.5, "durations may be this many times as long or short as any seen", low=1, high=1000
    )


@dataclass(frozen=True)
class PatternSettings:
    """How sequences become temporal patterns."""

    max_count: int = _setting(8, "the most temporal patterns", low=1, high=100)
    max_rules: int = _setting(60, "the most events, sequences and temporal patterns together", low=4)
    distance: float = _setting(0.4, "sequences are joined up to this edit distance; 1 replaces every event")
    time_unit: float = _setting(0.0, "an event weighs 1 for each so many seconds; 0 takes it from the data")


@dataclass(frozen=True)
class Settings:
    """What is not given is chosen from the data. `features` maps a channel to its operations in rule words."""

    seed: int = _setting(0, "the same input and seed give the same rules", high=2**32 - 1)
    preset: str | None = _setting(
        None, "sleep: that domain's features and aspects; papers: TCon and TSKM as published"
    )
    input: ReadOptions = ReadOptions()
    features: dict[str, str] = field(default_factory=dict)
    aspects: tuple[AspectSettings, ...] = ()
    events: EventSettings = EventSettings()
    sequences: SequenceSettings = SequenceSettings()
    patterns: PatternSettings = PatternSettings()
