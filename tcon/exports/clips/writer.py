"""A knowledge base as CLIPS templates, facts and rules.

Each event, sequence and temporal pattern becomes a `defrule` that fires in its turn whenever intervals have
changed. It calls on the runtime in prolog/clips/, which matches again only what those changes can affect.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter

from tcon.exports.clips import terms
from tcon.exports.clips.rules import Calls, operator
from tcon.exports.clips.runtime import call, runtime
from tcon.exports.clips.terms import form, string
from tcon.features.streams import Successions
from tcon.language.printer import statement_text
from tcon.model import walking
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable, Measure
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import RULES_VERSION, KnowledgeBase, Statement
from tcon.model.rules import (
    TACETS,
    Argument,
    Aspect,
    Condition,
    Duration,
    Earlier,
    Event,
    Feature,
    Named,
    Other,
    Pattern,
    Primitive,
    Range,
    Sequence,
    mentions,
)

HEADER = f"""\
;;; A tcon knowledge base for CLIPS 6.4, format {RULES_VERSION}. Load it, (reset), assert intervals such as
;;;     (interval (name "pause") (start 0) (end 12.5))
;;; then (run), and read the match facts. Below stand the templates, the rules, and then the runtime.
"""

_ON_ALL_ROWS = {"whole", "until", "keys", "tally", "next", "full", "anything"}
"""The constructs that look at rows of any label, if only for the recording's span."""


def to_clips(kb: KnowledgeBase, facts: Intervals | None = None) -> str:
    """One file that CLIPS loads; with `facts`, `(reset)` asserts those intervals."""
    walking.refuse(kb, "the CLIPS export", walking.CONSTRUCTS.keys() - {"another"})
    writer = _Writer(kb)
    templates, functions = runtime()
    blocks = [HEADER, templates]
    blocks.append(f"{';;; ---- The rules ':-<107}\n")
    blocks += [
        "\n".join([terms.comment(statement_text(s)), *writer.constructs(s), ""]) for s in kb.statements
    ]
    blocks.append(writer.schedule(facts))
    blocks.append(functions)
    if facts is not None:
        blocks.append(_construct("deffacts intervals", _intervals(facts)) + "\n")
    return "\n".join(blocks)


class _Writer:
    def __init__(self, kb: KnowledgeBase) -> None:
        self.kb = kb
        self.symbols, self.calls = terms.Symbols(), Calls(kb)
        self.variables = {variable.name: variable for variable in kb.all(FuzzyVariable)}
        self.aspects: dict[str, list[Primitive]] = {}
        for rule in kb.all(Primitive):
            self.aspects.setdefault(rule.aspect or rule.name, []).append(rule)

    def constructs(self, statement: Statement) -> Iterable[str]:
        """The facts and rules of one statement."""
        if not isinstance(statement, Named):
            return ()
        symbol = self.symbols.new(statement.kind, statement.name)
        if isinstance(statement, FuzzyRule):
            return self._fuzzy_rule(symbol, statement)
        facts = _construct(f"deffacts {symbol}", self._facts(statement))
        if isinstance(statement, Primitive):
            return facts, *self._primitive(symbol, statement)
        if isinstance(statement, Event | Sequence | Pattern):
            turn = f"(tcon-turn rule {string(statement.name)})"
            return facts, _rule(symbol, [turn], self.calls.matching(statement))
        return (facts,)

    def schedule(self, facts: Intervals | None) -> str:
        """The order of work: each rule and fuzzy variable after all that it reads."""
        needs = {name: mentions(rule) for name, rule in self.kb.rules.items()}
        premises: dict[str, list[str]] = {name: [] for name in self.variables}
        for rule in self.kb.all(FuzzyRule):
            for conclusion in rule.conclusions:
                premises[conclusion.variable] += [premise.variable for premise in rule.premises]
        variables: dict[str, list[str]] = {}
        for name in TopologicalSorter(premises).static_order():
            variables.setdefault(self.variables[name].subject, []).append(name)
        turns = []
        for name in TopologicalSorter({**dict.fromkeys(variables, ()), **needs}).static_order():
            if isinstance(self.kb.rules.get(name), Event | Sequence | Pattern):
                turns.append(f"rule {string(name)}")
            turns += [f"variable {string(variable)}" for variable in variables.get(name, ())]
        tacets = "given" if isinstance(facts, Successions) else "derived"
        tacets = tacets if TACETS in self.kb.inputs else "unused"
        used = {name for statement in self.kb.statements for name in walking.constructs(statement)}
        settings = [
            f"(tcon-format {RULES_VERSION})",
            f"(tcon-tacets {tacets})",
            f"(tcon-all-rows {'TRUE' if tacets == 'derived' or used & _ON_ALL_ROWS else 'FALSE'})",
            f"(tcon-span {terms.time(self.kb.span.start)} {terms.time(self.kb.span.end)})",
            "\n    ".join(["(tcon-plan", *turns]) + ")",
        ]
        return _construct("deffacts schedule", settings) + "\n"

    def _facts(self, statement: Named) -> Iterator[str]:
        named = {"name": string(statement.name), "label": statement.label and string(statement.label) or None}
        match statement:
            case Feature(source=source, operations=operations):
                words = (" ".join([o.kind, *map(_argument, o.arguments)]) for o in operations)
                yield form("feature", **named, source=string(source), operations=" then ".join(words) or None)
            case Aspect(transient=transient, shortest=shortest):
                yield form("aspect", **named, transient=_time(transient), shortest=_time(shortest))
            case Primitive(aspect=aspect):
                yield form("rule", **named, level=statement.level, aspect=string(aspect or statement.name))
            case Event() | Sequence() | Pattern():
                yield form("rule", **named, level=statement.level)
            case FuzzyVariable():
                yield from _variable(statement, named)

    def _primitive(self, symbol: str, rule: Primitive) -> Iterator[str]:
        aspect = rule.aspect or rule.name
        siblings = self.aspects[aspect]

        def holds(name: str, rank: int) -> str:
            slots = {"aspect": string(aspect), "rank": str(rank), "name": string(name)}
            return f"(assert {form('holds', recording='?r', time='?t', **slots)})"

        values = _values(rule.conditions)
        tests = [form("test", _test(condition, values)) for condition in rule.conditions]
        yield _rule(symbol, _samples(values) + tests, holds(rule.name, siblings.index(rule) + 1))
        if rule is siblings[-1]:
            values = _values(condition for sibling in siblings for condition in sibling.conditions)
            yield _rule(self.symbols.new("tacet", aspect), _samples(values), holds(TACETS, len(siblings) + 1))

    def _fuzzy_rule(self, symbol: str, rule: FuzzyRule) -> Iterator[str]:
        premises = [
            call(
                "is-not" if premise.negated else "is",
                "?span",
                string(premise.variable),
                string(premise.value),
            )
            for premise in rule.premises
        ]
        for number, conclusion in enumerate(rule.conclusions, 1):
            variable = self.variables[conclusion.variable]
            join = "min" if variable.conjunction == "minimum" else "*"
            strength = premises[0] if len(premises) == 1 else form(join, *premises or ("1", "1"))
            if rule.weight != 1:
                strength = form("*", terms.number(rule.weight), strength)
            vote = f"(vote (span ?span) (rule {string(rule.name)}) (value {terms.value(conclusion.value)})"
            yield _rule(
                symbol + (f"/{number}" if len(rule.conclusions) > 1 else ""),
                [
                    f"(tcon-turn variable {string(variable.name)})",
                    f"(tcon-new (name {string(variable.subject)}) (span ?span))",
                ],
                f"(assert {vote}\n                (strength {strength})))",
            )


