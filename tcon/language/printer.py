"""A knowledge base as rule text, in the one standard layout."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import singledispatch

from tcon.language.literals import bounds_text, number_text, percent_text, quote, time_text
from tcon.language.phrases import words_of
from tcon.language.wording import (
    Pieces,
    around,
    choice_pieces,
    condition_text,
    member_pieces,
    range_text,
    step_pieces,
    value_text,
)
from tcon.model import rules as model
from tcon.model.fuzzy import FuzzyRule, FuzzySet, FuzzyVariable
from tcon.model.knowledge import KnowledgeBase, Statement

WIDTH = 100
"""Clauses share a line if they all fit in this many characters."""

_INDENT = "   "
_SHAPES = {
    "rising": "rises from {0} to {1}",
    "falling": "falls from {0} to {1}",
    "triangle": "peaks at {1} between {0} and {2}",
    "trapezoid": "rises from {0} to {1}, then falls from {2} to {3}",
    "sigmoid": "turns at {0} with slope {1}",
    "bump": "turns at {0} with slope {1}, then at {2} with slope {3}",
}

_Groups = list[list[str]]
"""Lines in groups. The lines of a group may be joined into one."""


def render(kb: KnowledgeBase) -> str:
    """The text of a rule file, which `parser.parse` reads back as `kb`."""
    return "\n".join(f"{text}\n" for text in map(statement_text, kb.statements) if text)


def statement_text(statement: Statement) -> str:
    """One statement with its comments, without a final line break."""
    if isinstance(statement, model.Comment):
        return "\n".join(_comment_lines(statement.lines))
    lines = statement_lines(statement, spread=any(r.line or r.trailing for r in statement.remarks))
    remarks = defaultdict(list)
    for remark in statement.remarks:
        remarks[min(max(remark.line, 0), len(lines) - 1)].append(remark)
    printed = []
    for number, line in enumerate(lines):
        comments = list(_comment_lines(remark.text for remark in remarks[number]))
        trailing = f"  {comments.pop()}" if comments and remarks[number][-1].trailing else ""
        indent = line[: len(line) - len(line.lstrip())]
        printed += [indent + comment for comment in comments] + [line + trailing]
    return "\n".join(printed)


def statement_lines(statement: Statement, *, spread: bool = False) -> list[str]:
    """A statement's lines without comments. `spread` gives each clause its own, as remarks count them."""
    groups = _groups(statement)
    if evidence := evidence_text(getattr(statement, "evidence", None)):
        groups.append([f"{_INDENT}({evidence})"])
    lines = []
    for group in filter(None, groups):
        joined = " ".join([group[0], *(line.lstrip() for line in group[1:])])
        lines += group if spread or len(joined) >= WIDTH else [joined]
    return [*lines[:-1], f"{lines[-1]}."]


def _filled(pieces: Pieces) -> list[str]:
    """As many pieces on each line as fit; later lines are indented twice."""
    lines = pieces[:1]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) + 2 > WIDTH:
            lines.append(2 * _INDENT + piece)
        else:
            lines[-1] += f" {piece}"
    return lines


def evidence_text(evidence: model.Evidence | None) -> str:
    """Such as `seen 56 times, covering 93%`."""
    if evidence is None:
        return ""
    shares = [
        ("covering", evidence.coverage),
        ("sensitivity", evidence.sensitivity),
        ("specificity", evidence.specificity),
    ]
    count = evidence.support
    seen = [] if count is None else [f"seen {count} time{'s' * (count != 1)}"]
    return ", ".join(seen + [f"{word} {percent_text(share)}" for word, share in shares if share is not None])


def _comment_lines(texts: Iterable[str]) -> Iterator[str]:
    return (f"#{line}".replace("\0", "\ufffd") for text in texts for line in re.split(r"\r\n?|\n", text))


def _heading(statement: model.Named, of: str | None = None) -> str:
    words = [f"{'An' if statement.kind[0] in 'ae' else 'A'} {statement.kind} is a {quote(statement.name)}"]
    if of is not None:
        words.append(f"of {quote(of)}")
    if statement.label is not None:
        words.append(f"labelled {quote(statement.label)}")
    if bounds := getattr(statement, "bounds", None):
        words.append(bounds_text(bounds))
    if keys := getattr(statement, "keys", None):
        words.append(f"for each {' and '.join(map(quote, keys))}")
    return " ".join(words)


def _clauses(opening: str, joint: str, clauses: Iterable[str | Pieces]) -> list[str]:
    lines = []
    for at, clause in enumerate(clauses):
        pieces = [clause] if isinstance(clause, str) else clause
        lines += _filled(around(f"{_INDENT + joint if at else opening} ", pieces))
    return lines


