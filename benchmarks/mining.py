"""How well `tcon.mine` finds the reference cycles in the real recordings, with default settings."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.common import data_folder
from tcon.engine.matching import match
from tcon.evaluation import event_scores
from tcon.io.reading import read, read_intervals
from tcon.mining.pipeline import Mined, mine
from tcon.mining.settings import Settings
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording
from tcon.model.rules import MICROS, Pattern, Primitive


@dataclass(frozen=True)
class Figures:
    """The first temporal pattern against the reference, and the size of the rule file."""

    f1: float
    recall: float
    length: float
    f1_of_all: float
    fewest_steps: int
    patterns: int
    upper_rules: int
    most_conditions: int
    agreement: float


def figures(mined: Mined, truth: Intervals, matches: Intervals | None = None) -> Figures:
    """Measure `matches`, or else the mined ones; `length` is the median, in reference cycles."""
    kb, matches = mined.kb, mined.matches if matches is None else matches
    patterns, primitives = kb.all(Pattern), kb.all(Primitive)
    first = matches.labelled(patterns[0].name)
    scores = event_scores(first, truth)
    return Figures(
        scores.f1,
        scores.recall,
        float(np.median(first.end - first.start) / np.median(truth.end - truth.start)),
        event_scores(matches.labelled(*(pattern.name for pattern in patterns)), truth).f1,
        min(len(kb.rules[sequence.name].steps) for sequence in patterns[0].alternatives),
        len(patterns),
        len(kb.rules) - len(primitives),
        max((len(rule.conditions) for rule in primitives), default=0),
        min((aspect.agreement for aspect in mined.aspects if aspect.agreement), default=float("nan")),
    )


def half(recording: Recording, which: int) -> Recording:
    """The first (0) or second (1) half, with its own time from 0."""
    channels = (replace(c, values=np.array_split(c.values, 2)[which]) for c in recording.channels)
    return replace(recording, channels=tuple(channels))


def on_second_half(recording: Recording, truth: Intervals, seed: int = 0) -> Figures:
    """Mine the first half, and match the second against the reference cycles that lie mostly in it."""
    first = half(recording, 0)
    mined, cut = mine([first], Settings(seed)), round(first.duration * MICROS)
    later = truth[truth.start + truth.end >= 2 * cut]
    later = replace(later, start=later.start - cut, end=later.end - cut)
    return figures(mined, later, match(mined.kb, half(recording, 1)))


def main() -> None:
    data = data_folder()
    print(f"{'':28}" + "  ".join(Figures.__annotations__))
    for name in ("gait/walk", "gait/run", "machine/genesis", "gait/raw-emg", "intervals/skating"):
        source, truth = read(data / f"{name}.csv"), read_intervals(data / f"{name}.truth.csv")
        rows = {name: figures(mine([source]), truth)}
        if name in ("gait/walk", "gait/run", "machine/genesis"):
            rows[f"{name}, 2nd half"] = on_second_half(source, truth)
        for title, row in rows.items():
            print(
                f"{title:26}"
                + "  ".join(f"{value:{max(len(key), 4)}.3g}" for key, value in vars(row).items())
            )


if __name__ == "__main__":
    main()
