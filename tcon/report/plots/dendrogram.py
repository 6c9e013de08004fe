"""The dendrogram of the sequences, by the edit distance that joins them into temporal patterns."""

from __future__ import annotations

from tcon.model.rules import Pattern, Sequence
from tcon.report.findings import Findings
from tcon.report.plots.style import GREY, INK, Plot, axis, escaped, note, numbers, plot

_MOST_SEQUENCES = 40
_ROW = 26


def dendrogram(findings: Findings) -> Plot | None:
    """Each leaf has its pattern's colour, and a dashed line marks the distance up to which mining joins."""
    sequences, settings = findings.kb.all(Sequence)[:_MOST_SEQUENCES], findings.clustering
    if len(sequences) < 2 or settings is None:
        return None
    from tcon.mining.sequences import patterns  # late, for a night's page needs no miner

    steps = [patterns.timed(sequence, findings.intervals) for sequence in sequences]
    joins = patterns.dendrogram(patterns.distances(steps, settings.time_unit or patterns.time_unit(steps)))
    members = [[leaf] for leaf in range(len(sequences))]
    for one, other in joins[:, :2].astype(int).tolist():
        members.append(members[one] + members[other])
    order = members[-1]
    tips = [(0.0, float(order.index(leaf))) for leaf in range(len(sequences))]
    x, y = [], []
    for one, other, distance, _ in joins.tolist():
        (x1, y1), (x2, y2) = tips[int(one)], tips[int(other)]
        x += [x1, distance, distance, x2, float("nan")]
        y += [y1, y1, y2, y2, float("nan")]
        tips.append((distance, (y1 + y2) / 2))
    owners = {ref.name: rule.name for rule in findings.kb.all(Pattern) for ref in rule.alternatives}
    leaves = [sequences[leaf] for leaf in order]
    titles = [leaf.name + (f" in {owners[leaf.name]}" if leaf.name in owners else "") for leaf in leaves]
    branches = {"x": numbers(x), "y": numbers(y), "mode": "lines", "line": {"color": INK, "width": 1.5}}
    dots = {
        "x": [0] * len(leaves),
        "y": list(range(len(leaves))),
        "mode": "markers",
        "marker": {"size": 13, "color": [findings.colours.get(owners.get(s.name, ""), GREY) for s in leaves]},
        "hovertext": [escaped(" > ".join(step.alternatives[0].name for step in s.steps)) for s in leaves],
        "hoverinfo": "text",
    }
    limit = {"x0": settings.distance, "x1": settings.distance, "y0": 0, "y1": 1, "yref": "paper"}
    ticks = {"tickvals": dots["y"], "ticktext": [escaped(title, 40) for title in titles]}
    return plot(
        [{**branches, "hoverinfo": "x"}, dots],
        _ROW * len(leaves) + 90,
        (20 + 7 * min(max(map(len, titles)), 40), 20, 24, 44),
        xaxis=axis(
            "edit distance (1 replaces every event)", range=[-0.03, 1.05 * max(1, *joins[:, 2].tolist())]
        ),
        yaxis=axis(range=[len(leaves) - 0.4, -0.6], showgrid=False, automargin=True, **ticks),
        shapes=[{"type": "line", **limit, "line": {"color": "#667", "width": 1, "dash": "dash"}}],
        annotations=[note("joined up to here", settings.distance, 1, yref="paper", yanchor="bottom")],
    )
