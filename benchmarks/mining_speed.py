"""Processor time and peak memory of `tcon mine`, as a whole process, on simulated recordings of 8 channels at 32 Hz."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from benchmarks import simulated
from benchmarks.common import TCON
from tcon.model.recording import Recording

RATE, CHANNELS = 32.0, 8


def cyclic(seconds: float) -> Recording:
    """A smooth cycle of 4 s, so one aspect with thousands of turns."""
    return simulated.cycle(0, seconds=seconds, channels=CHANNELS, rate=RATE, period=4.0).source


def bursts(seconds: float) -> Recording:
    """Planted sequences of bursts in noise, so eight aspects."""
    planted = simulated.planted_bursts(
        0, occurrences=int(seconds / 30), rate=RATE, sensors=CHANNELS, patterns=1
    )
    return planted.source


def measured(recording: Recording, seconds: float, folder: Path) -> tuple[float, float, int]:
    """Processor seconds, megabytes, and the number of temporal patterns."""
    signals = [
        edfio.EdfSignal(np.resize(c.values, int(seconds * RATE)), RATE, label=c.name)
        for c in recording.channels
    ]
    edfio.Edf(signals).write(folder / "simulated.edf")
    command = [TCON, "mine", folder / "simulated.edf", "-o", folder / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        patterns = len(process.stdout.readlines()[1:])
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("tcon mine failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, patterns


def main() -> None:
    for make in (cyclic, bursts):
        times = []
        for hours in (0.8, 8.0):
            with tempfile.TemporaryDirectory() as folder:
                seconds, megabytes, patterns = measured(make(3600 * hours), 3600 * hours, Path(folder))
            times.append(seconds)
            print(
                f"{make.__name__}, {hours:g} h: {seconds:.1f} s, {megabytes:.0f} MB, {patterns} temporal patterns"
            )
        print(
            f"{make.__name__}: ten times the input takes {times[1] / times[0]:.1f} times as long", flush=True
        )


if __name__ == "__main__":
    main()
