"""How long a rule's matches last, against the bounds that it sets."""

from __future__ import annotations

import numpy as np

from tcon.model.rules import Bounds
from tcon.report.findings import Findings
from tcon.report.plots.style import GREY, INK, Plot, axis, numbers, plot
from tcon.report.words import time_unit

_BINS = 30
_WIDE = 60
"""Durations whose longest is this many times their median get a logarithmic axis."""


def histogram(findings: Findings, name: str) -> Plot | None:
    """The durations, with a dashed line at each of the rule's bounds; None if it has no match."""
    lengths = findings.lengths(name)
    if not len(lengths):
        return None
    unit, size = time_unit(float(np.median(lengths)))
    bounds = getattr(findings.kb.rules.get(name), "bounds", None) or Bounds()
    limits = [end.seconds / size for end in (bounds.low, bounds.high) if end is not None]
    lengths = lengths / size
    logarithmic = bool(lengths.min() > 0 and lengths.max() > _WIDE * np.median(lengths))
    if logarithmic:
        edges = np.geomspace(lengths.min(), lengths.max() * 1.001, _BINS + 1)
        limits = [limit for limit in limits if limit > 0]
    else:
        edges = _edges(lengths, max([lengths.max(), *limits]))
    counts = np.histogram(lengths, edges)[0].tolist()
    tone = findings.colours.get(name, GREY)
    outline = {
        "x": numbers(edges.repeat(2), 5),
        "y": [0, *np.repeat(counts, 2).tolist(), 0],
        "mode": "lines",
        "fill": "tozeroy",
        "fillcolor": tone,
        "line": {"color": tone, "width": 1},
        "hovertemplate": "%{y}<extra></extra>",
    }
    dashed: Plot = {"mode": "lines", "line": {"color": INK, "width": 1, "dash": "dash"}, "hoverinfo": "x"}
    lines = [{"x": [limit, limit], "y": [0, max(counts)], **dashed} for limit in limits]
    along = {"type": "log", "dtick": 1} if logarithmic else {"rangemode": "tozero"}
    whole = {"dtick": 1} if max(counts) < 4 else {"nticks": 4}
    return plot(
        [outline, *lines],
        130,
        (44, 10, 6, 38),
        xaxis=axis(f"duration ({unit})", showgrid=False, **along),
        yaxis=axis("matches", rangemode="tozero", **whole),
    )


def _edges(lengths: np.ndarray, reach: float) -> np.ndarray:
    """Equal bins that each hold as many of the possible lengths, which are multiples of the sampling step."""
    width = max(np.ptp(lengths) / _BINS, reach / (3 * _BINS)) or 1.0
    steps = np.diff(np.unique(lengths))
    steps = steps[steps > width / 50]
    tick = float(steps.min()) if len(steps) > 3 and steps.min() < 3 * width else width
    width = tick * max(1, round(width / tick))
    return lengths.min() - tick / 2 + width * np.arange(int((np.ptp(lengths) + tick / 2) / width) + 2)
