"""`tcon segment`: a recording in; its modes and drifts, the mixing curve, a plot and the experts out."""

from __future__ import annotations

import argparse
from pathlib import Path

from tcon.api.reporting import REPORT
from tcon.api.segmenting import SEGMENTS, segment
from tcon.cli.console import say
from tcon.cli.flags import add_folder
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.cli.outputs import emit_rows
from tcon.io.context import counted
from tcon.model.rules import MICROS

_TRAINING = {
    "modes": (int, "N", "how many modes"),
    "dimension": (int, "N", "how many past samples an expert sees"),
    "delay": (float, "SEC", "the time between those samples"),
    "memory": (float, "SEC", "the window in which experts compete; modes are seldom shorter"),
    "seed": (int, "N", "the same input and seed give the same files (default 0)"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="a recording")
    add_folder(parser)
    parser.add_argument("--experts", metavar="JSON", help="apply these saved experts, and train none")
    group = parser.add_argument_group("training (chosen from the data unless given)")
    for name, (kind, metavar, about) in _TRAINING.items():
        group.add_argument(f"--{name}", type=kind, metavar=metavar, help=about)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    """Segment, write the folder, and list how much time each mode and drift takes."""
    given = {name: getattr(args, name) for name in ("experts", "output", "force", *_TRAINING)}
    found, folder = segment(args.file, **given, **reading_options(args))._found, Path(args.output)
    modes, table = counted(len(found.experts.names), "mode"), found.segments
    say(f"Wrote {counted(len(table), 'segment')} of {modes} to {folder / SEGMENTS}; see {folder / REPORT}.")
    lengths = table.end - table.start
    rows = [
        (label, len(own), lengths[own].sum() / MICROS, round(lengths[own].sum() / lengths.sum(), 3))
        for label, own in table.label.groups()
    ]
    emit_rows(("label", "segments", "seconds", "share"), rows)
