"""How well the event level of `tcon.mine` agrees with the labelled activities, and sig* rules with their clusters."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.common import data_folder
from tcon.evaluation import state_ari
from tcon.io.reading import read_intervals, read_recording
from tcon.mining.lasting import search
from tcon.mining.pipeline import Mined, mine
from tcon.mining.settings import Settings
from tcon.mining.states import conditioning
from tcon.mining.states.aspects import find_aspects
from tcon.model.errors import TconWarning
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording
from tcon.model.rules import MICROS, Event, Primitive


def event_ari(mined: Mined, truth: Intervals) -> float:
    """The adjusted Rand index of the matched events; time outside them is one more class."""
    return state_ari(mined.matches.labelled(*(event.name for event in mined.kb.all(Event))), truth)


def cropped(recording: Recording, truth: Intervals, first: float, last: float) -> tuple[Recording, Intervals]:
    """The part between two shares of the length, with its own time from 0."""
    start, end = first * recording.duration, last * recording.duration
    channels = (
        replace(c, values=c.values[round(start * c.rate) : round(end * c.rate)]) for c in recording.channels
    )
    low, high = round(start * MICROS), round(end * MICROS)
    truth = replace(
        truth, start=np.clip(truth.start, low, high) - low, end=np.clip(truth.end, low, high) - low
    )
    return replace(recording, channels=tuple(channels)), truth[truth.start < truth.end]


def variants(recording: Recording, truth: Intervals) -> Iterator[tuple[str, Recording, Intervals, int]]:
    """A recording as it is and as it might have been, each with its reference and a seed."""
    random, channels = np.random.default_rng(0), recording.channels
    noisy = (
        replace(c, values=c.values + random.normal(0, c.values.std() / 10, len(c.values))) for c in channels
    )
    slower = (replace(c, values=c.values[::2], rate=c.rate / 2) for c in channels)
    yield "default", recording, truth, 0
    yield "seed 1", recording, truth, 1
    yield "first 60%", *cropped(recording, truth, 0, 0.6), 0
    yield "last 60%", *cropped(recording, truth, 0.4, 1), 0
    yield "half rate", replace(recording, channels=tuple(slower)), truth, 0
    yield "10% noise", replace(recording, channels=tuple(noisy)), truth, 0


def _long_recording_cost(recording: Recording) -> None:
    """Time the two searches on 8 channels repeated for 1 and for 8 hours."""
    for hours in (1, 8):
        channels = (
            replace(c, values=np.resize(c.values, round(hours * 3600 * c.rate))) for c in recording.channels
        )
        long = replace(recording, channels=tuple(channels)[:8])
        began = time.process_time()
        conditioning.condition_all([long], long.names)
        between = time.process_time()
        found = search.find([long])
        took = f"conditioning {between - began:.1f} s, regimes {time.process_time() - between:.1f} s"
        print(f"{hours} h of 8 channels: {took} of CPU, {'regimes' if found else 'none'} found")


def main() -> None:
    warnings.simplefilter("ignore", TconWarning)
    data, mocap = data_folder(), []
    for reference in sorted((data / "states").glob("*.truth.csv"), reverse=True):
        recording = read_recording(reference.with_name(reference.name.replace(".truth", "")))
        cases = list(variants(recording, read_intervals(reference)))
        mined = [mine([source], Settings(seed)) for _, source, _, seed in cases]
        scores = {name: event_ari(one, truth) for one, (name, _, truth, _) in zip(mined, cases, strict=True)}
        mocap += [list(scores.values())] if recording.name.startswith("mocap") else []
        print(f"{recording.name:11}", *(f"{name} {score:.2f};" for name, score in scores.items()), flush=True)
    print("mean of mocap:", np.mean(mocap, axis=0).round(3))
    _long_recording_cost(recording)
    for path in sorted(p for folder in ("gait", "machine", "states") for p in (data / folder).glob("*.csv")):
        for aspect in find_aspects([read_recording(path)], Settings())[1] if len(path.suffixes) == 1 else ():
            sizes = [len(rule.conditions) for rule in aspect.statements if isinstance(rule, Primitive)]
            if aspect.agreement is not None:
                said = (
                    f"{len(sizes)} rules of {np.mean(sizes):.1f} conditions, agreement {aspect.agreement:.3f}"
                )
                print(f"sig* {path.stem}, {aspect.settings.name}: {said}", flush=True)


if __name__ == "__main__":
    main()
