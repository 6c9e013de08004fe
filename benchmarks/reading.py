"""Reading 1,000,000 intervals from CSV as a whole process, imports included, beside pandas."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import fastest
from tcon.io.writing import write_intervals
from tcon.model.intervals import Intervals, Text

ROWS = 1_000_000
READERS = {"tcon": "from tcon.io.reading import read", "pandas": "from pandas import read_csv as read"}


def seconds(reader: str, path: Path) -> float:
    """The wall time of a process that imports a reader and reads the file."""
    program = f"import sys; {reader}; assert len(read(sys.argv[1])) == {ROWS}"
    return fastest(lambda: subprocess.run([sys.executable, "-c", program, path], check=True), repeats=5)


def main() -> None:
    chance = np.random.default_rng(0)
    start = 1000 * np.cumsum(chance.integers(1, 3000, ROWS))
    table = Intervals(start, start + 1_500_000, Text(chance.integers(0, 3, ROWS), ("rise", "hold", "fall")))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "intervals.csv")
        with open(path, "wb") as stream:
            write_intervals(table, stream)
        times = {name: seconds(reader, path) for name, reader in READERS.items()}
    print(
        f"tcon {times['tcon']:.2f} s, pandas {times['pandas']:.2f} s: {times['tcon'] / times['pandas']:.2f} of its time"
    )


if __name__ == "__main__":
    main()
