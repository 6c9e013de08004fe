"""The page's plots as Plotly figures, for notebooks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from tcon.language.literals import quote
from tcon.model.errors import InputError, did_you_mean
from tcon.model.rules import MICROS
from tcon.report.findings import Findings
from tcon.report.plots import maps, states
from tcon.report.plots.automaton import automaton
from tcon.report.plots.dendrogram import dendrogram
from tcon.report.plots.durations import histogram
from tcon.report.plots.stack import Stack
from tcon.report.plots.style import Plot, escaped
from tcon.report.plots.typical import Typical

KINDS = ("timeline", "typical", "u-matrix", "ranges", "automaton", "dendrogram", "durations")

_SIGNALS, _COLUMNS, _PANELS, _ACROSS = 12, 4000, 48, 3


def figure(
    findings: Findings,
    kind: str,
    name: str | None = None,
    *,
    recording: str | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Any:
    """One of `KINDS`. `name` is an aspect for "u-matrix" and "ranges", and else a rule."""
    from plotly.graph_objects import Figure

    _require("plot", kind, KINDS)
    if kind != "timeline" and (recording, start, end) != (None, None, None):
        raise InputError("only the timeline takes a recording, a start or an end")
    if kind in ("u-matrix", "ranges"):
        return _of_aspect(findings, kind, name)
    if name is not None:
        if kind in ("automaton", "dendrogram"):
            raise InputError(f"the {kind} takes no name")
        _require("rule", name, findings.names)
    if kind == "durations":
        names = [name] if name else [*findings.featured, *reversed(findings.kb.rules)]
        panels = {each: histogram(findings, each) for each in list(dict.fromkeys(names))[:_PANELS]}
        return _grid(
            {title: panel for title, panel in panels.items() if panel}, "there is no match to measure"
        )
    if kind == "timeline":
        drawn, lack = _timeline(findings, name, recording, start, end), "there are no intervals to draw"
    elif kind == "typical":
        typical = Typical.of(findings, name or next(iter(findings.featured), ""))
        drawn, lack = typical.plot() if typical else None, "there is no match to draw"
    elif kind == "automaton":
        drawn, lack = automaton(findings), "nothing follows anything, so there is no automaton"
    else:
        drawn, lack = dendrogram(findings), "a dendrogram needs two mined sequences or more"
    if drawn is None:
        raise InputError(lack)
    return Figure(drawn)


def _timeline(
    findings: Findings, name: str | None, recording: str | None, start: float | None, end: float | None
) -> Plot | None:
    if not findings.excerpts:
        return None
    excerpts = {excerpt.name: excerpt for excerpt in findings.excerpts}
    excerpt = (
        findings.excerpts[0]
        if recording is None
        else excerpts[_require("recording", recording, list(excerpts))]
    )
    first, last = excerpt.start / MICROS, max(excerpt.end, excerpt.start + 1) / MICROS
    start, end = first if start is None else max(start, first), last if end is None else min(end, last)
    if not start < end:
        raise InputError(f"start and end must enclose some of the time from {first:g} to {last:g} sec")
    stack = Stack(
        findings,
        excerpt,
        start,
        end,
        [*excerpt.signals[:_SIGNALS], *excerpt.curves],
        findings.lanes,
        marked=name,
        detail=_COLUMNS,
    )
    return stack.plot()


def _of_aspect(findings: Findings, kind: str, name: str | None) -> Any:
    from plotly.graph_objects import Figure

    if name is not None:
        _require("aspect", name, [aspect.name for aspect in findings.aspects])
    aspects = [aspect for aspect in findings.aspects if name in (None, aspect.name)]
    if kind == "ranges":
        features = [(aspect, feature) for aspect in aspects for feature in aspect.continuous][:_PANELS]
        panels = {
            f"{a.name}: {f}" if len(aspects) > 1 else f: states.ranges(a, f, findings.colours)
            for a, f in features
        }
        return _grid(panels, "there is no feature with a distribution to draw")
    for aspect in filter(maps.can_map, aspects):
        return Figure(maps.u_matrix(aspect, findings.colours))
    raise InputError("a U-matrix needs an aspect of two features or more")


def _grid(panels: dict[str, Plot], lack: str) -> Any:
    from plotly.subplots import make_subplots

    if not panels:
        raise InputError(lack)
    across, down = min(len(panels), _ACROSS), math.ceil(len(panels) / _ACROSS)
    titles = [escaped(title, 40) for title in panels]
    grid = make_subplots(
        down, across, subplot_titles=titles, vertical_spacing=0.4 / down, horizontal_spacing=0.1
    )
    for number, panel in enumerate(panels.values()):
        place = {"row": number // across + 1, "col": number % across + 1}
        grid.add_traces(panel["data"], rows=place["row"], cols=place["col"])
        grid.update_xaxes(panel["layout"]["xaxis"], **place).update_yaxes(panel["layout"]["yaxis"], **place)
    shared = {key: value for key, value in panel["layout"].items() if not key.endswith("axis")}
    height = down * (max(each["layout"]["height"] for each in panels.values()) + 70)
    return grid.update_layout(shared, height=height, margin={"t": 30}).update_annotations(font_size=13)


def _require(what: str, name: str, known: Sequence[str]) -> str:
    if name not in known:
        hint = did_you_mean(str(name), known) or f"; there is {', '.join(map(quote, known[:12])) or 'none'}"
        raise InputError(f"there is no {what} {quote(str(name))}{hint}")
    return name
