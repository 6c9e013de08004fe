"""`tcon segment`: a recording in; its modes and drifts, the mixing curve, a plot and the experts out."""

from __future__ import annotations

import argparse
from pathlib import Path

from tcon.api import segment_folder
from tcon.cli.console import say
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.cli.outputs import emit_rows, require_free
from tcon.io.context import counted
from tcon.io.reading import read_recording
from tcon.mining.drift import storage
from tcon.mining.drift.segmenting import Segmentation, segment
from tcon.model.errors import InputError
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
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument("--experts", metavar="JSON", help="apply these saved experts, and train none")
    parser.add_argument(
        "--force", action="store_true", help="replace experts and rules in DIR though they were edited"
    )
    group = parser.add_argument_group("training (chosen from the data unless given)")
    for name, (kind, metavar, about) in _TRAINING.items():
        group.add_argument(f"--{name}", type=kind, metavar=metavar, help=about)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """Segment, write the folder, and list how much time each mode and drift takes."""
    folder = Path(args.output)
    experts = None if args.experts is None else storage.load(args.experts)
    tables = (segment_folder.SEGMENTS, segment_folder.SWITCHES, segment_folder.MIXING)
    require_free([str(folder / name) for name in tables], [args.file])
    _guard(folder, args)
    recording = read_recording(args.file, **reading_options(args))
    try:
        found = segment(recording, experts=experts, **{name: getattr(args, name) for name in _TRAINING})
    except InputError as error:
        raise InputError(error.message, args.file) from None
    _guard(folder, args)
    segment_folder.write(folder, found, args.experts)
    _summarise(found, folder)
    return 0


def _guard(folder: Path, args: argparse.Namespace) -> None:
    if not args.force:
        segment_folder.require_unedited(folder, applied=args.experts)


def _summarise(found: Segmentation, folder: Path) -> None:
    modes, table = counted(len(found.experts.names), "mode"), found.segments
    files = f"{folder / segment_folder.SEGMENTS}; see {folder / segment_folder.REPORT}"
    say(f"Wrote {counted(len(table), 'segment')} of {modes} to {files}.")
    lengths = table.end - table.start
    rows = [
        (label, len(own), lengths[own].sum() / MICROS, round(lengths[own].sum() / lengths.sum(), 3))
        for label, own in table.label.groups()
    ]
    emit_rows(("label", "segments", "seconds", "share"), rows)
