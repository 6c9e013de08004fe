"""Rules for proposed states: features over a window, sig* conditions on them, and the aspect's filters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from tcon.features.compute import compute
from tcon.features.labels import MISSING, Labels, filtered
from tcon.features.successions import classify, subjects
from tcon.features.windows import Floats
from tcon.mining.lasting.signals import Grid, excerpt, renumbered, summed
from tcon.mining.lasting.study import Study
from tcon.mining.lasting.vocabulary import Vocabulary
from tcon.mining.lasting.wording import worded
from tcon.mining.rounding import round_time
from tcon.mining.sigstar.rules import describe
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.operations import operands
from tcon.model.recording import Recording
from tcon.model.rules import Aspect, Duration, Feature, Primitive

ASPECT = "lasting"

LEAST_SENSITIVITY = 0.7
"""A state that its rule catches less well gets no rule, and its time goes to whichever holds there."""

PRICE = 0.015
"""The share of its state that a bound must put right. The filters mend what a few more conditions would."""

FOLLOWING = 0.6
"""The share of a correlation's or lag's variance for which the states must account, or it is not used.

These are harder to read, and erratic where channels are unrelated.
"""

RARE = 0.05
BRIEF = 1 / 12
"""A state with under this share of the time, and runs under this share of the usual run, gets no rule."""

UNFILTERED = 0.3
"""How much it counts that rules are right before the filters. Those that lean on them fail on other recordings."""

GAIN = 0.01
"""The share of the time that a longer window or a stronger filter must put right to be taken; waves, twice that."""

_STRETCHES = (0.25, 0.6, 1)
_LONGEST = 64
"""The windows tried, on a log scale from the study's own (0) to a third of the usual run or so many times it (1)."""

_FILTERS = ((1, 0.5), (1, 1), (2, 1.5))
"""The longest interruption and the shortest run that are tried, in windows."""

_ROWS = 2000
_MOST_SAMPLES = 150_000
"""Rules are found on so many times, and on excerpts of about so many samples of each channel."""


@dataclass(frozen=True, eq=False)
class Written:
    """Features, an aspect and its primitive patterns.

    `labels` is the rule that holds for each block of the study, if one clearly does, and `agreement` the share of
    the time for which it is the proposed state's.
    """

    statements: tuple[Statement, ...]
    window: Duration
    labels: Labels
    agreement: float


@dataclass(frozen=True, eq=False)
class _Draft:
    """Rules, the proposed state that each describes, and their agreement before and after the filters, blended."""

    features: tuple[Feature, ...]
    aspect: Aspect
    rules: tuple[Primitive, ...]
    states: tuple[int, ...]
    window: Duration
    merit: float


def written(study: Study, labels: Labels) -> Written | None:
    """The rules that give the `labels` back best; None unless two or more hold somewhere."""
    labels, best = _without_incidents(study.grid, labels), None
    dwell = study.grid.dwell(labels)
    shortest = min(study.window, dwell / 2)
    longer = np.clip(dwell / 3 / shortest, 1, _LONGEST)
    for window in dict.fromkeys(round_time(shortest * longer**stretch) for stretch in _STRETCHES):
        draft = _drafted(study, labels, window)
        if draft and (best is None or draft.merit > best.merit + GAIN):
            best = draft
        if best and best.merit > 1 - 2 * GAIN:
            break
    return _applied(study, labels, best) if best else None


def _without_incidents(grid: Grid, labels: Labels) -> Labels:
    """Leave open the rare and brief states, transitions and mishaps, if two others remain."""
    _, lengths, states = grid.runs(labels)
    sizes, visits = np.bincount(states, lengths), np.bincount(states)
    incidents = (sizes < RARE * sizes.sum()) & (sizes / visits * grid.seconds < BRIEF * grid.dwell(labels))
    kept = renumbered(np.where(np.isin(labels, np.flatnonzero(incidents)), MISSING, labels))
    return kept if kept.max() > 0 else labels


def _drafted(study: Study, labels: Labels, window: Duration) -> _Draft | None:
    """The best rules and filters with features over one window."""
    vocabulary = Vocabulary(study.signals.recordings, window)
    study.name_features(labels, vocabulary)
    table, states, step = _table(study, labels, tuple(vocabulary.features), window.seconds)
    useful = [
        len(operands(feature)) == 1 or _follows(column, states)
        for feature, column in zip(vocabulary.features, table.T, strict=True)
    ]
    usable = dict(compress(zip(vocabulary.features, table.T, strict=True), useful))
    plain = {f: c for f, c in usable.items() if all(step.kind != "likeness" for step in f.operations)}
    best = None
    for columns in (plain, usable) if len(plain) < len(usable) else (usable,):
        draft = _described(columns, states, step, vocabulary)
        if draft and (best is None or draft.merit > best.merit + 2 * GAIN):
            best = draft
    return best


