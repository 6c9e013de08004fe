"""The peak memory of `tcon match` on ten million simulated intervals, and of `--follow` as its stream grows."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from benchmarks.common import TCON
from benchmarks.match_scaling import CASES
from benchmarks.match_streams import cost, save, stream

SHOWN = ("three steps", "open gaps", "repeats", "repeats with wide gaps", "repeats with open gaps")


def main() -> None:
    """Print whole processes' time and peak at two sizes, for some of the scaling cases or for those named."""
    with tempfile.TemporaryDirectory() as folder:
        rules = Path(folder, "rules.tcon")
        tables = [Path(folder, f"{count}.csv") for count in (1_000_000, 10_000_000)]
        for table in tables:
            save(stream(int(table.stem)), table)
        print(f"{'rules':32}{'1,000,000':>18}{'10,000,000':>18}{'time ratio':>12}")
        runs = [(case, False) for case in sys.argv[1:] or SHOWN] + [("three steps", True)] * (
            len(sys.argv) < 2
        )
        for case, follows in runs:
            rules.write_text(CASES[case])
            short, long = (
                cost(TCON, "match", rules, "--follow", stdin=table)
                if follows
                else cost(TCON, "match", rules, table)
                for table in tables
            )
            costs = "".join(f"{each.cpu:8.1f}s{each.megabytes:6.0f} MB" for each in (short, long))
            print(f"{case + ', --follow' * follows:32}{costs}{long.cpu / short.cpu:12.1f}", flush=True)


if __name__ == "__main__":
    main()
