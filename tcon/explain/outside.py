"""Say so when a recording lies outside what its rules were mined on. The rules' own evidence is the yardstick."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from tcon.features.compute import compute
from tcon.features.successions import aspects_of, subjects
from tcon.model.errors import warn
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import MICROS, Pattern, Primitive, Rule, mentions

_RARER = 10
"""Rules that cover this many times less of a recording than they did when mined are said not to fit it."""

_OUT_OF_ORDER = (
    "their states occur, but in another order or at another pace; tcon explain shows the nearest miss"
)


def watched(
    parts: Iterable[Intervals],
    kb: KnowledgeBase,
    recording: Recording,
    successions: Intervals,
    levels: Collection[str],
) -> Iterator[Intervals]:
    """Pass on a recording's matches at `levels`, and then warn if the mined patterns or states are all but absent."""
    held = _lengths(successions)
    for part in parts:
        held.update(_lengths(part[~part.label.isin(*(rule.name for rule in kb.all(Primitive)))]))
        yield part
    shares = Counter({name: micros / (MICROS * recording.duration or 1) for name, micros in held.items()})
    groups: list[list[Rule]] = [list(rules) for rules in aspects_of(kb).values()]
    if "pattern" in levels:
        groups.insert(0, list(kb.all(Pattern)))
    if absent := next((rules for rules in groups if _is_absent(rules, shares)), None):
        names = ", ".join(f"'{rule.name}'" for rule in absent[:3]) + (" and the rest" if absent[3:] else "")
        now, then = sum(shares[rule.name] for rule in absent), min(1, sum(map(_mined_share, absent)))
        warn(
            f"'{recording.name}' lies outside what the rules were mined on: {names} covered {then:.0%} of the "
            f"time there, and {now:.0%} here; {_cause(absent, kb, recording, shares)}"
        )


def _lengths(table: Intervals) -> Counter[str]:
    sums = np.bincount(table.label.codes, table.end - table.start)
    return Counter(dict(zip(table.label.values, sums.astype(np.int64).tolist(), strict=False)))


def _mined_share(rule: Rule) -> float:
    return (rule.evidence and rule.evidence.coverage) or 0.0


def _is_absent(rules: list[Rule], shares: Counter[str]) -> bool:
    return _RARER * sum(shares[rule.name] for rule in rules) < sum(map(_mined_share, rules))


def _cause(rules: list[Rule], kb: KnowledgeBase, recording: Recording, shares: Counter[str]) -> str:
    """The first state beneath `rules` that has gone, with the values of what it tests; or else their timing."""
    beneath = list(rules)
    for rule in beneath:
        beneath += [each for each in map(kb.rules.get, mentions(rule)) if each and each not in beneath]
    gone = [rule for rule in beneath if isinstance(rule, Primitive) and _is_absent([rule], shares)]
    if not gone:
        return _OUT_OF_ORDER
    ranges = []
    for name, channel in compute(kb, recording, subjects(gone[:1])).items():
        known = channel.values[np.isfinite(channel.values)]
        if len(known) and not channel.categories:
            ranges.append(f"'{name}' runs from {known.min():.3g} to {known.max():.3g}")
    because = f", as {' and '.join(ranges)}" if ranges else ""
    return f"'{gone[0].label or gone[0].name}' hardly holds{because}"
