"""How well the mined sequences tell the classes of many short recordings apart; the miner never sees a class.

The score is the ten-fold accuracy of a random forest that sees how often each sequence and temporal pattern
matches in a recording. Give names to run only those sets.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator

import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score

import tcon
from benchmarks.common import data_folder


def problems() -> Iterator[tuple[str, pd.DataFrame, dict[str, pd.Series]]]:
    """Each set's name, its intervals, and each way to class its recordings."""
    data = data_folder()
    for stem in ("auslan2", "context", "pioneer"):
        path = data / "field/classes/intervals" / stem
        truth = pd.read_csv(f"{path}.truth.csv", index_col="recording")
        yield stem, pd.read_csv(f"{path}.csv"), {"class": truth["class"]}
    truth = pd.read_csv(data / "intervals/blocks.truth.csv", index_col="recording")
    yield "blocks", pd.read_csv(data / "intervals/blocks.csv"), {"action": truth.action}
    table, truth = (pd.read_csv(data / f"intervals/skating{part}.csv") for part in ("", ".truth"))
    cycles = [
        table[(table.end > start) & (table.start < end)].assign(
            start=lambda rows, at=start: rows.start.clip(lower=at),
            end=lambda rows, at=end: rows.end.clip(upper=at),
            recording=f"cycle {number}",
        )
        for number, (start, end) in enumerate(zip(truth.start, truth.end, strict=True))
    ]
    yield "skating", pd.concat(cycles), {"skater": truth.skater.rename(lambda number: f"cycle {number}")}


def accuracy(recording: pd.Series, name: pd.Series, classes: pd.Series) -> float:
    """Classify the recordings by how often each name occurs in them."""
    counts = pd.crosstab(recording.to_numpy(), name.to_numpy()).reindex(classes.index, fill_value=0)
    folds = StratifiedKFold(10, shuffle=True, random_state=0)
    forest = RandomForestClassifier(random_state=0)
    return cross_val_score(forest, counts.assign(constant=0).to_numpy(), classes, cv=folds).mean()


def main(wanted: list[str]) -> None:
    print(f"{'':18}{'tcon':>6}{'labels':>8}{'chance':>8}{'rules':>7}")
    for name, table, ways in problems():
        if wanted and name not in wanted:
            continue
        rules = tcon.mine(table)
        matches = rules.matches[rules.matches.level != "event"]
        count = sum(len(rules.names(level)) for level in ("event", "sequence", "pattern"))
        for way, classes in ways.items():
            ours, raw = (
                accuracy(matches.recording, matches.name, classes),
                accuracy(table.recording, table.label, classes),
            )
            chance = classes.value_counts(normalize=True).max()
            print(f"{name + ', ' + way:18}{ours:6.2f}{raw:8.2f}{chance:8.2f}{count:7}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
