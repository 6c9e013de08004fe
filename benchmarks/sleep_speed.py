"""The processor time to score a night, beside psgscoring. Install that first: pip install psgscoring==0.37.0."""

from __future__ import annotations

import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.common import TCON, data_folder

NIGHTS = ("AP01", "AP05")


def least_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of `work` in seconds, with that of the programs it runs."""
    times = []
    for _ in range(repeats):
        began = sum(os.times()[:4])
        work()
        times.append(sum(os.times()[:4]) - began)
    return min(times)


def by_psgscoring(path: Path) -> None:
    """Read a night and its stages, and score it with the default profile."""
    import csv

    import mne
    import psgscoring

    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    with path.with_suffix(".hypnogram.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = {"N1": "N1", "N2": "N2", "N3": "N3", "REM": "R"}
    stages = [
        next(
            (names.get(row["label"], "W") for row in rows if float(row["start"]) <= time < float(row["end"])),
            "W",
        )
        for time in range(15, int(raw.times[-1]), 30)
    ]
    result = psgscoring.run_pneumo_analysis(raw, stages, {"flow": "Flow", "thorax": "Thorax", "spo2": "SpO2"})
    if not result["respiratory"]["events"]:
        sys.exit("psgscoring scored nothing, so its time means nothing")


def by_tcon(path: Path) -> None:
    """The same with tcon's default rules, which are read each time."""
    from tcon.sleep import nights, scoring

    recording, hypnogram = nights.read_night(path)
    scoring.score(recording, hypnogram=hypnogram)


def main() -> None:
    """Time whole programs, start-up included, and calls within a program that is running."""
    if importlib.util.find_spec("psgscoring") is None:
        sys.exit(__doc__)
    for name in NIGHTS:
        path = data_folder() / "sleep" / f"{name}.edf"
        with tempfile.TemporaryDirectory() as folder:
            # An installed program has its bytecode, so the first run of each writes it.
            cached = {
                **os.environ,
                "PYTHONDONTWRITEBYTECODE": "",
                "PYTHONPYCACHEPREFIX": f"{folder}/bytecode",
            }
            quietly = partial(subprocess.run, check=True, capture_output=True, env=cached)
            command = least_time(partial(quietly, [TCON, "sleep", "score", path, "-o", folder]))
            program = least_time(partial(quietly, [sys.executable, "-m", "benchmarks.sleep_speed", path]), 2)
        ours, theirs = least_time(partial(by_tcon, path)), least_time(partial(by_psgscoring, path), 2)
        print(
            f"{name} as a command: tcon {command:.2f} s, psgscoring {program:.1f} s, {program / command:.1f} times"
        )
        print(f"{name} as a call: tcon {ours:.2f} s, psgscoring {theirs:.1f} s, {theirs / ours:.1f} times")


if __name__ == "__main__":
    by_psgscoring(Path(sys.argv[1])) if len(sys.argv) > 1 else main()
