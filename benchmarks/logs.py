"""How many of the intervals that RTEC recognises in its two examples the rules of benchmarks/rules give exactly."""

import csv
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import ROOT, data_folder
from tcon.engine.matching import match
from tcon.exports import rulefiles
from tcon.io.reading import read_intervals

UNITS = {"ctm": ("", 1_000_000), "caviar": ("_ms", 1_000)}
"""How the reference's columns of time end, and their unit in microseconds."""


class Agreement(NamedTuple):
    right: int
    found: int
    reference: int


def agreement(name: str, folder: Path, shift: int = 0) -> Agreement:
    """Name, both ends and keys must all be equal. A `shift` of the matches, in microseconds, shows chance."""
    kb = rulefiles.load(ROOT / "benchmarks" / "rules" / f"{name}.tcon")
    table, (suffix, unit) = match(kb, read_intervals(folder / f"{name}.csv")), UNITS[name]
    with open(folder / f"{name}.truth.csv", encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    keys = [key for key in ("recording", "who", "other") if key in rows[0]]
    reference = {
        (
            row["label"].removesuffix(" true"),
            int(row[f"start{suffix}"]) * unit,
            int(row[f"end{suffix}"]) * unit,
        )
        + tuple(row[key] for key in keys)
        for row in rows
    }
    columns = {"recording": table.recording, **table.attributes}
    cells = (table.label, table.start + shift, table.end + shift, *(columns[key] for key in keys))
    found = list(zip(*(column.tolist() for column in cells), strict=True))
    return Agreement(len(reference.intersection(found)), len(found), len(reference))


def main() -> None:
    for name, step in ("ctm", 1_000_000), ("caviar", 40_000):
        own, chance = (agreement(name, data_folder() / "logs", shift) for shift in (0, step))
        print(
            f"{name}: {own.right} of {own.reference} right, of {own.found} found; one step later, {chance.right}"
        )


if __name__ == "__main__":
    main()
