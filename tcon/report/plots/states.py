"""An aspect's samples, and the ranges that its primitive patterns take of each feature."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from tcon.features.successions import classify, subjects
from tcon.language.wording import condition_text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel
from tcon.model.rules import TACETS, Condition, Duration, Feature, Primitive, Range
from tcon.report.plots.style import GREY, INK, Floats, Indices, Plot, axis, escaped, faded, numbers, plot

if TYPE_CHECKING:
    from tcon.mining.states.primitives import FoundAspect

_ROWS = 6000
_BINS = 48
_PLOT, _BAR = 110, 14


@dataclass(frozen=True, eq=False)
class AspectSample:
    """An aspect's rules, and rows from all over its features. `found` is what mining kept of it."""

    name: str
    rules: Sequence[Primitive]
    columns: Mapping[str, Channel]
    found: FoundAspect | None = None

    @staticmethod
    def of(
        name: str,
        rules: Sequence[Primitive],
        features: Sequence[Mapping[str, Channel]],
        found: FoundAspect | None = None,
    ) -> AspectSample:
        """Draw the same random times from each feature, in each recording's `features`."""
        names, rng, tables = subjects(rules), np.random.default_rng(0), []
        for channels in features:
            rate = max(channels[each].rate for each in names)
            count = max(round(channels[each].duration * rate) for each in names)
            rows = np.sort(rng.choice(count, min(count, _ROWS // len(features) + 1), replace=False))
            tables.append([_at(channels[each], rate, rows, features[0][each]) for each in names])
        table = np.concatenate(tables, axis=1)
        table = table[:, np.isfinite(table).all(axis=0)]
        like = (features[0][each] for each in names)
        columns = {
            c.name: Channel(c.name, v, 1.0, c.unit, c.categories) for c, v in zip(like, table, strict=True)
        }
        return AspectSample(name, rules, columns, found)

    @cached_property
    def owners(self) -> Indices:
        """For each row, the number of the first rule that holds, or -1."""
        return np.maximum(classify(self.rules, self.columns)[0], -1).astype(np.intp)

    @cached_property
    def continuous(self) -> list[str]:
        """The features that have a distribution to show: more than a switch's two or a few named values."""
        return [n for n, c in self.columns.items() if not c.categories and len(np.unique(c.values)) > 3]


def telling(rules: Sequence[Primitive]) -> list[str]:
    """The features by which an aspect's rules differ; not one that all test alike, as a guard."""
    shared = (
        [c for c in rules[0].conditions if all(c in rule.conditions for rule in rules)] if rules[1:] else []
    )
    own = (condition for rule in rules for condition in rule.conditions if condition not in shared)
    return list(dict.fromkeys(name for condition in own for name in condition.subjects))


def ranges(aspect: AspectSample, feature: str, colours: Mapping[str, str]) -> Plot:
    """A feature's histogram, split by the rule that takes each sample, over a bar for each rule's range."""
    channel = aspect.columns[feature]
    tests = [(r, c) for r in aspect.rules for c in r.conditions if c.subject == feature and _limits(c)]
    low, high = np.quantile(channel.values, [0.003, 0.997])
    marks = [x for _, c in tests for x in _limits(c) or () if 2 * low - high <= x <= 2 * high - low]
    low, high = min([low, *marks]), max([high, *marks])
    room = 0.03 * ((high - low) or 1.0)
    edges = np.linspace(low - room, high + room, _BINS + 1)
    traces = list(_layers(aspect, channel.values, edges, colours))
    rows = list(dict.fromkeys(rule.name for rule, _ in tests))
    step = _BAR / _PLOT
    for rule, condition in tests:
        ends = np.clip(_limits(condition) or (), edges[0], edges[-1])
        traces.append(
            {
                "x": numbers(ends, 9),
                "y": [-step * (rows.index(rule.name) + 1)] * 2,
                "mode": "lines+markers",
                "line": {"color": colours[rule.name], "width": 7},
                "marker": {
                    "symbol": "line-ns",
                    "size": 10,
                    "line": {"color": colours[rule.name], "width": 2},
                },
                "hovertext": escaped(f"{rule.name}: {condition_text(condition)}"),
                "hoverinfo": "text",
            }
        )
    titles = [escaped(name, 20) for name in rows]
    ticks = {"tickvals": [-step * (n + 1) for n in range(len(rows))], "ticktext": titles}
    return plot(
        traces,
        _PLOT + _BAR * (len(rows) + 1) + 46,
        (20 + 6 * min(max(map(len, rows), default=0), 20), 10, 4, 42),
        xaxis=axis(
            feature + (f" ({channel.unit})" if channel.unit else ""), range=numbers(edges[[0, -1]], 9)
        ),
        yaxis=axis(
            range=[-step * (len(rows) + 1), 1.02],
            showgrid=False,
            automargin=True,
            tickfont={"size": 11},
            **ticks,
        ),
    )


def waves(kb: KnowledgeBase, features: Sequence[str]) -> Iterator[tuple[str, Plot]]:
    """Of each of the `features` that measures likeness to a wave: its name, and a small plot of that wave."""
    for feature in (each for each in kb.all(Feature) if each.name in features):
        for operation in (each for each in feature.operations if each.kind == "likeness"):
            points, length = cast(tuple[tuple[float, ...], Duration], operation.arguments)
            times = numbers(np.linspace(0, length.seconds, len(points)))
            curve = {"x": times, "y": list(points), "mode": "lines", "line": {"color": INK}, "hoverinfo": "x"}
            title = {"text": escaped(feature.name, 44), "font": {"size": 12}, "x": 0.5}
            axes = {"xaxis": axis("the wave (sec)"), "yaxis": axis(visible=False)}
            yield feature.name, plot([curve], 130, (10, 10, 24, 40), title=title, **axes)


def _layers(
    aspect: AspectSample, values: Floats, edges: Floats, colours: Mapping[str, str]
) -> Iterator[Plot]:
    """Stacked histograms, the tallest drawn first. One towering bin is cut off, or it would hide the rest."""
    owners, names = aspect.owners, [*(rule.name for rule in aspect.rules), TACETS]
    counts = np.array([np.histogram(values[owners == n], edges)[0] for n in (*range(len(names) - 1), -1)])
    totals = np.sort(counts.sum(axis=0))
    heights = np.minimum(counts.cumsum(axis=0) / max(min(totals[-1], 3 * totals[-3] or totals[-1]), 1), 1)
    for name, own, height in reversed(list(zip(names, counts, heights, strict=True))):
        if own.any():
            outline = {"x": numbers(edges.repeat(2), 9), "y": [0, *height.round(3).repeat(2).tolist(), 0]}
            look = {"fill": "toself", "fillcolor": faded(colours.get(name, GREY), 1), "mode": "none"}
            yield {**outline, **look, "text": escaped(name), "hoverinfo": "text"}


def _limits(condition: Condition) -> tuple[float, float] | None:
    test = condition.test
    if isinstance(test, Range):
        return test.low, test.high
    if not isinstance(test.value, int | float) or test.operator == "!=":
        return None
    return -np.inf if "<" in test.operator else test.value, np.inf if ">" in test.operator else test.value


def _at(channel: Channel, rate: float, rows: Indices, like: Channel) -> Floats:
    """Some rows of a channel at another rate, with its categories numbered as those of `like`."""
    own = (rows * (channel.rate / rate) + 1e-6).astype(np.intp)
    values = np.where(own < len(channel.values), channel.values.take(own, mode="clip"), np.nan)
    if channel.categories == like.categories or not channel.categories:
        return values
    codes = [like.categories.index(c) if c in like.categories else np.nan for c in channel.categories]
    return np.array([*codes, np.nan])[np.nan_to_num(values, nan=-1).astype(np.intp)]
