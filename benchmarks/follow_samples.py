"""Mined rules follow the real recordings that they came from: agreement with the batch, lateness and speed."""

from __future__ import annotations

import time
import warnings

import numpy as np

from benchmarks.common import data_folder
from tcon.api.following import matches_in
from tcon.engine.matching import match
from tcon.io.reading import read
from tcon.mining.pipeline import mine
from tcon.model.intervals import Intervals
from tcon.model.rules import LEVELS, MICROS

FILES = ("gait/walk.csv", "gait/raw-emg.csv", "field/cycles/breath/p01.csv", "field/states/phone/exp01.csv")
BATCHES = 400


class Arriving:
    """The lines of a file in `BATCHES` batches. `share` of them have come."""

    def __init__(self, lines: list[bytes]) -> None:
        self._lines, self._batch, self.share = lines, 0, 0.0

    def read1(self, _: int) -> bytes:
        first, stop = (len(self._lines) * (self._batch + step) // BATCHES for step in (0, 1))
        self._batch += 1
        self.share = min(stop / len(self._lines), 1)
        return b"".join(self._lines[first:stop])


def main() -> None:
    warnings.simplefilter("ignore")
    print(
        f"{'recording':30}{'matches':>8}{'differ':>7}{'events late by':>16}{'a batch is':>12}{'and takes':>11}"
    )
    for name in FILES:
        path = data_folder() / name
        recording = read(path)
        kb = mine([recording]).kb
        expected = set(match(kb, recording, levels=LEVELS).rows())
        stream, tables, delays = Arriving(path.read_bytes().splitlines(keepends=True)), [], []
        began = time.process_time()
        for table in matches_in(kb, stream, LEVELS, False, None, False, {}):
            tables.append(table)
            if len(table) and stream.share < 1:
                events = table[table.attributes["level"].isin("event")]  # type: ignore[union-attr]
                delays += (stream.share * recording.duration - events.end / MICROS).tolist()
        spent = (time.process_time() - began) / BATCHES
        differ = len(expected ^ set(Intervals.concat(tables).rows()))
        timing = f"{np.median(delays):14.2f} s{recording.duration / BATCHES:10.2f} s{1000 * spent:8.1f} ms"
        print(f"{name:30}{len(expected):8}{differ:7}{timing}", flush=True)


if __name__ == "__main__":
    main()
