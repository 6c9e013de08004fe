"""`tcon query` on a million simulated intervals, beside `tcon match` on the same."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from benchmarks.common import TCON
from benchmarks.match_streams import THREE_STEPS, cost, save, stream

ROUNDS = 2

GOALS = {
    "count": ["aggregate_all(count, sequence(_, _, _), N)"],
    "list": ["sequence(N, S, E)"],
    "inputs": ["aggregate_all(count, occurs(_, _, _), N)"],
    "load": ["aggregate_all(count, long(_), N)", "--load", "{more}"],
    "parts": ["once(part(interval(abc, S, _), Part))"],
}


def main() -> None:
    """Print the best of several rounds for each goal, or for those named on the command line."""
    with tempfile.TemporaryDirectory() as folder:
        rules, table, more = (Path(folder, name) for name in ("rules.tcon", "stream.csv", "more.pl"))
        rules.write_text(THREE_STEPS)
        more.write_text("long(S) :- sequence(abc, S, E), E - S > 6.\n")
        save(stream(1_000_000, cyclic=True), table)
        print(f"{'goal':8}{'query':>8}{'match':>8}{'ratio':>7}{'by CPU time':>13}{'MB':>6}")
        for title in sys.argv[1:] or GOALS:
            goal = [word.format(more=more) for word in GOALS[title]]
            rounds = [
                (cost(TCON, "query", rules, table, *goal), cost(TCON, "match", rules, table))
                for _ in range(ROUNDS)
            ]
            ours, theirs = (min(pair[side].wall for pair in rounds) for side in (0, 1))
            our_cpu, their_cpu = (min(pair[side].cpu for pair in rounds) for side in (0, 1))
            ratios = f"{ours / theirs:7.1f}{our_cpu / their_cpu:13.1f}"
            print(f"{title:8}{ours:7.2f}s{theirs:7.2f}s{ratios}{rounds[0][0].megabytes:6.0f}", flush=True)


if __name__ == "__main__":
    main()
