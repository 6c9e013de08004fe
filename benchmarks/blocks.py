"""How many clips of the Blocks data get their action, and no other, from examples/blocks.tcon."""

import csv
from collections import defaultdict
from pathlib import Path

from benchmarks.common import ROOT, data_folder
from tcon.engine.matching import match
from tcon.exports import rulefiles
from tcon.io.reading import read_intervals


def verdicts(folder: Path) -> dict[str, tuple[str, set[str]]]:
    """For each clip, its reference action and the temporal patterns that match in it."""
    kb = rulefiles.load(ROOT / "examples" / "blocks.tcon")
    found = match(kb, read_intervals(folder / "intervals" / "blocks.csv"), levels="pattern")
    named = defaultdict(set, {clip: set(rows.label.present()) for clip, rows in found.by_recording()})
    with open(folder / "intervals" / "blocks.truth.csv", encoding="utf-8", newline="") as stream:
        return {row["recording"]: (row["action"], named[row["recording"]]) for row in csv.DictReader(stream)}


def main() -> None:
    right = defaultdict(list)
    for clip, (action, named) in verdicts(data_folder()).items():
        right[action].append(named == {action})
        if named != {action}:
            print(f"{clip} is {action}, but was named {', '.join(sorted(named)) or 'nothing'}")
    rows = dict(sorted(right.items()))
    rows["all"] = [each for clips in right.values() for each in clips]
    rows["every second clip"] = [each for clips in right.values() for each in clips[1::2]]
    for name, clips in rows.items():
        print(f"{name:18} {sum(clips):3} of {len(clips):3}  {sum(clips) / len(clips):.1%}")


if __name__ == "__main__":
    main()
