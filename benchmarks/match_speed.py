"""`tcon match` on a million intervals, beside the time that `swipl` takes just to read them.

Name cases on the command line to run only those. All streams are simulated; the buses are RTEC's.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, TCON, data_folder
from benchmarks.match_cases import CASES as GROWING
from benchmarks.match_streams import THREE_STEPS, cost, save, stream, with_drops
from tcon.io.reading import read
from tcon.model.intervals import Intervals, Text

COUNT = 1_000_000
ROUNDS = 3


def in_recordings(table: Intervals) -> Intervals:
    """A hundred rows to a recording."""
    codes = np.arange(len(table), dtype=np.int32) // 100
    return replace(table, recording=Text(codes, tuple(f"r{code}" for code in range(codes[-1] + 1))))


def alarms() -> Intervals:
    """Instants at random, one a minute on average."""
    times = np.cumsum(np.random.default_rng(0).exponential(60, COUNT).round().astype(np.int64)) * 1_000_000
    return Intervals(times, times, Text.filled("alarm", COUNT))


def buses() -> Intervals:
    """Twenty copies of RTEC's transport log, each with buses of its own."""
    log = read(data_folder() / "logs" / "ctm.csv")
    assert isinstance(log, Intervals) and log.recording is not None
    codes, names = log.recording.codes, log.recording.values
    copies = (Text(codes, tuple(f"{name}-{copy}" for name in names)) for copy in range(20))
    return Intervals.concat([replace(log, recording=recording) for recording in copies])


CASES: dict[str, tuple[str, Callable[[], Intervals]]] = {
    "in turn": (THREE_STEPS, lambda: stream(COUNT, cyclic=True)),
    "at random": (THREE_STEPS, lambda: stream(COUNT)),
    "bounds": (THREE_STEPS.replace("'abc'", "'abc' [4 sec, 12 sec]"), lambda: stream(COUNT)),
    "one label twice": (THREE_STEPS.replace("by 'c'", "by 'a'"), lambda: stream(COUNT)),
    "a condition": (
        THREE_STEPS.replace("by 'b'", "by 'b' with 'drop' at least 3"),
        lambda: with_drops(stream(COUNT)),
    ),
    "10,000 recordings": (THREE_STEPS, lambda: in_recordings(stream(COUNT))),
    "a repeat": (GROWING["repeats"].rules, lambda: stream(COUNT)),
    "a wide repeat": (GROWING["wide repeats"].rules, lambda: stream(COUNT)),
    "two absences": (GROWING["absences"].rules, lambda: stream(COUNT)),
    "a sliding count": ("An event is a 'flood' if at least 11 'alarm' within 10 min.", alarms),
    "buses": ((ROOT / "benchmarks" / "rules" / "ctm.tcon").read_text("utf-8"), buses),
}


def main() -> None:
    """Print the best of several rounds for each case."""
    print(f"{'case':20}{'tcon':>8}{'read_term':>11}{'ratio':>7}{'by CPU time':>13}")
    with tempfile.TemporaryDirectory() as folder:
        rules, table, terms = (Path(folder, name) for name in ("rules.tcon", "stream.csv", "stream.pl"))
        for case in sys.argv[1:] or CASES:
            text, make = CASES[case]
            intervals = make()
            rules.write_text(text)
            save(intervals, table)
            names = {label: label if label.isalpha() else f"'{label}'" for label in intervals.label.values}
            items = (f"i({names[label]},{start:.0f},{end:.0f})" for start, end, label in intervals.rows())
            terms.write_text("[" + ",\n".join(items) + "].\n")
            reading = ("swipl", "-g", f"open('{terms}', read, In), read_term(In, _, [])", "-t", "halt")
            rounds = [(cost(TCON, "match", rules, table), cost(*reading)) for _ in range(ROUNDS)]
            ours, theirs = (min(pair[side].wall for pair in rounds) for side in (0, 1))
            our_cpu, their_cpu = (min(pair[side].cpu for pair in rounds) for side in (0, 1))
            ratios = f"{ours / theirs:7.1f}{our_cpu / their_cpu:13.1f}"
            print(f"{case:20}{ours:7.2f}s{theirs:10.2f}s{ratios}   {our_cpu:.2f}s", flush=True)


if __name__ == "__main__":
    main()
