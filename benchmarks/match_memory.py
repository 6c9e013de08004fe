"""The peak memory of `tcon match` on ten million simulated intervals, and of `--follow` as its stream grows."""

from __future__ import annotations

import sys
import tempfile
from multiprocessing import Pool
from pathlib import Path

from benchmarks.common import TCON
from benchmarks.match_cases import CASES, chosen
from benchmarks.match_streams import cost, save

SIZES = (1_000_000, 10_000_000)
FOLLOWED = ("three steps",)


def write_stream(name: str, table: Path) -> None:
    """Save a case's stream, of the size that names the file."""
    save(CASES[name].stream(int(table.stem)), table)


def main() -> None:
    """Print whole processes' time and peak at two sizes, for each case or for those named."""
    with tempfile.TemporaryDirectory() as folder:
        rules, tables = Path(folder, "rules.tcon"), [Path(folder, f"{count}.csv") for count in SIZES]
        print(f"{'rules':42}{SIZES[0]:>18,}{SIZES[1]:>18,}{'time ratio':>12}")
        for name, case in chosen(sys.argv[1:]).items():
            rules.write_text(case.rules)
            # A child's peak starts at this process's size, so the streams are made elsewhere.
            with Pool(1) as pool:
                pool.starmap(write_stream, [(name, table) for table in tables])
            runs = {name: [cost(TCON, "match", rules, table) for table in tables]}
            if name in FOLLOWED:
                runs[f"{name}, --follow"] = [
                    cost(TCON, "match", rules, "--follow", stdin=each) for each in tables
                ]
            for row, (short, long) in runs.items():
                costs = "".join(f"{each.cpu:8.1f}s{each.megabytes:6.0f} MB" for each in (short, long))
                print(f"{row:42}{costs}{long.cpu / short.cpu:12.1f}", flush=True)


if __name__ == "__main__":
    main()
