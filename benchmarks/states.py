"""How well the rules for lasting states agree with labelled states, how often noise gets any, and what they cost.

Give `sets`, `variants`, `noise` or `cost` to run only those parts.
"""

from __future__ import annotations

import resource
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from benchmarks import simulated
from benchmarks.common import data_folder
from tcon.features.successions import successions
from tcon.io.reading import read_intervals, read_recording
from tcon.mining.lasting import search
from tcon.mining.lasting.signals import excerpt
from tcon.model.errors import TconWarning
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import MICROS


def labelled(folder: Path) -> Iterator[tuple[Recording, Intervals]]:
    """Each recording of a folder, and its reference."""
    for reference in sorted(folder.glob("*.truth.csv")):
        yield (
            read_recording(reference.with_name(reference.name.replace(".truth", ""))),
            read_intervals(reference),
        )


def labels_at(table: Intervals, seconds: np.ndarray) -> np.ndarray:
    """The number of the label in force at each time, or -1."""
    table, micros = table.sorted(), seconds * MICROS
    rows = np.searchsorted(table.start, micros, side="right") - 1
    return np.where((rows >= 0) & (micros < table.end[rows]), table.label.codes[rows], -1)


def labelled_times(recording: Recording, truth: Intervals, start: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Times all over a recording that begins at `start` of the reference, and their labels."""
    seconds = (np.arange(5000) + 0.5) / 5000 * recording.duration
    wanted = labels_at(truth, start + seconds)
    return seconds[wanted >= 0], wanted[wanted >= 0]


def index(best: search.Candidate | None, recording: Recording, truth: Intervals, start: float = 0) -> float:
    """The adjusted Rand index of a candidate's rules on the labelled time; 0 where there are none."""
    if best is None:
        return 0.0
    seconds, wanted = labelled_times(recording, truth, start)
    return adjusted_rand_score(
        wanted, labels_at(successions(KnowledgeBase(best.statements), recording), seconds)
    )


def baseline(recording: Recording, truth: Intervals) -> float:
    """The index of k-means, told k, on each channel's mean and spread over a fiftieth of the recording."""
    seconds, wanted = labelled_times(recording, truth)
    frame = recording.to_frame()
    rolling = frame.rolling(len(frame) // 50, center=True, min_periods=2)
    table = pd.concat([rolling.mean(), rolling.std()], axis=1)
    table = ((table - table.mean()) / table.std()).fillna(0).to_numpy()
    rows = np.searchsorted(frame.index, seconds, side="right") - 1
    if (count := len(np.unique(wanted))) < 2:
        return 0.0
    return adjusted_rand_score(wanted, KMeans(count, n_init=2, random_state=0).fit_predict(table[rows]))


def sets() -> None:
    """Each set of recordings: all, and every second file from the first and from the second."""
    for folder in (*sorted((data_folder() / "field" / "states").iterdir()), data_folder() / "states"):
        scores, simple, took, views = [], [], [], Counter()
        for recording, truth in labelled(folder):
            began = time.process_time()
            best = search.find([recording]).best
            took.append(time.process_time() - began)
            scores.append(index(best, recording, truth))
            simple.append(baseline(recording, truth))
            views[best.view if best else "none"] += 1
            print(f"  {recording.name} {scores[-1]:.2f} {best.description if best else ''}", file=sys.stderr)
        halves = f"{np.mean(scores[::2]):.2f} and {np.mean(scores[1::2]):.2f}"
        said = f"{np.mean(scores):.2f} (halves {halves}); k-means {np.mean(simple):.2f}; {np.mean(took):.1f} s a file"
        print(f"{folder.name}: {said}; {dict(views)}", flush=True)


def variants() -> None:
    """The mocap trials as they might have been recorded."""
    scores: dict[str, list[float]] = {}
    for recording, truth in labelled(data_folder() / "states"):
        if not recording.name.startswith("mocap"):
            continue
        random, channels, length = np.random.default_rng(0), recording.channels, recording.duration
        noisy = (replace(c, values=random.normal(c.values, c.values.std() / 10)) for c in channels)
        slower = (replace(c, values=c.values[::2], rate=c.rate / 2) for c in channels)
        for name, source, start, seed in (
            ("seed 1", recording, 0, 1),
            ("first 60%", excerpt(recording, 0, 0.6 * length), 0, 0),
            ("last 60%", excerpt(recording, 0.4 * length, length), 0.4 * length, 0),
            ("half rate", replace(recording, channels=tuple(slower)), 0, 0),
            ("10% noise", replace(recording, channels=tuple(noisy)), 0, 0),
        ):
            scores.setdefault(name, []).append(index(search.find([source], seed).best, source, truth, start))
    print(*(f"{name} {np.mean(own):.2f};" for name, own in scores.items()), flush=True)


def noise(seeds: int = 20) -> None:
    """Simulated signals without states, of 600 to 12,000 samples and of one or four channels."""
    false: Counter[str] = Counter()
    for seed in range(seeds):
        sources = simulated.noises(seed, (600, 1500, 4000, 12_000, 2500)[seed % 5])
        sources["a steady cycle"] = simulated.cycle(seed).source
        for kind, source in sources.items():
            if isinstance(source, Recording) and kind != "random switches":
                source = replace(source, channels=source.channels[: (4, 1)[seed % 2]])
                if best := search.find([source]).best:
                    print(f"  {kind} {seed}: {best.description}, {best.score:.2f}", file=sys.stderr)
                false[kind] += best is not None
    print(f"of {seeds} runs each, these get states: {dict(false)}", flush=True)


def cost() -> None:
    """Eight channels at 32 Hz, repeated for 1 and for 8 hours."""
    recording = read_recording(data_folder() / "states" / "actrectut1.csv")
    for hours in (1, 8):
        channels = (
            replace(c, values=np.resize(c.values, round(hours * 3600 * c.rate)))
            for c in recording.channels[:8]
        )
        long, began = replace(recording, channels=tuple(channels)), time.process_time()
        search.find([long])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(
            f"{hours} h of 8 channels: {time.process_time() - began:.1f} s, process peak {peak} MB",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", TconWarning)
    for part in (sets, variants, noise, cost):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
