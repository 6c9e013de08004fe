"""The papers' pipeline beside the default, on the first recordings of each set of field data.

Cycles are scored by the phase of the first temporal pattern, states by the adjusted Rand index of the first
aspect on the labelled time. Give a number to take that many recordings of each set instead of two.
"""

from __future__ import annotations

import sys
import warnings

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks.common import data_folder
from tcon.api import presets
from tcon.evaluation import chance_f1, cycle_scores
from tcon.io.reading import read, read_intervals
from tcon.mining.pipeline import Mined
from tcon.model.errors import TconWarning
from tcon.model.intervals import Intervals, Times


def cycles(mined: Mined, truth: Intervals) -> tuple[float, float]:
    """The F1, and its chance level."""
    found = mined.matches.labelled("Pattern1")
    return cycle_scores(found, truth).f1, chance_f1(found, truth, cycles=True)


def states(mined: Mined, truth: Intervals) -> tuple[float, float]:
    """The index, and its chance level."""
    if not mined.aspects:
        return 0.0, 0.0
    found = mined.successions.labelled(*(rule.name for rule in mined.aspects[0].rules))
    moments = np.linspace(0, truth.end.max(), 5000, endpoint=False).astype(np.int64)
    wanted = codes_at(truth, moments)
    return adjusted_rand_score(wanted[wanted >= 0], codes_at(found, moments)[wanted >= 0]), 0.0


def codes_at(table: Intervals, moments: Times) -> np.ndarray:
    """The code of the label that holds at each moment, or -1."""
    table = table.sorted()
    rows = np.searchsorted(table.start, moments, "right") - 1
    return np.where(moments < np.append(table.end, -1)[rows], np.append(table.label.codes, -1)[rows], -1)


def main(count: int = 2) -> None:
    warnings.simplefilter("ignore", TconWarning)
    print(f"{'':20}default  chance   rules  papers  chance   rules")
    for measure in (cycles, states):
        for folder in sorted((data_folder() / "field" / measure.__name__).iterdir()):
            rows = []
            for path in sorted(path for path in folder.glob("*.csv") if len(path.suffixes) == 1)[:count]:
                source, truth = read(path), read_intervals(path.with_suffix(".truth.csv"))
                both = [
                    presets.mine([source], presets.defaults(name), None, None) for name in (None, "papers")
                ]
                rows.append(
                    [value for mined in both for value in (*measure(mined, truth), len(mined.kb.rules))]
                )
            means = "".join(f"{value:8.2f}" for value in np.mean(rows, axis=0))
            print(f"{measure.__name__ + '/' + folder.name:19}{means}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
