"""Rules for regimes: windowed features of the channels, and sig* conditions on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from tcon.features.compute import compute
from tcon.features.labels import MISSING, Labels
from tcon.features.successions import subjects
from tcon.features.windows import Floats
from tcon.mining.sigstar import rules
from tcon.mining.sigstar.words import Wording
from tcon.mining.states.conditioning import filling, unused
from tcon.mining.states.regimes.gaussians import Gaussians, explained, summed
from tcon.mining.states.regimes.moments import Blocks
from tcon.mining.states.scales import round_time
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.operations import operands
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Aspect, Duration, Feature, Operation

ASPECT = "regimes"

_MOST_SAMPLES = 100_000
"""Of each channel; longer recordings have their features computed in excerpts."""

_ROWS = 4000
_PAIRS = 3
_LEAST_SENSITIVITY = 0.7
"""A state that its rule catches less well is no regime."""


def described(
    recordings: Sequence[Recording], blocks: Blocks, labels: Labels, seconds: float
) -> tuple[tuple[Statement, ...], float]:
    """The statements that tell the blocks' states by windows of about `seconds`, and how well they agree."""
    window = round_time(seconds)
    words = _candidates(recordings, blocks, labels, window)
    names = [feature.name for feature in words]
    table, states = _table(recordings, blocks, labels, KnowledgeBase(tuple(words)), window.seconds)
    # Correlations and lags are harder to read, and erratic where channels are unrelated.
    kept = [
        len(operands(f)) == 1 or _follows(column, states) for f, column in zip(words, table.T, strict=True)
    ]
    table, names = table[:, kept], list(compress(names, kept))
    wordings = {feature.name: wording for feature, wording in words.items()}
    description = rules.describe(table, states, names, aspect=ASPECT, words=wordings)
    vague = [
        state
        for rule, state in zip(description.rules, description.clusters, strict=True)
        if rule.evidence and (rule.evidence.sensitivity or 0) < _LEAST_SENSITIVITY
    ]
    if vague:
        states = np.where(np.isin(states, vague), MISSING, states)
        description = rules.describe(table, states, names, aspect=ASPECT, words=wordings)
    if len(description.rules) < 2:
        return (), 0.0
    tested = subjects(description.rules)
    aspect = Aspect(ASPECT, window, round_time(window.seconds / 2))
    return (*(f for f in words if f.name in tested), aspect, *description.rules), description.agreement


def _follows(values: Floats, states: Labels) -> bool:
    """Whether the states account for most of a feature's variance."""
    known = (states >= 0) & ~np.isnan(values)
    return bool(known.any() and explained(states[known], values[known, None])[0] > 0.6 * values[known].var())


def _candidates(
    recordings: Sequence[Recording], blocks: Blocks, labels: Labels, window: Duration
) -> dict[Feature, Wording]:
    """Each channel's level, spread and frequency, and a few correlations and lags; with the words for each."""
    taken = set(recordings[0].names)
    fills = {name: filling([r[name] for r in recordings], window.seconds / 4) for name in blocks.names}
    fast = [n for n in blocks.names if min(r[n].rate for r in recordings) * window.seconds >= 4]
    found: dict[Feature, Wording] = {}
    for name in blocks.names:
        words: dict[str, Wording] = {
            "level": name,
            "spread": (f"calm {name}", f"moving {name}", f"lively {name}"),
            "frequency": (f"slow {name}", f"mid-paced {name}", f"fast {name}"),
        }
        for kind in words if name in fast else ["level"]:
            operations = (*fills[name], Operation(kind, (window,)))
            found[Feature(unused(f"{name} {kind}", taken), name, operations)] = words[kind]
    for one, other in _pairs(blocks, labels, [name for name in fast if not fills[name]]):
        for kind, word in (("correlation", "with"), ("lag", "behind")):
            feature = Feature(
                unused(f"{one} {word} {other}", taken), one, (Operation(kind, (other, window)),)
            )
            found[feature] = f"{kind} of {one} {word} {other}"
    return found


def _pairs(blocks: Blocks, labels: Labels, names: list[str]) -> list[tuple[str, str]]:
    """The pairs of `names` whose correlation differs most among the states."""
    states = Gaussians.of(summed(blocks.moments, labels))
    spreads = np.sqrt(states.variances)
    variety = (states.covariances / spreads[:, :, None] / spreads[:, None, :]).std(axis=0)
    pairs = [(one, other) for place, one in enumerate(names) for other in names[place + 1 :]]
    return sorted(pairs, key=lambda pair: -variety[tuple(map(blocks.names.index, pair))])[:_PAIRS]


def _table(
    recordings: Sequence[Recording], blocks: Blocks, labels: Labels, kb: KnowledgeBase, window: float
) -> tuple[Floats, Labels]:
    """The features at times all over the recordings, and the state at each."""
    names = [feature.name for feature in kb.all(Feature)]
    duration = sum(recording.duration for recording in recordings)
    rate = max(channel.rate for recording in recordings for channel in recording.channels)
    tables, states = [], []
    for recording, first, stop in zip(recordings, blocks.edges, blocks.edges[1:], strict=False):
        if first == stop:
            continue
        share = recording.duration / duration
        rows = int(share * _ROWS) + 1
        pieces = int(share * max(_MOST_SAMPLES / rate / (2 * window), 200)) + 1
        times = at = (np.arange(rows) + 0.5) * recording.duration / rows
        if 2 * window * pieces < recording.duration / 2:
            starts = np.linspace(0, recording.duration - 2 * window, pieces)
            inside = (0.55 + 0.9 * (np.arange(rows // pieces + 1) + 0.5) / (rows // pieces + 1)) * window
            times, at = (np.add.outer(s, inside).ravel() for s in (starts, np.arange(pieces) * 2 * window))
            spliced = (_spliced(recording[name], starts, 2 * window) for name in blocks.names)
            recording = replace(recording, channels=tuple(spliced))
        tables.append(np.column_stack([_at(compute(kb, recording, [name])[name], at) for name in names]))
        states.append(labels[np.minimum(first + (times / blocks.seconds).astype(np.intp), stop - 1)])
    return np.concatenate(tables), np.concatenate(states)


def _spliced(channel: Channel, starts: Floats, seconds: float) -> Channel:
    """The `seconds` from each of `starts`, end to end."""
    piece, within = np.divmod(np.arange(int(len(starts) * seconds * channel.rate)) / channel.rate, seconds)
    return replace(channel, values=_at(channel, starts[piece.astype(np.intp)] + within))


def _at(channel: Channel, times: Floats) -> Floats:
    rows = (times * channel.rate + 1e-6).astype(np.intp)
    return np.where(rows < len(channel.values), channel.values.take(rows, mode="clip"), np.nan)
