"""Each rule's text and durations, beside the questions that an expert answers about it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from markupsafe import Markup

from tcon.io.context import counted
from tcon.language.literals import quote
from tcon.language.printer import statement_text
from tcon.model.rules import LEVELS, Event, Primitive, Reference, Rule, walk
from tcon.report.findings import Findings
from tcon.report.markup import Content, tag
from tcon.report.plots.durations import histogram
from tcon.report.plots.style import Plot
from tcon.report.review import answers
from tcon.report.review.fingerprints import fingerprints
from tcon.report.words import lasting

Figure = Callable[[Plot, str], Markup]

_MOST_HISTOGRAMS = 150
_LONGEST_TEXT = 4000


def named(findings: Findings, name: str) -> Content:
    """A name after a spot of its colour, and then its label."""
    words = findings.words(name)
    spot = tag("span.spot", style=f"background:{findings.colours[name]}")
    return (
        spot,
        tag("span.name", name or "a derived interval"),
        None if words == name else tag("span.words", f" {words}"),
    )


def section(findings: Findings, figure: Figure) -> Iterator[Content]:
    """A card for each rule, the highest level first; then the statements that are no rules."""
    kb = findings.kb
    asked = {n: r for n, r in kb.rules.items() if not isinstance(r, Primitive) or len(findings.lengths(n))}
    if not asked:
        return
    command = f"tcon review {findings.rules_file} {answers.FILE}"
    yield tag(
        "p.hint",
        "Name each rule in the words of your field, and say whether it is right. Answer as many as you like, "
        "and save. Then ",
        tag("code", command),
        " applies the names and tallies the answers. ",
        "RULES is the file that scored this night; tcon sleep rules prints the built-in ones. "
        if findings.rules_file == "RULES"
        else None,
        "In a histogram, dashed lines are the rule's bounds.",
    )
    yield tag(
        "div.toolbar.sticky",
        tag("label", "Your name ", tag("input", id="reviewer", maxlength=answers.LONGEST_NAME)),
        tag("span.hint", id="tally", aria_live="polite"),
        tag(
            "span.far",
            tag("button", "Load answers", id="load"),
            tag("button.main", "Save answers", id="save"),
            tag("input", type="file", id="answers-file", accept=".json", hidden=""),
        ),
        id="questionnaire",
        data_format=answers.FORMAT,
        data_version=answers.VERSION,
        data_file=answers.FILE,
    )
    marks = fingerprints(kb)
    rules = sorted(asked.values(), key=lambda rule: -LEVELS.index(rule.level))
    for number, rule in enumerate(rules):
        if not number or rule.kind != rules[number - 1].kind:
            yield tag("h3.level", f"{rule.kind.capitalize()}s")
        durations = histogram(findings, rule.name) if number < _MOST_HISTOGRAMS else None
        yield tag(
            "article.card.rule",
            tag("div", _statement(findings, rule)),
            tag("div", figure(durations, f"durations of {rule.name}") if durations else None),
            tag("form", _questions(findings, rule), autocomplete="off"),
            data_rule=rule.name,
            data_fingerprint=marks[rule.name],
        )
    if others := [
        statement_text(each) for each in kb.statements if not (isinstance(each, Rule) and each.name in asked)
    ]:
        text = "\n\n".join(_shortened(each) for each in others)
        about = tag(
            "summary", "The rest of the rule file: features, aspects, fuzzy rules, states that never hold"
        )
        yield tag("details.card", about, tag("pre", text))


def _statement(findings: Findings, rule: Rule) -> Iterator[Content]:
    lengths = findings.lengths(rule.name)
    yield tag("h4", named(findings, rule.name))
    yield tag("pre", [tag("span", line) for line in _shortened(statement_text(rule)).splitlines(True)])
    if not len(lengths):
        yield tag("p.hint", "It never matches here.")
        return
    low, usual, high = (lasting(float(x)) for x in np.percentile(lengths, [0, 50, 100]))
    said = f"It lasts {usual}. " if low == high else f"It lasts from {low} to {high}, typically {usual}. "
    button = tag("button", "Mark in the timeline", data_show=rule.name)
    yield tag("p.hint", None if rule.evidence else f"Seen {counted(len(lengths), 'time')}. ", said, button)


def _questions(findings: Findings, rule: Rule) -> Iterator[Content]:
    if rule.name not in findings.unrenamable:
        field = tag("input", name="name", placeholder=rule.name, maxlength=answers.LONGEST_NAME)
        yield tag("label.field", "Name", field)
    (key, question), *further = answers.QUESTIONS.items()
    yield _choice(question, key, data_question=key)
    more = [
        _choice(question, key, data_question=key)
        for key, question in further
        if key != "duration" or getattr(rule, "bounds", None)
    ]
    if isinstance(rule, Event):
        parts = dict.fromkeys(each.name for each in walk(rule.parts, Reference) if each.name)
        more += [
            _choice(f"Must {quote(findings.words(name))} occur in it?", f"part{number}", data_part=name)
            for number, name in enumerate(parts)
        ]
    comment = tag("label.field", "Comment", tag("input", name="comment", maxlength=answers.LONGEST_COMMENT))
    yield tag("details", tag("summary", "More questions"), more, comment)


def _choice(question: str, group: str, **about: str) -> Markup:
    options = [
        tag("label", tag("input", type="radio", name=group, value=each), each) for each in answers.ANSWERS
    ]
    return tag("fieldset", tag("legend", question), options, **about)


def _shortened(text: str) -> str:
    """Trained experts are pages of numbers."""
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT // 8]} …"
