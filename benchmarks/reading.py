"""Reading 1,000,000 rows of CSV as a whole process, imports included, beside pandas."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

ROWS = 1_000_000
TCON = "from tcon.io.reading import read; read(file)"
PANDAS = {
    "intervals": "read_csv(file)",
    "a log with dates": "read_csv(file, parse_dates=['timestamp'])",
    "a long table": "read_csv(file).pivot(index='time', columns='sensor', values='value')",
}


def tables() -> Iterator[list[str]]:
    """The lines of a table of each kind."""
    chance = np.random.default_rng(0)
    millis, kinds = np.cumsum(chance.integers(1, 3000, ROWS)), chance.integers(0, 3, ROWS)
    labels = np.array(["rise", "hold", "fall"])[kinds].tolist()
    starts = zip(millis.tolist(), labels, strict=True)
    yield ["start,end,label", *(f"{at / 1000},{(at + 1500) / 1000},{label}" for at, label in starts)]
    stamps = zip(
        np.datetime_as_string(np.datetime64("2024-03-14") + millis.astype("m8[ms]")), labels, strict=True
    )
    yield ["timestamp,event,user", *(f"{at},{label},u{row % 50}" for row, (at, label) in enumerate(stamps))]
    values = enumerate(chance.normal(size=ROWS).round(3).tolist())
    yield ["time,sensor,value", *(f"{row // 10},s{row % 10},{value}" for row, value in values)]


def seconds(program: str, path: Path) -> float:
    """The processor time of a process that runs a program on a file, at best of three."""
    times = []
    for _ in range(3):
        before = os.times()
        subprocess.run([sys.executable, "-c", f"import sys; file = sys.argv[1]; {program}", path], check=True)
        times.append(sum(os.times()[2:4]) - sum(before[2:4]))
    return min(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for (kind, peer), lines in zip(PANDAS.items(), tables(), strict=True):
            path.write_text("\n".join(lines) + "\n")
            ours, theirs = seconds(TCON, path), seconds(f"from pandas import read_csv; {peer}", path)
            print(f"{kind}: tcon {ours:.2f} s, pandas {theirs:.2f} s: {ours / theirs:.2f} of its time")


if __name__ == "__main__":
    main()
