"""The transition automaton: which event follows which, and how often."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tcon.report.findings import Findings
from tcon.report.plots.style import GREY, INK, Floats, Plot, axis, escaped, faded, note, plot, wrapped

LEAST_SHOWN = 0.1
PAUSE = "a long pause"

_MOST_STATES = 12
_LONG = 3.0
"""A pause is long if it lasts this many times the median time from one start to the next."""

_NODE = 0.1


def transitions(findings: Findings) -> tuple[list[str], Floats]:
    """The most frequent states and, last, the pause; and how often each column's comes next after each row's."""
    seen = [name for name in findings.states if len(findings.lengths(name))]
    names = sorted(seen, key=lambda name: -len(findings.lengths(name)))[:_MOST_STATES]
    counts, pause = np.zeros((len(names) + 1, len(names) + 1)), len(names)
    for _, rows in findings.intervals.labelled(*names).by_recording():
        if len(rows := rows.sorted()) < 2:
            continue
        states = np.array([names.index(n) if n in names else -1 for n in rows.label.values])[rows.label.codes]
        silence = rows.start[1:] - np.maximum.accumulate(rows.end)[:-1]
        paused = silence > _LONG * np.median(np.diff(rows.start))
        np.add.at(counts, (states[:-1], np.where(paused, pause, states[1:])), 1)
        np.add.at(counts, (pause, states[1:][paused]), 1)
    return [*names, PAUSE], counts


def automaton(findings: Findings) -> Plot | None:
    """States on a ring in their likeliest order, with an arrow for each frequent transition."""
    names, counts = transitions(findings)
    if not counts.any():
        return None
    chances = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    if chances[:, -1].max() < LEAST_SHOWN:
        chances[-1] = 0
    ring = [0]
    while left := [n for n in range(len(names) - (not chances[-1].any())) if n not in ring]:
        ring.append(max(left, key=lambda n: chances[ring[-1], n]))
    places = {state: -np.exp(-2j * np.pi * turn / len(ring)) for turn, state in enumerate(ring)}
    tones = [*(findings.colours[name] for name in names[:-1]), GREY]
    traces: list[Plot] = []
    notes = []
    for one, other in np.argwhere(chances >= LEAST_SHOWN).tolist():
        path = _path(places[one], places[other])
        said = f"{names[one]}, then {names[other]}: {counts[one, other]:,.0f} times"
        traces += _arrow(path, chances[one, other], INK if tones[one] == GREY else tones[one])
        middle = path[len(path) // (2 if one == other else 4)]
        look = {"bgcolor": "rgba(255,255,255,0.85)", "hovertext": escaped(said), "font": {"size": 11}}
        notes.append(note(f"{chances[one, other]:.0%}", *_point(middle), **look))
    for state, place in places.items():
        name, (x, y) = names[state], _point(place)
        words = "" if findings.words(name) == name else f"<br>{wrapped(findings.words(name), 24, 2)}"
        marker = {"size": 24, "color": faded(tones[state], 0.6), "line": {"color": tones[state], "width": 2}}
        traces.append({"x": [x], "y": [y], "mode": "markers", "marker": marker, "hoverinfo": "skip"})
        side = "center" if abs(x) < 0.2 else "left" if x > 0 else "right"
        level = "middle" if abs(y) < 0.6 else "bottom" if y > 0 else "top"
        out = _point(place * (1.5 if chances[state, state] >= LEAST_SHOWN else 1.14))
        notes.append(note(f"<b>{wrapped(name, 22, 3)}</b>{words}", *out, xanchor=side, yanchor=level))
    reach = 0.6 if len(ring) < 3 else 1.7 if chances.diagonal().max() >= LEAST_SHOWN else 1.5
    return plot(
        traces,
        reach * (250 if len(ring) < 4 else 330 if len(ring) < 8 else 420),
        (4, 4, 4, 4),
        xaxis=axis(visible=False, range=[-2.7, 2.7]),
        yaxis=axis(visible=False, range=[-reach, reach], scaleanchor="x"),
        annotations=notes,
    )


def _path(start: complex, end: complex) -> np.ndarray:
    """A loop on the outside, or a curve that keeps to its left, so that the way back is apart from it."""
    along = np.linspace(0, 1, 60)
    if start == end:
        path = start * (1.18 - 0.18 * np.exp(2j * np.pi * along))
    else:
        bend = (start + end) / 2 + 0.2j * (end - start)
        path = (1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end
    return path[(abs(path - start) > _NODE) & (abs(path - end) > _NODE)]


def _arrow(path: np.ndarray, chance: float, tone: str) -> Iterator[Plot]:
    x, y = path.real.round(3).tolist(), path.imag.round(3).tolist()
    line = {"color": tone, "width": round(0.8 + 3 * chance, 1)}
    yield {"x": x[:-1], "y": y[:-1], "mode": "lines", "line": line, "hoverinfo": "skip"}
    head = {"symbol": "arrow", "angleref": "previous", "size": [0, round(11 + 6 * chance)], "color": tone}
    look = {**head, "opacity": 1, "line": {"width": 0}}
    yield {"x": [x[-4], x[-1]], "y": [y[-4], y[-1]], "mode": "markers", "marker": look, "hoverinfo": "skip"}


def _point(place: complex) -> tuple[float, float]:
    return round(float(place.real), 3), round(float(place.imag), 3)
