"""How well `tcon segment` finds modes and drifts with its defaults. Give a number to run that many seeds, not five."""

from __future__ import annotations

import sys

import numpy as np

from benchmarks.common import data_folder
from benchmarks.drifting import changes_told, chaotic_maps, judged, labels_of, mackey_glass, recording_of
from tcon.io.reading import read_intervals, read_recording
from tcon.mining.drift.segmenting import Segmentation, segment
from tcon.mining.drift.training import train


def simulated(seeds: int) -> None:
    """Train on the paper's number of samples, and segment as many that follow."""
    for name, system, count in (("chaotic maps", chaotic_maps, 1200), ("Mackey-Glass", mackey_glass, 1500)):
        for seed in range(seeds):
            values, truth = system(2 * count, 100 + seed)
            experts = train([recording_of(values[:count])], ["x"], seed=seed)
            found = segment(recording_of(values[count:]), experts=experts)
            right, error = judged(found, truth[count:])
            line = f"{len(experts.names)} modes, {right:.1%} of stationary samples right, mixing error {error:.3f}"
            if system is mackey_glass:
                line += ", {} of 5 drifts and {} of 4 switches told".format(*changes_told(found, count))
            print(f"{name}, seed {seed}: {line}", flush=True)


def agreement(labels: np.ndarray, awake: np.ndarray) -> str:
    """Agreement and balanced accuracy, with each label taken for the stage that most of its samples have."""
    said = (2 * np.bincount(labels, awake) > np.bincount(labels))[labels]
    return f"{np.mean(said == awake):.3f} / {(said[awake].mean() + 1 - said[~awake].mean()) / 2:.3f}"


def leaders(found: Segmentation, count: int) -> np.ndarray:
    """The mode with the largest share of each sample."""
    return found.mixing.argmax(axis=1).repeat(found.experts.frame)[:count]


def sleep_onset(seeds: int) -> None:
    """Wake against sleep in half an hour of EEG."""
    recording = read_recording(data_folder() / "sleep" / "dreams1-eeg.txt", rate=100)
    awake = np.zeros(len(recording.channels[0].values), dtype=bool)
    for start, end, stage in read_intervals(data_folder() / "sleep" / "dreams1-eeg.truth.csv").rows():
        awake[round(100 * start) : round(100 * end)] = stage == "Wake"
    print(f"EEG, agreement / balanced accuracy; always saying sleep gives {1 - awake.mean():.3f} / 0.500")
    for seed in range(seeds):
        found = segment(recording, seed=seed)
        by_label, by_leader = (agreement(way(found, len(awake)), awake) for way in (labels_of, leaders))
        print(
            f"  seed {seed}: {len(found.experts.names)} modes; by label {by_label}; by leading mode {by_leader}"
        )


if __name__ == "__main__":
    for part in (simulated, sleep_onset):
        part(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
