"""The ISO Prolog and CLIPS exports in their engines: agreement with tcon, and time on streams of real size."""

from __future__ import annotations

import os
import tempfile
import warnings
from pathlib import Path

from benchmarks.common import data_folder
from tcon.engine.matching import match, stream_of
from tcon.exports import rulefiles
from tcon.io.reading import read
from tcon.mining.pipeline import mine
from tcon.model.resources import GRAMMARS
from tcon.sleep.detectors.detection import detect
from tests.exports.foreign import assert_same_matches
from tests.oracle.matcher import rows_of

TARGETS = ("iso", "clips")


def sources():
    """A title, rules, and what they are matched against."""
    data = data_folder()
    walk = read(data / "gait" / "walk.csv")
    yield "mined from gait/walk.csv", mine([walk]).kb, walk
    streams = detect(read(data / "sleep" / "AP05.edf")).streams.in_recording("AP05")
    for name in ("apnea", "aasm"):
        yield f"{name}.tcon on sleep/AP05.edf", rulefiles.load(GRAMMARS / f"{name}.tcon"), streams
    kb, log = rulefiles.load(Path(__file__).with_name("rules") / "ctm.tcon"), read(data / "logs" / "ctm.csv")
    for buses in (4, 40):
        yield f"ctm.tcon on {buses} buses", kb, log[log.recording.codes < buses]


def cpu_seconds() -> float:
    """Of this process, which holds CLIPS, and of the GNU Prolog processes that have ended."""
    return sum(os.times()[:4])


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(f"{'rules':32} {'intervals':>9} {'matches':>8} {'iso s':>7} {'clips s':>7}")
        for title, kb, source in sources():
            stream = stream_of(kb, source)
            expected = rows_of(kb, match(kb, stream))
            line = f"{title:32} {len(stream):9,} {len(expected):8,}"
            for target in TARGETS:
                began = cpu_seconds()
                assert_same_matches(kb, stream, target, folder, expected)
                line += f" {cpu_seconds() - began:7.1f}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
