"""The page's text, section by section. It reads well without scripts; they fill in the plots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from markupsafe import Markup

from tcon.io.context import counted
from tcon.language.literals import quote
from tcon.model.rules import MICROS
from tcon.report.findings import Findings
from tcon.report.markup import Content, tag
from tcon.report.plots import automaton, states
from tcon.report.plots.dendrogram import dendrogram
from tcon.report.plots.style import Plot
from tcon.report.plots.typical import Typical
from tcon.report.review import questionnaire
from tcon.report.words import dated, lasting, moment

_MOST_MAPS, _MOST_RANGES = 6, 48

_TIMELINE_HELP = (
    "Drag across the plot to zoom in, and double-click to see everything. Choose a rule to mark its "
    "matches, and click a bar to unfold it to its conditions."
)
_RANGES_HELP = (
    "Each histogram shows a feature's values, coloured by the primitive pattern that takes the sample (grey: "
    "none). The bars below it are the ranges that the rules set. Good limits lie where the colours change. "
)
_MAP_HELP = (
    "A U-matrix lays alike samples side by side: pale valleys are clusters, dark ridges part them, and "
    "opposite edges meet."
)
_SPREAD_HELP = "Grey: the middle 80% of the occurrences, brought to the same length and mean. "


class Sections:
    """Writes the sections, and collects the plots that they leave room for."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.plots: list[Plot] = []

    def body(self) -> Markup:
        """The opening, then each section that has something to show."""
        parts = {
            "typical": ("Typical occurrences", self._typical()),
            "timeline": ("Timeline", self._timeline()),
            "states": ("States", self._states()),
            "order": ("Order", self._order()),
            "rules": ("Rules and questionnaire", questionnaire.section(self.findings, self.figure)),
        }
        shown = {key: (title, found) for key, (title, part) in parts.items() if (found := list(part))}
        links = [tag("a", title, href=f"#{key}") for key, (title, _) in shown.items()]
        sections = [
            tag("section", tag("h2", title), content, id=key) for key, (title, content) in shown.items()
        ]
        return tag("main", tag("header", self._opening(), tag("nav", links)), sections)

    def figure(self, plot: Plot, about: str) -> Markup:
        """Room for a plot."""
        self.plots.append(plot)
        size = f"height:{plot['layout']['height']:.0f}px"
        return tag("div.plot", data_plot=len(self.plots) - 1, style=size, role="img", aria_label=about)

    def _opening(self) -> Iterator[Content]:
        findings = self.findings
        yield tag("h1", findings.title)
        if findings.caution:
            yield tag("p.caution", findings.caution)
        yield tag("div", [tag("p", sentence) for sentence in findings.summary], id="summary")
        for first in findings.excerpts[:1]:
            if (start := first.date(first.start)) and (end := first.date(first.end)):
                which = "The first recording" if findings.excerpts[1:] else "The timeline"
                yield tag("p.hint", f"{which} runs from {dated(start)} to {dated(end)}.")
        if findings.table:
            header, *rows = findings.table
            cells = [tag("tr", [tag("td", cell) for cell in row]) for row in rows]
            yield tag("table", tag("tr", [tag("th", cell) for cell in header]), cells)
        if findings.notes:
            yield tag("ul.notes", [tag("li", note) for note in findings.notes])
        if findings.account:
            reasons = tag("ul.notes", [tag("li", sentence) for sentence in findings.account])
            yield tag("details", tag("summary", "Why these rules"), reasons, id="account", open="")
        yield tag("noscript", tag("p.caution", "The plots and the questionnaire need JavaScript."))
        yield tag("p.caution", id="trouble", hidden="")

    def _typical(self) -> Iterator[Content]:
        findings = self.findings
        levels = Counter(map(findings.level, findings.featured))
        for name in findings.featured:
            if (typical := Typical.of(findings, name)) is None:
                continue
            parse, excerpt, steps = typical.parse, typical.excerpt, typical.steps
            where = f" in {quote(excerpt.name)}" if len(findings.excerpts) > 1 else ""
            count = len(findings.lengths(name))
            start = moment(parse.start / MICROS, excerpt.date(parse.start))
            said = (
                f"{f'One of {count:,} occurrences' if count > 1 else 'The only occurrence'}: "
                f"{lasting((parse.end - parse.start) / MICROS)} from {start}{where}. "
            )
            place = {
                "data_excerpt": findings.excerpts.index(excerpt),
                "data_row": excerpt.parses[name].index(parse),
            }
            unfold = tag("button", "Unfold in the timeline", data_show=name, **place)
            halved = levels[findings.level(name)] > (1 if len(steps) == 1 else 2) and not findings.margin
            listed = [tag("li", questionnaire.named(findings, step.name)) for step in steps]
            yield tag(
                "figure.card" + ".half" * halved,
                tag("h3", questionnaire.named(findings, name)),
                tag("p.hint", said, _SPREAD_HELP if typical.spreads else None, unfold),
                tag("ol.steps", listed) if len(steps) > 1 else None,
                self.figure(typical.plot(440 if halved else 1000), f"a typical {name}"),
            )

    def _timeline(self) -> Iterator[Content]:
        if not self.findings.excerpts:
            return

        def button(key: str, text: str, about: str) -> Markup:
            return tag("button", text, id=key, title=about, aria_label=about)

        yield tag("p.hint", _TIMELINE_HELP)
        yield tag(
            "div.toolbar",
            tag(
                "label",
                "Recording ",
                tag("select", id="excerpt"),
                hidden=None if self.findings.excerpts[1:] else "",
            ),
            tag("label", "Rule ", tag("select", id="rule")),
            tag("span", button("previous", "◀", "previous match"), button("next", "▶", "next match")),
            tag("span.hint", id="count", aria_live="polite"),
            tag(
                "span.far",
                button("zoom-in", "+", "zoom in"),
                button("zoom-out", "−", "zoom out"),
                button("zoom-all", "All", "show everything"),
            ),
            tag("label", tag("input", type="checkbox", id="dates"), " Dates"),
            tag("details.menu", tag("summary", "Rows"), tag("div", id="rows")),
        )
        slider = tag(
            "input", type="range", id="position", min=0, max=1, step="any", aria_label="position in time"
        )
        chart = tag("div", tag("div", id="chart", tabindex=0), slider, tag("p.hint", id="pointer"))
        yield tag("div.linked", chart, tag("aside", id="unfolded"))

    def _states(self) -> Iterator[Content]:
        aspects = [aspect for aspect in self.findings.aspects if aspect.continuous]
        if not aspects:
            return
        from tcon.report.plots import maps  # late, for a night's page needs no miner

        colours, mapped = self.findings.colours, list(filter(maps.is_worth_mapping, aspects))[:_MOST_MAPS]
        yield tag("p.hint", _RANGES_HELP, _MAP_HELP if mapped else None)
        for aspect in aspects:
            names = [tag("li", questionnaire.named(self.findings, rule.name)) for rule in aspect.rules]
            key = tag("ul.legend", names)
            if aspect in mapped:
                drawn = self.figure(maps.u_matrix(aspect, colours), f"U-matrix of {aspect.name}")
                key = tag("figure.map", drawn, tag("figcaption", key, tag("p.hint", maps.caption(aspect))))
            features = aspect.continuous[: max(_MOST_RANGES // len(aspects), 1)]
            plots = [self.figure(states.ranges(aspect, f, colours), f"ranges of {f}") for f in features]
            waves = [self.figure(wave, name) for name, wave in states.waves(self.findings.kb, features)]
            more = len(aspect.continuous) - len(features)
            rest = tag("p.hint", f"{counted(more, 'more feature')} not drawn.") if more else None
            title = tag("h3", f"Aspect {quote(aspect.name)}")
            wide = len(features) > 1 or aspect in mapped
            yield tag(
                "div.card" + ".wide" * wide, title, key, tag("div.grid", waves), tag("div.grid", plots), rest
            )

    def _order(self) -> Iterator[Content]:
        if (ring := automaton.automaton(self.findings)) is not None:
            said = (
                "Each arrow gives the chance that its target is the next to start. "
                f"Chances under {automaton.LEAST_SHOWN:.0%} are left out."
            )
            drawn = self.figure(ring, "transition automaton")
            yield tag("figure.card", tag("h3", "Transition automaton"), tag("p.hint", said), drawn)
        if (tree := dendrogram(self.findings)) is not None:
            said = (
                "Sequences that differ by few and brief events make one temporal pattern, "
                "as do those that match in the same places."
            )
            drawn = self.figure(tree, "dendrogram of sequences")
            yield tag("figure.card", tag("h3", "Dendrogram of sequences"), tag("p.hint", said), drawn)
