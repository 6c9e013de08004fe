"""How the matcher's processor time grows with ten times the stream. Start-up and files are left out."""

from __future__ import annotations

import sys
import time

from benchmarks.match_cases import chosen
from tcon.engine.matching import match
from tcon.language.parser import parse
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase

SHORT, LONG = 100_000, 1_000_000
ROUNDS, SHORT_RUNS = 2, 3


def seconds(kb: KnowledgeBase, table: Intervals, runs: int) -> tuple[float, int]:
    """The mean processor time of some runs, Prolog's included, and the number of matches."""
    began = time.process_time()
    counts = [len(match(kb, table)) for _ in range(runs)]
    return (time.process_time() - began) / runs, counts[0]


def main() -> None:
    """Print a line for each case, or for those named. The sizes are timed in turns."""
    print(f"{'rules':42}{SHORT:>9,}{LONG:>11,}{'ratio':>7}{'matches':>22}")
    for name, case in chosen(sys.argv[1:]).items():
        kb, tables = parse(case.rules), [case.stream(count) for count in (SHORT, LONG)]
        rounds = [[seconds(kb, tables[0], SHORT_RUNS), seconds(kb, tables[1], 1)] for _ in range(ROUNDS)]
        (short, few), (long, count) = map(min, zip(*rounds, strict=True))
        print(f"{name:42}{short:8.2f}s{long:10.2f}s{long / short:7.1f}{few:11,}{count:11,}", flush=True)


if __name__ == "__main__":
    main()
