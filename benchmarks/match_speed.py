"""`tcon match` on a million simulated intervals, beside the time that `swipl` takes just to read them."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import TCON
from benchmarks.match_streams import THREE_STEPS, cost, save, stream, with_drops
from tcon.model.intervals import Intervals, Text

COUNT = 1_000_000
ROUNDS = 5


def in_recordings(table: Intervals) -> Intervals:
    """A hundred rows to a recording."""
    codes = np.arange(len(table), dtype=np.int32) // 100
    return replace(table, recording=Text(codes, tuple(f"r{code}" for code in range(codes[-1] + 1))))


CASES: dict[str, tuple[str, Callable[[], Intervals]]] = {
    "labels in turn, 333,333 matches": (THREE_STEPS, lambda: stream(COUNT, cyclic=True)),
    "labels at random": (THREE_STEPS, lambda: stream(COUNT)),
    "at random, bounds on the match": (
        THREE_STEPS.replace("'abc'", "'abc' [4 sec, 12 sec]"),
        lambda: stream(COUNT),
    ),
    "at random, one label in two steps": (THREE_STEPS.replace("by 'c'", "by 'a'"), lambda: stream(COUNT)),
    "at random, an attribute condition": (
        THREE_STEPS.replace("by 'b'", "by 'b' with 'drop' at least 3"),
        lambda: with_drops(stream(COUNT)),
    ),
    "at random, 10,000 recordings": (THREE_STEPS, lambda: in_recordings(stream(COUNT))),
}


def main() -> None:
    """Print the best of several rounds for each case."""
    print(f"{'stream':36}{'tcon':>8}{'read_term':>11}{'ratio':>7}{'by CPU time':>13}")
    with tempfile.TemporaryDirectory() as folder:
        rules, table, terms = (Path(folder, name) for name in ("rules.tcon", "stream.csv", "stream.pl"))
        for case, (text, make) in CASES.items():
            intervals = make()
            rules.write_text(text)
            save(intervals, table)
            items = (f"i({label},{start:.0f},{end:.0f})" for start, end, label in intervals.rows())
            terms.write_text("[" + ",\n".join(items) + "].\n")
            reading = ("swipl", "-g", f"open('{terms}', read, In), read_term(In, _, [])", "-t", "halt")
            rounds = [(cost(TCON, "match", rules, table), cost(*reading)) for _ in range(ROUNDS)]
            ours, theirs = (min(pair[side].wall for pair in rounds) for side in (0, 1))
            our_cpu, their_cpu = (min(pair[side].cpu for pair in rounds) for side in (0, 1))
            print(f"{case:36}{ours:7.2f}s{theirs:10.2f}s{ours / theirs:7.1f}{our_cpu / their_cpu:13.1f}")


if __name__ == "__main__":
    main()
