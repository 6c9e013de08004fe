"""An aspect's emergent map: its U-matrix, with the border and the name of each cluster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from tcon.features.successions import classify
from tcon.mining.maps import som
from tcon.report.plots.states import AspectSample, telling
from tcon.report.plots.style import Floats, Indices, Plot, axis, escaped, faded, note, plot
from tcon.report.words import percent

_SHAPE, _ROWS, _EPOCHS = (24, 40), 2000, 10
_FEWEST_ROWS = 50
_LANDSCAPE = [[0, "#ffffff"], [0.35, "#d9d4c7"], [0.7, "#857a68"], [1, "#2b2620"]]


def _was_mined(aspect: AspectSample) -> bool:
    """Whether the aspect's rules describe the clusters of a map."""
    return aspect.found is not None and aspect.found.map is not None


def can_map(aspect: AspectSample) -> bool:
    """Whether there is a map, or else enough features and rows to train one."""
    return _was_mined(aspect) or (len(aspect.continuous) > 1 and len(aspect.owners) >= _FEWEST_ROWS)


def is_worth_mapping(aspect: AspectSample) -> bool:
    """Whether a map would show more than the histogram of one feature does."""
    return _was_mined(aspect) or (can_map(aspect) and len(telling(aspect.rules)) > 1)


def caption(aspect: AspectSample) -> str:
    """What the map has to do with the rules."""
    if aspect.found is None or aspect.found.map is None:
        return "The rules did not come from this U-matrix; it shows where their samples lie."
    said = "The rules describe the clusters of this U-matrix"
    if aspect.found.settings.method == "phases":
        said = "The samples go round a cycle on this U-matrix. The rules describe its phases"
    return f"{said}, and agree with it on {percent(aspect.found.agreement or 0)} of the samples."


def u_matrix(aspect: AspectSample, colours: Mapping[str, str]) -> Plot:
    """The map that mining used; or else a small one, on which each rule's samples make its region."""
    heights, regions = _mined(aspect) if _was_mined(aspect) else _trained(aspect)
    scaled = np.clip(heights / (np.quantile(heights, 0.99) or 1.0), 0, 1)
    key = {"thickness": 10, "len": 0.7, "tickvals": [0, 1], "ticktext": ["alike", "far apart"]}
    landscape = {"z": scaled.round(2).tolist(), "zmin": 0, "zmax": 1, "colorscale": _LANDSCAPE}
    traces = [{"type": "heatmap", **landscape, "zsmooth": "best", "colorbar": key, "hoverinfo": "skip"}]
    notes = []
    for number, rule in enumerate(aspect.rules):
        if (own := regions == number).any():
            traces += _region(own, colours[rule.name])
            row, column = _heart(own)
            look = {"bgcolor": "white", "bordercolor": colours[rule.name], "borderwidth": 2}
            notes.append(
                note(escaped(rule.name, 24), column, row, hovertext=escaped(rule.label or rule.name), **look)
            )
    rows, columns = regions.shape
    return plot(
        traces,
        320,
        (4, 4, 4, 4),
        xaxis=axis(visible=False, range=[-0.5, columns - 0.5], constrain="domain"),
        yaxis=axis(visible=False, range=[rows - 0.5, -0.5], scaleanchor="x", constrain="domain"),
        annotations=notes,
    )


def _mined(aspect: AspectSample) -> tuple[Floats, Indices]:
    """Each cluster goes to the rule that takes most of its samples."""
    assert aspect.found is not None and aspect.found.map is not None
    clustered = aspect.found.map
    owners = classify(aspect.rules, aspect.found.sample)[0]
    rules = np.full(clustered.count + 1, -1)
    for cluster in range(clustered.count):
        if len(taken := owners[(clustered.labels == cluster) & (owners >= 0)]):
            rules[cluster] = np.bincount(taken).argmax()
    return clustered.u, rules[clustered.regions]


def _trained(aspect: AspectSample) -> tuple[Floats, Indices]:
    """Each neuron goes to the rule that takes the sample nearest to it."""
    step = len(aspect.owners) // _ROWS + 1
    table = np.column_stack([aspect.columns[name].values[::step] for name in aspect.continuous])
    table = np.clip(table, *np.quantile(table, [0.005, 0.995], axis=0))
    table = (table - table.mean(axis=0)) / np.where(table.std(axis=0) > 0, table.std(axis=0), 1)
    trained = som.train(table, shape=_SHAPE, epochs=_EPOCHS)
    with som.one_thread():
        nearest = [block.argmin(axis=1) for _, block in som.distance_blocks(trained.prototypes, table)]
    return trained.u_matrix(), aspect.owners[::step][np.concatenate(nearest)].reshape(_SHAPE)


def _region(own: np.ndarray, tone: str) -> Iterator[Plot]:
    """A tint over the region, and a line along each edge between a neuron in it and one outside."""
    tint = [[0, faded(tone, 0)], [1, faded(tone, 0.22)]]
    cover = {"z": own.astype(int).tolist(), "zmin": 0, "zmax": 1, "colorscale": tint, "showscale": False}
    yield {"type": "heatmap", **cover, "hoverinfo": "skip"}
    x: list[float | None] = []
    y: list[float | None] = []
    for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        for row, column in np.argwhere(own & ~np.roll(own, (-down, -right), axis=(0, 1))).tolist():
            x += [column + 0.4 * right - 0.5 * down, column + 0.4 * right + 0.5 * down, None]
            y += [row + 0.4 * down - 0.5 * right, row + 0.4 * down + 0.5 * right, None]
    yield {"x": x, "y": y, "mode": "lines", "line": {"color": tone, "width": 1.5}, "hoverinfo": "skip"}


def _heart(own: np.ndarray) -> tuple[int, int]:
    """A neuron deep inside a region, and away from the picture's edges."""
    while True:
        around = np.pad(own, 1)
        inner = own & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
        if not inner.any():
            row, column = np.argwhere(own)[own.sum() // 2].tolist()
            return row, column
        own = inner
