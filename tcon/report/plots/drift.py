"""A picture of a segmentation: the signals, the modes with and without drifts, and the mixing curve."""

from __future__ import annotations

import io
import warnings
from typing import Any

import numpy as np

from tcon.features.dynamics.modes import all_codes, label_of
from tcon.mining.drift.segmenting import Segmentation
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel
from tcon.model.rules import MICROS

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#332288", "#777777")
"""One for each mode."""

_SIGNALS = 4
_COLUMNS = 2000
_LONGEST_NAME = 28


def picture(found: Segmentation, kind: str = "png") -> bytes:
    """The `figure` as a "png" or "svg" file; the same segmentation gives the same bytes."""
    import matplotlib

    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "tcon"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure(found).savefig(stream, format=kind, dpi=120, metadata={"Date": None} if kind == "svg" else {})
    return stream.getvalue()


def figure(found: Segmentation) -> Any:
    """A matplotlib figure, which belongs to no window."""
    from matplotlib.figure import Figure

    channels, names = found.recording.channels[:_SIGNALS], found.experts.names
    heights = [*[1.1] * len(channels), 0.3, 0.3, 2]
    drawing = Figure(figsize=(11, 1.4 + sum(heights)), layout="constrained")
    *signals, switches, segments, curve = drawing.subplots(len(heights), sharex=True, height_ratios=heights)
    for axes, channel in zip(signals, channels, strict=True):
        _signal(axes, channel)
    _band(switches, "switches only", found.switches, found)
    _band(segments, "with drifts", found.segments, found)
    times = np.append(found.times, found.recording.duration)
    for share, colour in zip(found.mixing.T, COLOURS, strict=False):
        curve.step(times, np.append(share, share[-1]), where="post", color=colour, linewidth=1.5)
    curve.set(xlim=(0, times[-1]), ylim=(-0.04, 1.04), xlabel="time (sec)", ylabel="share of each mode")
    legend = drawing.legend(
        curve.lines, map(_short, names), loc="outside lower center", ncols=5, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    hidden = len(found.recording.channels) - len(channels)
    title = f"Modes and drifts of {found.recording.name}" + (
        f" ({hidden} more channels not shown)" if hidden else ""
    )
    drawing.suptitle(title, parse_math=False)
    return drawing


def _signal(axes: Any, channel: Channel) -> None:
    """The samples or, of a long signal, the range of those in each column of the picture."""
    values = np.where(np.isfinite(channel.values), channel.values, np.nan)
    starts = np.arange(0, len(values), len(values) // _COLUMNS + 1)
    ranges = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    axes.plot(starts.repeat(2) / channel.rate, ranges.ravel(), color="#444444", linewidth=0.5)
    axes.set_ylabel(_short(channel.name), parse_math=False, rotation=0, ha="right", va="center")


def _band(axes: Any, title: str, table: Intervals, found: Segmentation) -> None:
    """Each mode in its colour; in a drift, a wedge of the new mode's colour grows over the old one's."""
    from matplotlib.collections import PolyCollection

    names = found.experts.names
    code_of = {label_of(code, names): code for code in all_codes(len(names))}
    shapes, colours = [], []
    for start, end, label in zip(table.start / MICROS, table.end / MICROS, table.label.tolist(), strict=True):
        old, new = divmod(code_of[label], 10)
        shapes.append([(start, 0), (end, 0), (end, 1), (start, 1)])
        colours.append(COLOURS[(old or new) - 1])
        if old:
            shapes.append([(start, 0), (end, 0), (end, 1)])
            colours.append(COLOURS[new - 1])
    axes.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0))
    axes.set(ylim=(0, 1), yticks=[])
    axes.set_ylabel(title, rotation=0, ha="right", va="center")


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
