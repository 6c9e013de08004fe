"""The cost of drift segmentation at the paper's size, with a state for every sample, and how it grows."""

from __future__ import annotations

import resource
import time
from dataclasses import replace

import numpy as np

from benchmarks.drifting import recording_of, resonances
from tcon.features.dynamics.experts import Experts
from tcon.features.dynamics.modes import follow
from tcon.features.dynamics.paths import States
from tcon.mining.drift.training import train

SAMPLES = 180_000


def seconds(experts: Experts, values: np.ndarray, levels: int) -> float:
    """The processor time of one segmentation."""
    began = time.process_time()
    follow(experts, values[:, None], levels)
    return time.process_time() - began


def main() -> None:
    """Print processor times and the peak of memory."""
    values = resonances(SAMPLES, 0, np.linspace(0.03, 0.45, 8)[[0, 4, 1, 6, 3, 7, 2, 5]], 3000)[0]
    began = time.process_time()
    experts = replace(train([recording_of(values)], ["x"], modes=8), frame=1)
    print(f"training 8 experts: {time.process_time() - began:.1f} s")
    whole = seconds(experts, values, 32)
    print(f"{len(States(experts.errors, 32))} states x {SAMPLES:,} samples: {whole:.1f} s")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    tenth = np.mean([seconds(experts, part, 32) for part in np.split(values, 10)])
    finer = seconds(experts, values[: SAMPLES // 10], 320)
    print(
        f"ten times the samples take {whole / tenth:.1f} times as long; ten times the states, {finer / tenth:.1f}"
    )


if __name__ == "__main__":
    main()
