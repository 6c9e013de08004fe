"""What all plots share. A plot is Plotly's JSON form of a figure, made without importing Plotly."""

from __future__ import annotations

import html
import textwrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Plot = dict[str, Any]
Floats = NDArray[np.floating]
Indices = NDArray[np.intp]

INK, GREY, RULE = "#26303b", "#bcc3cb", "#e8ebee"

_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#999933", "#6a51a3", "#8c564b", "#44aa99", "#aa3377", "#667788"),
)


def colour(number: int) -> str:
    """One of a dozen colours, of which the first six stay apart for colour-blind eyes."""
    return _COLOURS[number % len(_COLOURS)]


def faded(tone: str, opacity: float) -> str:
    """A colour such as "#0072b2", seen through."""
    red, green, blue = bytes.fromhex(tone[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def escaped(text: str, longest: int = 200) -> str:
    """A user's text as Plotly must get it to show it as it is, for Plotly reads tags and TeX in labels."""
    text = text if len(text) <= longest else f"{text[: longest - 1]}…"
    return html.escape(text, quote=False).replace("$", "&#36;")


def squeezed(name: str, longest: int) -> str:
    """As `escaped`, but cut in the middle, for long names tend to differ in their ends."""
    half = longest // 2
    return escaped(name if len(name) <= longest else f"{name[: half - 2]}…{name[-half:]}")


def wrapped(text: str, width: int, lines: int) -> str:
    """As `escaped`, on a few short lines."""
    return "<br>".join(map(escaped, textwrap.wrap(text, width, max_lines=lines, placeholder=" …")))


def numbers(values: ArrayLike, digits: int = 4) -> list[Any]:
    """Values rounded to some significant digits, as a list; None stands for what is not finite."""
    values = np.asarray(values, dtype=np.float64)
    with np.errstate(all="ignore"):
        places = np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 300)
        rounded = np.rint(values * 10**places) / 10**places
    finite = np.isfinite(rounded)
    return rounded.tolist() if finite.all() else np.where(finite, rounded, np.array(None)).tolist()


def axis(title: str = "", /, **settings: Any) -> Plot:
    """A quiet axis."""
    named = {"title": {"text": escaped(title, 60), "standoff": 6}} if title else {}
    return {"zeroline": False, "gridcolor": RULE, "linecolor": GREY, **named, **settings}


def plot(traces: list[Plot], height: float, margin: tuple[int, int, int, int], **layout: Any) -> Plot:
    """A figure; `margin` is left, right, top and bottom."""
    return {
        "data": traces,
        "layout": {
            "height": height,
            "margin": dict(zip("lrtb", margin, strict=True)),
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "showlegend": False,
            "hovermode": "closest",
            **layout,
        },
    }


def note(text: str, x: float, y: float, /, **settings: Any) -> Plot:
    """An annotation without an arrow; `text` is already `escaped`."""
    return {"text": text, "x": x, "y": y, "showarrow": False, **settings}
