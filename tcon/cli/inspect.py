"""`tcon inspect`: how a file is understood."""

from __future__ import annotations

import argparse
import json
import warnings
from typing import Any

import numpy as np

from tcon.cli.console import printable
from tcon.cli.inputs import add_reading_options, read_source
from tcon.cli.outputs import aligned
from tcon.io.context import counted, listed
from tcon.model.calendar import moment
from tcon.model.errors import TconWarning
from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Channel, Recording
from tcon.model.rules import MICROS

_LABELS_SHOWN = 50


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="a recording or an interval table")
    parser.add_argument("--json", action="store_true", help="answer in JSON")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    """Describe the file, with every repair and assumption."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TconWarning)  # each is among the notes
        source = read_source(args.file, args)
    facts = _recording(source) if isinstance(source, Recording) else _intervals(source)
    if args.json:
        print(json.dumps({"version": 1, "file": args.file, **facts, "notes": source.notes}, indent=2))
        return
    lines = _recording_lines(facts) if isinstance(source, Recording) else _interval_lines(facts)
    print(f"{printable(args.file)}: " + "\n".join(lines))
    print("".join(f"\n- {printable(note)}" for note in source.notes))


def _recording(recording: Recording) -> dict[str, Any]:
    return {
        "kind": "recording",
        "seconds": round(recording.duration, 6),
        "started": recording.started and recording.started.isoformat(" "),
        "local_start": _local(recording, 0),
        "channels": [_channel(channel) for channel in recording.channels],
        "annotations": None if recording.annotations is None else _intervals(recording.annotations),
    }


def _channel(channel: Channel) -> dict[str, Any]:
    values = channel.values
    missing = int(np.isnan(values).sum())
    numeric = missing < len(values) and not channel.categories
    low, high = (float(np.nanmin(values)), float(np.nanmax(values))) if numeric else (None, None)
    if channel.categories:
        kind = "categorical"
    elif low == high:
        kind = "constant" if numeric else "empty"
    else:
        kind = "numeric" if ((values != low) & (values != high)).sum() > missing else "binary"
    return {
        **{"channel": channel.name, "kind": kind, "rate": channel.rate, "unit": channel.unit},
        **{"samples": len(values), "missing": missing, "min": low, "max": high},
        "categories": channel.categories,
    }


def _intervals(table: Intervals) -> dict[str, Any]:
    lengths = (table.end - table.start) / MICROS
    labels = [
        {"label": label, "count": len(rows), "shortest": lengths[rows].min(), "longest": lengths[rows].max()}
        for label, rows in table.label.groups()
    ]
    return {
        "kind": "intervals",
        "count": len(table),
        "start": table.start.min() / MICROS if len(table) else None,
        "end": table.end.max() / MICROS if len(table) else None,
        "local_start": _local(table, table.start.min() / MICROS) if len(table) else None,
        "recordings": table.recording.present() if table.recording else (),
        "channels": table.channel.present() if table.channel else (),
        "attributes": {n: "text" if isinstance(c, Text) else "numbers" for n, c in table.attributes.items()},
        "labels": labels,
    }


def _local(source: Recording | Intervals, seconds: float) -> str | None:
    then = moment(source, seconds)
    return then.isoformat(" ") if then else None


def _since(facts: dict[str, Any]) -> str:
    return f", from {facts['local_start']}" if facts["local_start"] else ""


def _recording_lines(facts: dict[str, Any]) -> list[str]:
    channels, since = facts["channels"], _since(facts)
    rows = [{**channel, "categories": listed(channel["categories"], 6)} for channel in channels]
    columns = [key for key in rows[0] if key == "missing" or any(row[key] not in ("", None) for row in rows)]
    lines = [f"a recording of {counted(len(channels), 'channel')}, {facts['seconds']:.15g} s{since}", ""]
    lines.append(aligned(columns, ([row[key] for key in columns] for row in rows)))
    if facts["annotations"]:
        lines += ["", "its annotations: " + "\n".join(_interval_lines(facts["annotations"]))]
    return lines


def _interval_lines(facts: dict[str, Any]) -> list[str]:
    if not facts["count"]:
        return ["a table of no intervals"]
    lines = [
        f"a table of {counted(facts['count'], 'interval')}, {facts['start']:.16g} s to {facts['end']:.16g} s"
        + _since(facts)
    ]
    for noun in ("recording", "channel"):
        if names := facts[f"{noun}s"]:
            lines.append(f"{counted(len(names), noun)}: {listed(names, 6)}")
    if facts["attributes"]:
        lines.append("attributes: " + ", ".join(f"{n} ({kind})" for n, kind in facts["attributes"].items()))
    labels = facts["labels"]
    lines += ["", aligned(list(labels[0]), (list(label.values()) for label in labels[:_LABELS_SHOWN]))]
    if len(labels) > _LABELS_SHOWN:
        lines.append(f"... and {counted(len(labels) - _LABELS_SHOWN, 'more label')}")
    return lines