def _described(
    columns: dict[Feature, Floats], states: Labels, step: float, vocabulary: Vocabulary
) -> _Draft | None:
    """sig* rules on some of the vocabulary's features, and the filters that suit them."""
    table, taught, window = np.column_stack(list(columns.values())), states, vocabulary.window
    words = {feature.name: vocabulary.features[feature] for feature in columns}
    while True:
        found = describe(table, taught, list(words), aspect=ASPECT, words=words, price=PRICE, share_cuts=True)
        caught = [rule.evidence.sensitivity or 0 for rule in found.rules if rule.evidence]
        if len(caught) < 2:
            return None
        if min(caught) >= LEAST_SENSITIVITY or len(caught) == 2:
            break
        taught = np.where(taught == found.clusters[int(np.argmin(caught))], MISSING, taught)
    best = None
    for transient, shortest in _FILTERS:
        aspect = Aspect(ASPECT, *(round_time(part * window.seconds) for part in (transient, shortest)))
        agreement = _agreement(filtered(found.labels, 1 / step, aspect), found.clusters, states)
        merit = (1 - UNFILTERED) * agreement + UNFILTERED * found.agreement
        if best is None or merit > best.merit + GAIN:
            best = _Draft(tuple(columns), aspect, found.rules, found.clusters, window, merit)
    return best


def _agreement(decided: Labels, clusters: Sequence[int], states: Labels) -> float:
    """The share of the known `states` in which the rule that holds is the state's own."""
    right = (decided >= 0) & (np.take(clusters, decided, mode="clip") == states)
    return float(right[states >= 0].mean())


def _follows(values: Floats, states: Labels) -> bool:
    """Whether the states account for most of a feature's variance."""
    known = (states >= 0) & ~np.isnan(values)
    if not known.any():
        return False
    values, states = values[known], renumbered(states[known])
    return bool((summed(values, states) / np.bincount(states))[states].var() > FOLLOWING * values.var())


def _table(
    study: Study, labels: Labels, features: tuple[Feature, ...], window: float
) -> tuple[Floats, Labels, float]:
    """The features and the state at even steps of time, and that step. A row of NaN follows each excerpt."""
    parts, grid = _excerpts(study, labels, 8 * window), study.grid
    step = max(sum(part.duration for part, _, _ in parts) / _ROWS, study.signals.period)
    kb, names = KnowledgeBase(features), [feature.name for feature in features]
    tables, states = [], []
    for part, number, start in parts:
        times, own = (
            np.arange(step / 2, part.duration, step),
            labels[grid.edges[number] : grid.edges[number + 1]],
        )
        columns = (compute(kb, part, [name])[name] for name in names)
        tables += [np.column_stack([_at(c.values, times * c.rate, np.nan) for c in columns])]
        tables += [np.full((1, len(names)), np.nan)]
        states += [_at(own, (start + times) / grid.seconds, MISSING), np.array([MISSING])]
    return np.concatenate(tables), np.concatenate(states), step


def _excerpts(study: Study, labels: Labels, seconds: float) -> list[tuple[Recording, int, float]]:
    """The recordings or, if far longer, some `seconds` from all over each state; with whose they are, and from when."""
    signals, grid, count = study.signals, study.grid, labels.max() + 1
    each = max(4, int(_MOST_SAMPLES * signals.period / seconds / count))
    if 2 * each * count * seconds > signals.durations.sum():
        return [(recording, number, 0.0) for number, recording in enumerate(signals.recordings)]
    each, parts = min(each, 10), []
    for state in range(count):
        own = np.flatnonzero(labels == state)
        for block in own[((np.arange(each) + 0.5) / each * len(own)).astype(np.intp)]:
            number = int(np.searchsorted(grid.edges, block, side="right")) - 1
            start = max(0.0, (block - grid.edges[number] + 0.5) * grid.seconds - seconds / 2)
            parts.append((excerpt(signals.recordings[number], start, seconds), number, start))
    return parts


def _at(values: np.ndarray, places: Floats, beyond: float) -> np.ndarray:
    rows = (places + 1e-6).astype(np.intp)
    return np.where(rows < len(values), values.take(rows, mode="clip") if len(values) else beyond, beyond)


def _applied(study: Study, labels: Labels, draft: _Draft) -> Written | None:
    """Classify the recordings as a match would, and drop each rule that the filters leave nothing."""
    rules, states, kb = list(draft.rules), list(draft.states), KnowledgeBase(draft.features)
    while len(rules) > 1:
        parts = []
        for recording, times in zip(study.signals.recordings, study.grid.times(), strict=True):
            decided, rate = classify(rules, compute(kb, recording, subjects(rules)))
            parts.append(_at(filtered(decided, rate, draft.aspect), times * rate, MISSING))
        decided = np.concatenate(parts)
        if not len(dead := np.setdiff1d(np.arange(len(rules)), decided)):
            tested = [feature for feature in draft.features if feature.name in subjects(rules)]
            features, named = worded(study, decided, tested, rules)
            agreement = _agreement(decided, states, labels)
            seen = _without_blur(decided, states, labels, draft.window.seconds / study.grid.seconds)
            return Written((*features, draft.aspect, *named), draft.window, seen, agreement)
        del rules[dead[0]], states[dead[0]]
    return None


def _without_blur(decided: Labels, states: Sequence[int], labels: Labels, window: float) -> Labels:
    """Leave out what the rules get wrong within half a `window` of a change, since they cannot place it better."""
    from scipy.ndimage import maximum_filter1d

    near = maximum_filter1d(np.diff(decided, prepend=decided[0]) != 0, 2 * int(window / 2) + 3)
    kept = np.where(near & (np.take(states, decided, mode="clip") != labels), MISSING, decided)
    return renumbered(kept if np.isin(np.arange(len(states)), kept).all() else decided)
