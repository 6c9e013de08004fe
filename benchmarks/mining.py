"""How well default mining finds the reference cycles in real recordings, by phase, beside chance and a metronome.

Words on the command line choose among `single`, `cycles`, `transfer` and `pooled`.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder
from tcon.engine.matching import match
from tcon.evaluation import chance_f1, cycle_scores
from tcon.io.reading import read, read_intervals
from tcon.mining.pipeline import mine
from tcon.model.errors import TconWarning
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import MICROS

SINGLE = ("gait/walk", "gait/run", "machine/genesis", "intervals/skating")
SAME_SENSOR = ("breath", "foot", "fridge", "pulse")

Trial = tuple[list[Path], list[Path]]
"""The files to mine, and those to score."""


def first_pattern(kb: KnowledgeBase, source: Recording | Intervals) -> Intervals:
    """The matches of the best temporal pattern."""
    return match(kb, source, levels="pattern").labelled("Pattern1")


def on_second_half(recording: Recording, truth: Intervals) -> float:
    """Mine the first half, and score the second against the reference cycles that lie mostly in it."""
    first, second = (
        replace(
            recording,
            channels=tuple(replace(c, values=np.array_split(c.values, 2)[n]) for c in recording.channels),
        )
        for n in (0, 1)
    )
    cut = round(first.duration * MICROS)
    later = truth[truth.start + truth.end >= 2 * cut]
    later = replace(later, start=later.start - cut, end=later.end - cut)
    return cycle_scores(first_pattern(mine([first]).kb, second), later).f1


def scores(kb: KnowledgeBase, path: Path) -> tuple[float, float, float]:
    """F1 of the first pattern, of the same matches shifted in time, and of a metronome told the median cycle."""
    truth = read_intervals(path.with_suffix(".truth.csv"))
    found, usual = first_pattern(kb, read(path)), float(np.median(truth.end - truth.start)) / MICROS
    ticks = np.arange(truth.start.min() / MICROS, truth.end.max() / MICROS, usual)
    metronome = Intervals.of((tick, tick + usual, "tick") for tick in ticks)
    return (
        cycle_scores(found, truth).f1,
        chance_f1(found, truth, cycles=True),
        cycle_scores(metronome, truth).f1,
    )


def trials(task: str, data: Path) -> Iterator[tuple[str, list[Trial]]]:
    """Each set of a task, and its trials."""
    if task == "single":
        yield from ((name, [([data / f"{name}.csv"],) * 2]) for name in SINGLE)
        return
    for folder in sorted((data / "field" / "cycles").iterdir()):
        files = [path for path in sorted(folder.glob("*.csv")) if len(path.suffixes) == 1]
        if task == "cycles":
            yield folder.name, [([path], [path]) for path in files]
        elif task == "transfer" and folder.name in SAME_SENSOR:
            yield folder.name, [([path], [other for other in files if other != path]) for path in files]
        elif folder.name in SAME_SENSOR:
            yield folder.name, [(files[::2], files[1::2]), (files[1::2], files[::2])]


def main(tasks: list[str]) -> None:
    warnings.simplefilter("ignore", TconWarning)
    for task in tasks or ("single", "cycles", "transfer", "pooled"):
        means = []
        for name, each in trials(task, data_folder()):
            mined = ((mine([read(path) for path in learn]).kb, scored) for learn, scored in each)
            means.append(
                np.mean(
                    [np.mean([scores(kb, path) for path in paths], axis=0) for kb, paths in mined], axis=0
                )
            )
            print(
                "{} {}: F1 {:.2f}, shifted {:.2f}, metronome {:.2f}".format(task, name, *means[-1]),
                flush=True,
            )
        print("{}: F1 {:.2f}, shifted {:.2f}, metronome {:.2f}\n".format(task, *np.mean(means, axis=0)))


if __name__ == "__main__":
    main(sys.argv[1:])
