"""A stretch of one recording: its signals over its lanes of intervals. The y axis counts pixels."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from tcon.model.recording import Channel
from tcon.model.rules import MICROS
from tcon.report import signals as thinning
from tcon.report.findings import Excerpt, Findings, Lane
from tcon.report.plots.style import (
    GREY,
    INK,
    RULE,
    Floats,
    Plot,
    axis,
    escaped,
    faded,
    note,
    numbers,
    plot,
    squeezed,
)
from tcon.report.words import zone_words

_SIGNAL, _LANE, _GAP = 52, 20, 6
_COLUMNS = 900
_LETTER = 6.2
_RIGHT, _TOP, _BOTTOM = 70, 24, 40
_LONGEST_TITLE = 28
_FEATURE = "#6a51a3"


class Spread(NamedTuple):
    """A range of values at each of some times."""

    times: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Stack:
    """What to draw from `start` to `end` seconds. Names outside `strong`, if there is any, are faint.

    Each of `bands` is a start, an end and a name, to be shaded over the signals; so are all intervals
    of the name `marked`. A signal keeps the extremes of `detail` columns, and labels are cut to fit
    a plot of `width` pixels. `spreads` are shaded behind the signals of their names.
    """

    findings: Findings
    excerpt: Excerpt
    start: float
    end: float
    signals: Sequence[Channel]
    lanes: Sequence[Lane]
    strong: Collection[str] = ()
    bands: Sequence[tuple[float, float, str]] = ()
    spreads: Mapping[str, Spread] = field(default_factory=dict)
    marked: str | None = None
    detail: int = _COLUMNS
    width: int = _COLUMNS

    def plot(self) -> Plot:
        """The figure."""
        traces, notes, ticks, top = [], [], [], 0.0
        for channel in self.signals:
            drawn, scale = self._signal(channel, top)
            traces += drawn
            notes.append(scale)
            ticks.append((top + _SIGNAL / 2, channel.name))
            top += _SIGNAL
        depth = top
        for number, lane in enumerate(self.lanes):
            top += _GAP * (not number or lane.level != self.lanes[number - 1].level)
            traces += [trace for name in lane.names for trace in self._bars(name, top, lane.title)]
            ticks.append((top + _LANE / 2, lane.title))
            top += _LANE
        shapes, headings = self._bands(depth or top)
        rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1.05, "line": {"color": RULE, "width": 1}}
        shapes += [{**rule, "y0": y, "y1": y} for y in range(_SIGNAL, int(depth) + 1, _SIGNAL)]
        if self.marked is not None:
            shade = {"y": None, "text": None, "hoverinfo": "skip", "opacity": 0.3, "y0": 0, "dy": 0}
            traces[:0] = [{**bars, **shade, "offset": 0, "width": top} for bars in self._bars(self.marked, 0)]
        titles = {
            "tickvals": [y for y, _ in ticks],
            "ticktext": [squeezed(t, _LONGEST_TITLE) for _, t in ticks],
        }
        left = 20 + 7 * min(max((len(title) for _, title in ticks), default=0), _LONGEST_TITLE)
        axes = self._time_axes()
        return plot(
            traces + [{"x": [], "y": [], "xaxis": "x2"}] * ("xaxis2" in axes),
            top + _GAP + _TOP + _BOTTOM,
            (left, _RIGHT, _TOP, _BOTTOM),
            **axes,
            yaxis=axis(
                range=[top + _GAP, 0],
                showgrid=False,
                automargin=True,
                fixedrange=True,
                ticklabelstandoff=6,
                **titles,
            ),
            barmode="overlay",
            shapes=shapes,
            annotations=notes + headings,
        )

    def _time_axes(self) -> Plot:
        """Dates are a second axis over that of seconds, by the clock as it is set at the start."""
        seconds = axis("time (sec)", range=[self.start, self.end], exponentformat="none")
        date = self.excerpt.date(self.start * MICROS)
        if date is None or not self.findings.shows_dates(self.excerpt):
            return {"xaxis": seconds}
        ends = [date.replace(tzinfo=None) + timedelta(seconds=s) for s in (0, self.end - self.start)]
        dates = axis(
            zone_words(date), type="date", range=list(map(str, ends)), overlaying="x", showgrid=False
        )
        return {
            "xaxis": {**seconds, "visible": False},
            "xaxis2": {**dates, "tickmode": "auto", "automargin": True},
        }

    def _signal(self, channel: Channel, top: float) -> tuple[list[Plot], Plot]:
        first = max(0, int(self.start * channel.rate) - 1)
        values = channel.values[first : max(0, int(self.end * channel.rate) + 2)]
        size = -(-len(values) // self.detail)
        values = thinning.thinned(values, size)
        times = (first + thinning.places(len(values), size)) / channel.rate
        low, high = thinning.usual_range(values, 0 if channel.categories else 0.01)

        def placed(values: Floats) -> list[float]:
            heights = np.clip((values - low) / (high - low), 0, 1) if high > low else values * 0 + 0.5
            return numbers(top + _SIGNAL - 5 - heights.astype(np.float64) * (_SIGNAL - 10))

        computed = not any(channel is own for own in (*self.excerpt.signals, *self.excerpt.curves))
        stepped = channel.categories or len(np.unique(values)) <= 3
        said = [
            escaped(channel.categories[int(v)], 12) if channel.categories else f"{float(f'{v:.3g}'):g}"
            for v in (high, low)
        ]
        trace = {
            "x": times.round(6).tolist(),
            "y": placed(values),
            "customdata": numbers(values),
            "hovertemplate": "%{customdata} at %{x} sec<extra></extra>",
            "mode": "lines",
            "line": {
                "color": _FEATURE if computed else INK,
                "width": 1,
                "shape": "hv" if stepped else "linear",
            },
        }
        text = f"{said[0]}<br>{escaped(channel.unit, 10)}<br>{said[1]}" if high > low else said[0]
        place = {
            "xref": "paper",
            "xanchor": "left",
            "align": "left",
            "xshift": 4,
            "font": {"size": 10, "color": "#667"},
        }
        shades = []
        if (spread := self.spreads.get(channel.name)) and not computed:
            x, y = np.r_[spread.times, spread.times[::-1]], np.r_[spread.low, spread.high[::-1]]
            look = {"fill": "toself", "fillcolor": faded(INK, 0.18), "mode": "none", "hoverinfo": "skip"}
            shades.append({"x": x.round(6).tolist(), "y": placed(y), **look})
        return [*shades, trace], note(text, 1, top + _SIGNAL / 2, **place)

    def _bands(self, depth: float) -> tuple[list[Plot], list[Plot]]:
        shapes, headings = [], []
        for number, (start, end, name) in enumerate(self.bands, 1):
            tone = self.findings.colours[name]
            place = {"x0": start, "x1": end, "y0": 0, "y1": depth, "layer": "below"}
            shapes.append({"type": "rect", **place, "fillcolor": faded(tone, 0.2), "line": {"width": 0}})
            if len(self.bands) > 1:
                look = {"yanchor": "bottom", "bordercolor": tone, "borderwidth": 2, "bgcolor": "white"}
                headings.append(note(f" {number} ", (start + end) / 2, 0, **look))
        return shapes, headings

    def _bars(self, name: str, top: float, lane: str = "") -> Iterator[Plot]:
        if name not in self.excerpt.spans:
            return
        start, end = (side / MICROS for side in self.excerpt.spans[name])
        seen = (end >= self.start) & (start <= self.end)
        if not seen.any():
            return
        start, end = np.maximum(start[seen], self.start), np.minimum(end[seen], self.end)
        pixel = (self.end - self.start) / self.width
        if len(start) > self.detail / 3:
            reach = np.maximum.accumulate(end)
            apart = np.flatnonzero(start[1:] > reach[:-1] + pixel)
            start, end = start[np.append(0, apart + 1)], reach[np.append(apart, -1)]
        end = np.maximum(end, start + pixel)
        strong = name in self.strong or not self.strong
        tone = self.findings.colours[name] if strong else RULE
        words = self.findings.words(name)
        yield {
            "type": "bar",
            "orientation": "h",
            "base": start.round(6).tolist(),
            "x": (end - start).round(6).tolist(),
            "y": [top + _LANE / 2] * len(start),
            "width": _LANE - 3,
            "offset": -(_LANE - 3) / 2,
            "marker": {"color": faded(tone, 0.5), "line": {"color": tone, "width": 1}},
            "text": [
                _fitted(words.removeprefix(f"{lane} "), room) for room in (end - start) / pixel / _LETTER
            ],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"size": 11, "color": INK if strong else GREY},
            "hovertext": escaped(name if words == name else f"{name}: {words}"),
            "hoverinfo": "text",
        }


def _fitted(words: str, room: float) -> str:
    return escaped(words, int(room) - 1) if room >= min(len(words) + 1, 10) else ""
