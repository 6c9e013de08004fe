"""Reading and writing large interval tables, each as a whole process, beside pandas."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_TABLE = """
import numpy as np
from tcon.model.intervals import Intervals, Text
random = np.random.default_rng(0)
edges = np.cumsum(random.integers(1, 2_000_000, {rows} + 1))
names = Text(random.integers(0, 20, {rows}, dtype=np.int32), tuple(f"state {{i}}" for i in range(20)))
table = Intervals(edges[:-1], edges[1:], names)
"""
_WRITE = """
from tcon.io.writing import write_intervals
with open({file!r}, "wb") as stream:
    write_intervals(table, stream)
"""
_AS_MATCHES = """
level, recording = Text.filled("sequence", {rows}), Text.filled("night", {rows})
table = Intervals(table.start, table.end, names, None, recording, {{"level": level}})
"""
_READ = "from tcon.io.reading import read; assert len(read({file!r})) == {rows}"
_PANDAS_READ = "import pandas; assert len(pandas.read_csv({file!r})) == {rows}"
_PANDAS_WRITE = "from tcon.io.frames import to_frame; to_frame(table).to_csv({file!r}, index=False)"


def measure(code: str, **values: object) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes of a new process."""
    began = time.perf_counter()
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    child = subprocess.Popen([sys.executable, "-c", code.format(**values)], env=environment)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = status
    if status:
        sys.exit("the measured process failed")
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def report(what: str, code: str, repeats: int, **values: object) -> float:
    """Print the best of some runs, and return its wall time."""
    wall, cpu, memory = min(measure(code, **values) for _ in range(repeats))
    print(f"{what:<38}{wall:7.2f} s wall{cpu:7.2f} s CPU{memory:7.0f} MB")
    return wall


def main() -> None:
    """Measure one million rows, then ten million."""
    with tempfile.TemporaryDirectory() as folder:
        table, matches = str(Path(folder, "table.csv")), str(Path(folder, "matches.csv"))
        measure(_TABLE + _WRITE, rows=10**6, file=table)
        ours = report("read 1,000,000 intervals", _READ, 5, rows=10**6, file=table)
        theirs = report("  with pandas", _PANDAS_READ, 3, rows=10**6, file=table)
        print(f"  tcon is {theirs / ours:.1f} times as fast")
        made = _TABLE + _AS_MATCHES
        ours = report("make and write 1,000,000 matches", made + _WRITE, 5, rows=10**6, file=matches)
        theirs = report("  with pandas", made + _PANDAS_WRITE, 1, rows=10**6, file=matches)
        print(f"  tcon is {theirs / ours:.1f} times as fast")
        report("make and write 10,000,000 intervals", _TABLE + _WRITE, 1, rows=10**7, file=table)
        report("read 10,000,000 intervals", _READ, 1, rows=10**7, file=table)


if __name__ == "__main__":
    main()
