"""Simulated logs of many short recordings: orders planted in them, and noise in which there is none."""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np
from scipy import ndimage

from tcon.mining.levels import mine_above
from tcon.mining.settings import Settings
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Sequence

Rows = list[tuple[float, float, str]]


def table(recordings: list[Rows]) -> Intervals:
    """One table, with a recording for each list of `(start, end, label)`."""
    names = Text.of(f"case {number}" for number, rows in enumerate(recordings) for _ in rows)
    return replace(Intervals.of(row for rows in recordings for row in rows), recording=names)


def paths(seed: int, words: list[str], count: int = 200, strays: int = 2) -> Intervals:
    """Each recording has the instants of one of `words`, after waits of seconds to weeks, among stray ones."""
    rng = np.random.default_rng(seed)
    recordings = []
    for word in rng.choice(words, count).tolist():
        labels = list(word)
        for stray in rng.choice(list("uvwxyz"), rng.poisson(strays)).tolist():
            labels.insert(rng.integers(len(labels) + 1), stray)
        times = np.cumsum(10 ** rng.uniform(0, 6, len(labels)))
        recordings.append([(time, time, label) for time, label in zip(times, labels, strict=True)])
    return table(recordings)


def noises(seed: int, count: int = 150) -> dict[str, tuple[Intervals, bool]]:
    """Tables in which no label comes before another but by chance, each with whether it is a signal's states."""
    rng = np.random.default_rng(seed)
    lasts = dict(zip("abcdef", (0.2, 0.5, 1, 2, 4, 8), strict=True))

    def drawn(weights: np.ndarray | None = None) -> tuple[list[str], np.ndarray]:
        labels = rng.choice(list(lasts), rng.integers(3, 12), p=weights).tolist()
        return labels, np.array([lasts[label] for label in labels]) * rng.exponential(1, len(labels))

    def in_turn(labels: list[str], lengths: np.ndarray) -> Rows:
        edges = np.append(0, np.cumsum(lengths)).round(3)
        return list(zip(edges, edges[1:], labels, strict=False))

    def anywhere(labels: list[str], lengths: np.ndarray, grain: int = 3) -> Rows:
        starts = rng.uniform(0, 10, len(labels)).round(grain)
        return list(zip(starts, starts + lengths, labels, strict=True))

    def smooth() -> Rows:
        level = np.digitize(ndimage.gaussian_filter1d(rng.normal(size=200), 10)[50:150], [-0.08, 0.08])
        starts = np.flatnonzero(np.diff(level, prepend=-1))
        return in_turn([("low", "medium", "high")[n] for n in level[starts]], np.diff(starts, append=100))

    makers = {
        "labels in turn": lambda: in_turn(*drawn()),
        "overlapping labels": lambda: anywhere(*drawn()),
        "recordings that favour some labels": lambda: anywhere(*drawn(rng.dirichlet(np.full(6, 0.5)))),
        "instants with equal times": lambda: anywhere(labels := drawn()[0], np.zeros(len(labels)), 0),
        "states of smooth noise": smooth,
    }
    return {name: (table([make() for _ in range(count)]), make is smooth) for name, make in makers.items()}


def sequences(stream: Intervals, signal: bool = False) -> list[Sequence]:
    """What the default settings mine above `stream`."""
    mined, _ = mine_above(KnowledgeBase(), stream, stream[:0], Settings(), gapless=signal)
    return [rule for rule in mined if isinstance(rule, Sequence)]


def words_of(found: list[Sequence]) -> list[str]:
    """Each sequence's labels, joined."""
    return ["".join(step.alternatives[0].name for step in rule.steps) for rule in found]


def main(seeds: int = 10) -> None:
    for words in (["abcd"], ["abc", "cba"], ["abcd", "aefd", "gh"]):
        runs = [words_of(sequences(paths(seed, words))) for seed in range(seeds)]
        hits = sum(word in found for found in runs for word in words)
        print(
            f"{', '.join(words)}: {hits} of {seeds * len(words)} recovered, {sum(map(len, runs)) - hits} others"
        )
    runs = [{name: len(sequences(*noise)) for name, noise in noises(seed).items()} for seed in range(seeds)]
    for name in runs[0]:
        print(f"{name}: {sum(run[name] for run in runs)} false in {seeds} runs")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
