"""Scoring and matching 50 simulated nights: one Dask worker against two, and memory against the number of nights."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.cluster import cluster
from benchmarks.common import TCON

NIGHTS, SLEEPERS, FEW = 50, 4, 10
FLOOR = 1.6

JOBS = {
    "sleep score": (("sleep", "score"), "scored", "scored/events.csv"),
    "match": (("match", "rules.tcon"), "matches.csv", "matches.csv"),
}

RULES = """
A feature is a 'airflow' from 'Flow', filtered from 0.1 Hz to 1 Hz, its envelope over 5 sec.
A feature is a 'ribcage' from 'Thorax', filtered from 0.1 Hz to 1 Hz, its envelope over 5 sec.
A feature is a 'belly' from 'Abdomen', filtered from 0.1 Hz to 1 Hz, its envelope over 5 sec.
A feature is a 'noise' from 'Snore', its envelope over 2 sec.

An aspect is a 'breathing' ignoring interruptions up to 1 sec.
An aspect is a 'effort' ignoring interruptions up to 1 sec.
An aspect is a 'sound' ignoring interruptions up to 1 sec.

A primitive pattern is a 'still' of 'breathing' if 'airflow' in [0, {airflow}].
A primitive pattern is a 'moving air' of 'breathing' if 'airflow' in [{airflow}, inf].
A primitive pattern is a 'weak' of 'effort' if 'ribcage' in [0, {ribcage}] and 'belly' in [0, {belly}].
A primitive pattern is a 'loud' of 'sound' if 'noise' in [{noise}, inf].

An event is a 'pause' [10 sec, 120 sec] if 'still'.
An event is a 'pause without effort' [5 sec, 120 sec] if 'still' is more or less simultaneous 'weak'.
An event is a 'snoring' if 'moving air' is more or less simultaneous 'loud'.
A sequence is a 'disturbance' if 'pause' followed after [0 sec, 20 sec] by 'snoring'.
"""


def prepare(folder: Path) -> None:
    """Write the nights, as links to those of a few sleepers, and rules with thresholds from the last."""
    from tcon.sleep.simulate import save, simulate

    for seed in range(SLEEPERS):
        night = simulate(seed)
        save(night, folder / f"sleeper{seed}.edf")
    for name, count in (("all", NIGHTS), ("few", FEW)):
        (folder / name).mkdir()
        for number in range(count):
            os.link(folder / f"sleeper{number % SLEEPERS}.edf", folder / name / f"night{number:03}.edf")
    channels = {"airflow": "Flow", "ribcage": "Thorax", "belly": "Abdomen", "noise": "Snore"}
    limits = {
        name: f"{0.4 * night.recording[channel].values.std():.3g}" for name, channel in channels.items()
    }
    (folder / "rules.tcon").write_text(RULES.format(**limits))


def run(folder: Path, job: str, nights: str, *flags: str) -> tuple[float, float, bytes]:
    """The wall time of the whole command, its peak memory in MB, and its table."""
    words, output, table = JOBS[job]
    began = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(
        [TCON, *words, nights, "-o", output, *flags], cwd=folder, stdout=quiet, stderr=quiet
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"tcon {job} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1000, (folder / table).read_bytes()


def measure(folder: Path, job: str) -> None:
    _, few, _ = run(folder, job, "few")
    alone, many, serial = run(folder, job, "all")
    print(f"tcon {job} on {NIGHTS} simulated nights of 8 h: {len(serial.splitlines()) - 1:,} rows")
    print(f"no cluster: {alone:.1f} s; peak memory {few:.0f} MB for {FEW} nights, {many:.0f} MB for {NIGHTS}")
    times = []
    for workers in (1, 2):
        with cluster(workers) as running:
            seconds, _, table = run(folder, job, "all", "--scheduler", running.address)
        times.append(seconds)
        print(f"workers: {workers}, {seconds:.1f} s, {'the same' if table == serial else 'ANOTHER'} table")
    print(f"two workers are {times[0] / times[1]:.2f} times as fast as one (floor {FLOOR})", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        with ProcessPoolExecutor(1) as elsewhere:  # a child's peak memory starts from its parent's
            elsewhere.submit(prepare, Path(name)).result()
        for job in sys.argv[1:] or JOBS:
            measure(Path(name), job)


if __name__ == "__main__":
    main()
