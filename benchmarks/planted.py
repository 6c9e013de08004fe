"""Planted patterns recovered from simulated data, and false ones, with default settings."""

from __future__ import annotations

import sys
import warnings
from functools import partial

from benchmarks import simulated
from tcon.evaluation import event_scores
from tcon.mining.pipeline import Mined, mine
from tcon.model.errors import TconWarning
from tcon.model.intervals import Intervals
from tcon.model.rules import Pattern

KINDS = {
    "intervals, 1 stray for each planted": simulated.planted_table,
    "intervals, 3 strays for each planted": partial(simulated.planted_table, noise=3, jitter=0.25),
    "bursts on separate channels": simulated.planted_bursts,
    "levels of three channels": simulated.planted_levels,
    "a machine's switches": simulated.machine,
    "a smooth cycle": simulated.cycle,
    "a smooth cycle, one channel": partial(simulated.cycle, channels=1),
}


def recovered(mined: Mined, truth: Intervals) -> tuple[int, int]:
    """How many planted patterns some temporal pattern finds at F1 0.8, and how many temporal patterns find none."""
    good = {
        (planted, pattern.name)
        for planted in truth.label.values
        for pattern in mined.kb.all(Pattern)
        if event_scores(mined.matches.labelled(pattern.name), truth.labelled(planted)).f1 >= 0.8
    }
    return len({planted for planted, _ in good}), len(mined.kb.all(Pattern)) - len({name for _, name in good})


def main(seeds: int = 10) -> None:
    warnings.simplefilter("ignore", TconWarning)
    for kind, make in KINDS.items():
        found = false = planted = 0
        for case in map(make, range(seeds)):
            hits, misses = recovered(mine([case.source]), case.truth)
            found, false, planted = found + hits, false + misses, planted + len(case.truth.label.values)
        print(f"{kind}: {found} of {planted} recovered, {false} false", flush=True)
    counts: dict[str, int] = {}
    for seed in range(seeds):
        for kind, source in simulated.noises(seed).items():
            counts[kind] = counts.get(kind, 0) + len(mine([source]).kb.all(Pattern))
    for kind, count in counts.items():
        print(f"{kind}: {count} false in {seeds} runs")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