@singledispatch
def _groups(statement: Statement) -> _Groups:
    raise TypeError(f"{type(statement).__name__} has no clauses")


@_groups.register
def _tolerance(statement: model.Tolerance) -> _Groups:
    return [[f"The tolerance is {time_text(statement.duration)}"]]


@_groups.register
def _span(span: model.Span) -> _Groups:
    if span.start and span.end:
        return [[f"The recording runs from {time_text(span.start)} to {time_text(span.end)}"]]
    edges = ("starts", span.start), ("ends", span.end)
    return [[f"The recording {verb} at {time_text(time)}" for verb, time in edges if time]]


@_groups.register
def _feature(feature: model.Feature) -> _Groups:
    lines = [f"{_heading(feature)} from {quote(feature.source)}"]
    for operation in feature.operations:
        lines[-1] += ","
        lines += _filled(around(_INDENT, words_of(operation)))
    return [lines]


@_groups.register
def _aspect(aspect: model.Aspect) -> _Groups:
    filters = ("interruptions up to", aspect.transient), ("runs under", aspect.shortest)
    ignored = " and ".join(f"{words} {time_text(time)}" for words, time in filters if time)
    return [[_heading(aspect), *([f"{_INDENT}ignoring {ignored}"] if ignored else [])]]


@_groups.register
def _primitive(rule: model.Primitive) -> _Groups:
    return [[_heading(rule, rule.aspect)], _clauses("if", "and", map(condition_text, rule.conditions))]


@_groups.register
def _event(rule: model.Event) -> _Groups:
    clauses = [
        ("starting and ending together within", rule.synchrony),
        ("ignoring interruptions up to", rule.interruption),
    ]
    if rule.until:
        switches = (choice_pieces(each, bare=True) for each in (*rule.parts, rule.until))
        body = _clauses("from", "until", switches)
    else:
        body = _clauses("if", "is more or less simultaneous", map(choice_pieces, rule.parts))
    options = ([f"{_INDENT}{words} {time_text(time)}"] for words, time in clauses if time)
    return [[_heading(rule)], body, *options]


@_groups.register
def _sequence(rule: model.Sequence) -> _Groups:
    first, *later = rule.steps
    lines = [_heading(rule), *_filled(around("if ", step_pieces(first, first=True)))]
    for step in later:
        lines += _filled(around(_INDENT, step_pieces(step, first=False)))
    if absence := rule.absence:
        window = f" for {'a full ' * absence.full}{time_text(absence.window)}"
        absent = around("no ", choice_pieces(absence.alternatives))
        absent = ["nothing"] if absent == ["no anything"] else absent
        lines += _filled(around(f"{_INDENT}followed by ", absent, window))
    return [[line] for line in lines]


@_groups.register
def _pattern(rule: model.Pattern) -> _Groups:
    return [[_heading(rule)], _clauses("if", "or", member_pieces(rule.alternatives))]


@_groups.register
def _variable(variable: FuzzyVariable) -> _Groups:
    lines = [_heading(variable, variable.subject)]
    if measure := variable.measure:
        part = "" if measure.part is None else f" of {quote(measure.part)}"
        default = "" if measure.default is None else f", or else {number_text(measure.default)}"
        lines.append(f"{_INDENT}measuring {quote(measure.attribute)}{part}{default}")
    if variable.range:
        lines.append(f"{_INDENT}ranging over {range_text(variable.range)}")
    if variable.conjunction != "minimum":
        lines.append(f"{_INDENT}joining premises by their {variable.conjunction}")
    return [lines, *([line] for line in _clauses("where", "and", map(_fuzzy_set, variable.sets)))]


def _fuzzy_set(fuzzy_set: FuzzySet) -> str:
    shape = _SHAPES[fuzzy_set.shape].format(*map(number_text, fuzzy_set.parameters))
    return f"{quote(fuzzy_set.name)} {shape}"


@_groups.register
def _fuzzy_rule(rule: FuzzyRule) -> _Groups:
    weight = "" if rule.weight == 1 else f" with weight {number_text(rule.weight)}"
    premises = (f"{quote(p.variable)} is {'not ' * p.negated}{quote(p.value)}" for p in rule.premises)
    conclusions = (
        f"{quote(c.variable)} {'is' if isinstance(c.value, str) else '='} {value_text(c.value)}"
        for c in rule.conclusions
    )
    return [
        [_heading(rule) + weight],
        _clauses("if", "and", premises),
        _clauses("then" if rule.premises else "always", "and", conclusions),
    ]
