"""The search for lasting states: every view proposes, and the judge ranks what the rules classify."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

from tcon.mining.lasting import judge, rules
from tcon.mining.lasting.signals import Signals
from tcon.mining.lasting.study import Study
from tcon.mining.lasting.views import activity, levels, shape, spectrum
from tcon.model.knowledge import Statement
from tcon.model.recording import Recording
from tcon.model.rules import UNITS

_VIEWS: dict[str, ModuleType] = {"levels": levels, "activity": activity, "spectrum": spectrum, "shape": shape}
VIEWS = tuple(_VIEWS)

FINALISTS = 3
"""For how many of a view's best proposals rules may be written. More help where the best has no good rules."""

CLOSE = 0.1
"""Once a view has rules, a further proposal must promise so much more than they score."""


@dataclass(frozen=True)
class Candidate:
    """Finished rules for lasting states: features, one aspect, and primitive patterns named A1, A2 and so on.

    `score` is the judge's, and above 0 if the states are accepted. `agreement` is the share of the time that
    the rules put into the state which the view proposed for it.
    """

    view: str
    description: str
    score: float
    statements: tuple[Statement, ...]
    agreement: float


@dataclass(frozen=True)
class Verdict:
    """The best candidate, the best from another view, and the views that were tried."""

    best: Candidate | None
    second: Candidate | None
    tried: tuple[str, ...]


def find(
    recordings: Sequence[Recording], seed: int = 0, *, view: str | None = None, insist: bool = False
) -> Verdict:
    """Rules for the states that last in recordings of the same numeric channels.

    Parameters
    ----------
    recordings : sequence of Recording
        They share their states. Channels may have holes, and differ in rate.
    seed : int, default=0
        The same recordings and seed give the same rules.
    view : str, optional
        One of `VIEWS`, to try no other. A view's candidate does not depend on which others are tried.
    insist : bool, default=False
        Take the best candidate even if the judge accepts none.
    """
    tried = VIEWS if view is None else (view,)
    signals = Signals(recordings)
    finalists = [each for name in tried if signals.names for each in _finalists(name, signals, seed)]
    found: dict[str, Candidate] = {}
    for name, study, proposed in sorted(finalists, key=lambda each: -each[2].score):
        # Rules score no more than what they describe, so most need not be written.
        rivals = sorted((each.score for own, each in found.items() if own != name), reverse=True)
        bars = [*rivals[1:2], *([] if insist else [0.0])]
        if name in found:
            bars += [0.0, found[name].score + CLOSE]
        if any(proposed.score <= bar for bar in bars):
            continue
        candidate = _finished(name, study, proposed)
        if candidate and (name not in found or candidate.score > found[name].score):
            found[name] = candidate
    ranked = sorted(
        (each for each in found.values() if insist or each.score > 0), key=lambda each: -each.score
    )
    best, second, *_ = (*ranked, None, None)
    return Verdict(best, second, tried)


def _finalists(view: str, signals: Signals, seed: int) -> list[tuple[str, Study, judge.Judged]]:
    """The best of all that a view proposes, each with another number of states."""
    proposed = [
        (view, study, judged)
        for study in _VIEWS[view].studies(signals, seed)
        for labels in study.proposals()
        for judged in judge.coarsenings(study, labels)
    ]
    by_count = {each[2].labels.max(): each for each in sorted(proposed, key=lambda each: each[2].score)}
    return sorted(by_count.values(), key=lambda each: -each[2].score)[:FINALISTS]


def _finished(view: str, study: Study, proposed: judge.Judged) -> Candidate | None:
    """Write rules, and judge what they really classify."""
    if (written := rules.written(study, proposed.labels)) is None:
        return None
    score = min(proposed.score, judge.judged(study, written.labels).score) - judge.price_of(
        written.statements
    )
    window = f"{written.window.micros / UNITS[written.window.unit]:g} {written.window.unit}"
    description = f"{written.labels.max() + 1} states of {_VIEWS[view].NOUN} over {window}"
    return Candidate(view, description, score, written.statements, written.agreement)