def _construct(head: str, lines: Iterable[str]) -> str:
    return "\n  ".join([f"({head}", *lines]) + ")"


def _rule(name: str, patterns: list[str], action: str) -> str:
    return _construct(f"defrule {name}", [*patterns, "=>", action])


def _time(duration: Duration | None) -> str | None:
    return terms.time(duration) if duration else None


def _argument(argument: Argument) -> str:
    if isinstance(argument, tuple):
        return " ".join(map(terms.value, argument))
    return terms.time(argument) if isinstance(argument, Duration) else terms.value(argument)


def _variable(variable: FuzzyVariable, named: dict[str, str | None]) -> Iterator[str]:
    measure, span = variable.measure or Measure(""), variable.range
    yield form(
        "fuzzy-variable",
        **named,
        subject=string(variable.subject),
        measure=string(measure.attribute) if variable.measure else None,
        part=None if measure.part is None else string(measure.part),
        otherwise=None if measure.default is None else terms.number(measure.default),
        range=_argument((span.low, span.high)) if span else None,
    )
    for fuzzy_set in variable.sets:
        slots = {"name": string(fuzzy_set.name), "shape": fuzzy_set.shape}
        yield form("fuzzy-set", variable=named["name"], **slots, parameters=_argument(fuzzy_set.parameters))


def _values(conditions: Iterable[Condition]) -> dict[str, str]:
    """A variable for each name that the conditions read."""
    names = (name for condition in conditions for name in condition.subjects)
    return {name: f"?v{number}" for number, name in enumerate(dict.fromkeys(names), 1)}


def _samples(values: dict[str, str]) -> list[str]:
    slots = [{"feature": string(name), "value": variable} for name, variable in values.items()]
    return [form("sample", recording="?r", time="?t", **more) for more in slots or [{}]]


def _test(condition: Condition, values: dict[str, str]) -> str:
    subject, test = values[condition.subject], condition.test
    if isinstance(test, Range):
        return call("between", subject, terms.number(test.low), terms.number(test.high))
    assert not isinstance(test.value, Earlier)
    right = values[test.value.name] if isinstance(test.value, Other) else terms.value(test.value)
    return call("compare", subject, operator(test), right)


def _intervals(table: Intervals) -> Iterator[str]:
    texts = {"recording": table.recording, "channel": table.channel}
    slots = {slot: column.tolist() for slot, column in texts.items() if isinstance(column, Text)}
    attributes = {string(name): column.tolist() for name, column in table.attributes.items()}
    rows = zip(table.label.tolist(), table.start.tolist(), table.end.tolist(), strict=True)
    for row, (label, start, end) in enumerate(rows):
        cells = ((name, column[row]) for name, column in attributes.items())
        pairs = [f"{name} {terms.value(cell)}" for name, cell in cells if cell == cell and cell != ""]
        yield form(
            "interval",
            name=string(label),
            start=terms.seconds(start),
            end=terms.seconds(end),
            **{slot: string(column[row]) for slot, column in slots.items() if column[row]},
            attributes=" ".join(pairs) or None,
        )
