"""Fuzzy decision trees through `tcon sleep train` and `tcon sleep score`.

python -m benchmarks.trees [simulated] [pulse] [oximetry] [learner]
"""

from __future__ import annotations

import csv
import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import TCON, data_folder
from tcon import evaluation
from tcon.cli.outputs import aligned
from tcon.io.reading import read_intervals, read_recording
from tcon.io.writing import write_intervals
from tcon.model.intervals import Intervals
from tcon.model.rules import MICROS
from tcon.sleep import hypnogram, simulate
from tcon.sleep.pulse import locating
from tcon.sleep.pulse.scoring import DESATURATIONS, DISTURBANCES, EXPECTED

SEVERITIES = (3, 8, 14, 18, 24, 32, 45, 60)
SLACK = 25


def tcon(*words: object) -> list[dict[str, str]]:
    """Run a sleep command, and return the table that it prints."""
    done = subprocess.run([TCON, "sleep", *map(str, words)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return list(csv.DictReader(io.StringIO(done.stdout)))


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    short = [[round(cell, 2) if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(f"\n{title}\n{aligned(header, short)}", flush=True)


def simulated(folder: Path) -> None:
    """Eight sleepers to learn from and sixteen others to test on, two hours each."""
    for seed in range(3 * len(SEVERITIES)):
        night = simulate.simulate(seed, hours=2, severity=SEVERITIES[seed % len(SEVERITIES)], pulse=True)
        worn = tuple(night.recording[name] for name in ("Pleth", "SpO2", "Actigraph"))
        path = folder / ("train" if seed < len(SEVERITIES) else "test") / f"{seed}.edf"
        simulate.save(replace(night, recording=replace(night.recording, channels=worn)), path)
    cases = {"all sensors": (), "no oximeter": ("--saturation", "none"), "no pulse wave": ("--pulse", "none")}
    for case, flags in cases.items():
        rows = tcon("train", folder / "train", "--test", folder / "test", "-o", folder / "rules.tcon", *flags)
        show(f"Simulated test sleepers, {case}", list(rows[0]), [list(row.values()) for row in rows])


def pulse(folder: Path) -> None:
    """Each half of dreams3 scored by rules from the other, beside the best of all evenly spaced guesses."""
    source = data_folder() / "sleep" / "dreams3.edf"
    wave = read_recording(source, channels="PULSE")["PULSE"]
    truth, half = read_intervals(source.with_suffix(".truth.csv")), round(wave.duration / 2)
    for number, values in enumerate(np.array_split(wave.values, 2)):
        table = np.column_stack([np.arange(len(values)) / wave.rate, values])
        np.savetxt(folder / f"{number}.csv", table, "%.6g", ",", header="time,PULSE", comments="")
        shift = number * half * MICROS
        own = replace(truth, start=np.maximum(truth.start - shift, 0), end=truth.end - shift)
        with open(folder / f"{number}.truth.csv", "wb") as stream:
            write_intervals(own[(own.end > 0) & (own.end <= half * MICROS)], stream)
    rows = []
    for number, name in enumerate(("first", "second")):
        tcon("train", folder / f"{1 - number}.csv", "-o", folder / "rules.tcon")
        scored = read_intervals(folder / f"{number}.truth.csv")
        for method in ("tree", "pulse-basic", "pulse-rule-base"):
            rules = folder / "rules.tcon" if method == "tree" else method
            tcon("score", folder / f"{number}.csv", "--rules", rules, "-o", folder / "out")
            found = read_intervals(folder / "out" / "events.csv")
            rows.append((name, method, len(found), len(scored), *_closeness(found, scored)))
        spacing = half / len(scored)
        ends = (np.arange(phase, half, spacing) for phase in np.arange(0.5, spacing))
        even = np.array([_closeness(Intervals.of((e - 20, e, "") for e in own), scored) for own in ends])
        best = (*even[:, :3].max(axis=0).tolist(), *even[:, 3:].min(axis=0).tolist())
        rows.append((name, "even, mean phase", len(scored), len(scored), *even.mean(axis=0).tolist()))
        rows.append((name, "even, best phase", len(scored), len(scored), *best))
    scores = ("F1 ends 25 s", "F1 slack 25 s", "F1 overlap", "s off", "median", "s back")
    header = ("half", "method", "found", "scored", *scores)
    show("dreams3, PULSE alone, on the half not trained on", header, rows)


def _closeness(found: Intervals, scored: Intervals) -> tuple[float, ...]:
    """F1 by ends within 25 s, by intervals within 25 s, and by overlap; then the mean seconds from
    a found end to the nearest scored one, their median, and the mean the other way.
    """
    ours, theirs = np.sort(found.end) / MICROS, scored.end / MICROS
    apart = np.abs(ours[:, None] - theirs)
    paired = int((locating.matched(ours, theirs) >= 0).sum())
    return (
        evaluation.EventScores(len(found), len(scored), paired).f1,
        evaluation.event_scores(found, scored, SLACK).f1,
        evaluation.event_scores(found, scored).f1,
        float(apart.min(axis=1).mean()),
        float(np.median(apart.min(axis=1))),
        float(apart.min(axis=0).mean()),
    )


def oximetry(folder: Path) -> None:
    """Each AP night scored from SpO2 alone, by rules from the other three."""
    nights = sorted((data_folder() / "sleep").glob("AP*.edf"))
    rows = []
    for night in nights:
        others = [other for other in nights if other != night]
        tcon("train", *others, "--channels", "SpO2", "-o", folder / "rules.tcon")
        tcon("train", *others, "--channels", "SpO2", "--always-tree", "-o", folder / "tree.tcon")
        indices = []
        for rules in (folder / "tree.tcon", folder / "rules.tcon", "pulse-basic", "pulse-rule-base"):
            table = tcon("score", night, "--channels", "SpO2", "--rules", rules, "-o", folder / "out")
            indices.append({row["index"]: float(row["value"]) for row in table})
        own = (indices[0][name] for name in (DISTURBANCES, EXPECTED, DESATURATIONS))
        rows.append((night.stem, _scored_index(night), *own, *(each[DISTURBANCES] for each in indices[1:])))
    values = np.array([row[1:] for row in rows])
    rows.append(("mean error", *np.abs(values - values[:, :1]).mean(axis=0).tolist()))
    scored = values[:, 0]
    guess = np.abs((scored.sum() - scored) / (len(scored) - 1) - scored).mean()
    header = (
        "night",
        "scored",
        "tree",
        "tree (expected)",
        "3% desaturations",
        "as trained",
        "pulse-basic",
        "pulse-rule-base",
    )
    show("AP nights, SpO2 alone, each left out in turn: events an hour of sleep", header, rows)
    print(f"The mean index of the other nights errs by {guess:.1f}.")


def _scored_index(night: Path) -> float:
    """From the reference alone: the events whose middle lies in sleep, over the hours of sleep."""
    sleep = hypnogram.stages(read_intervals(night.with_suffix(".hypnogram.csv"))).labelled(*hypnogram.ASLEEP)
    truth = read_intervals(night.with_suffix(".truth.csv"))
    middles = (truth.start + truth.end)[:, None] / 2
    during = ((sleep.start <= middles) & (middles < sleep.end)).any(axis=1)
    return float(during.sum() / ((sleep.end - sleep.start).sum() / MICROS / 3600))


def learner(folder: Path) -> None:
    """The general learner beside scikit-learn's crisp tree, and how its time grows."""
    from sklearn import datasets
    from sklearn.model_selection import StratifiedKFold, cross_validate
    from sklearn.tree import DecisionTreeClassifier

    from tcon.mining.trees.estimator import FuzzyDecisionTree

    rows = []
    for name in ("iris", "wine", "breast_cancer"):
        X, y = getattr(datasets, f"load_{name}")(return_X_y=True)
        folds = StratifiedKFold(5, shuffle=True, random_state=0)
        models = (FuzzyDecisionTree(), DecisionTreeClassifier(criterion="entropy", random_state=0))
        fuzzy, crisp = (cross_validate(model, X, y, cv=folds, return_estimator=True) for model in models)
        sizes = [t.n_leaves_ for t in fuzzy["estimator"]], [t.get_n_leaves() for t in crisp["estimator"]]
        figures = (fuzzy["test_score"], sizes[0], crisp["test_score"], sizes[1])
        rows.append((name, *(float(np.mean(figure)) for figure in figures)))
    show("Five-fold accuracy", ("data", "fuzzy", "leaves", "crisp", "leaves"), rows)
    times = []
    for count in (2_000, 20_000):
        X, y = datasets.make_classification(count, 10, random_state=0)
        began = time.process_time()
        FuzzyDecisionTree().fit(X, y)
        times.append(time.process_time() - began)
    print(f"\nTen times the examples (20,000 of 10 attributes) take {times[1] / times[0]:.1f} times as long.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (simulated, pulse, oximetry, learner)}
    for chosen in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[chosen](Path(scratch))
