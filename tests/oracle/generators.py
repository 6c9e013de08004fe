"""Seeded knowledge bases and streams, on a coarse grid of times so that ties are common."""

import random
from dataclasses import replace

import numpy as np

from tcon.model import walking
from tcon.model.derived import MOVES, Another, Anything, Burst, Cut, Moved, Quorum, Role, Tally, Whole
from tcon.model.fuzzy import SHAPES, Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure, Premise
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import (
    RELATIONS,
    Absence,
    Aspect,
    Bounds,
    Comparison,
    Condition,
    Duration,
    Earlier,
    Event,
    Gap,
    Other,
    Pattern,
    Primitive,
    Range,
    Reference,
    Relation,
    Sequence,
    Span,
    Step,
    Tolerance,
    mentions,
)
from tests.oracle.matcher import TooMany, oracles

CONSTRUCTS = frozenset(
    {"alternatives", "repeats", "absences", "relations", "attributes", "tacets", "nesting", "fuzzy"}
    | {"primitives", "recordings", "instants", "synchrony"}
)
"""What a case may hold beyond the core. Each case draws about half of those allowed."""

OF_LOGS = frozenset(walking.CONSTRUCTS)
"""The constructs of format version 2. Ask for any of them beside `CONSTRUCTS`; "role" and "another" need "keys"."""

CHANNELS = {"a": "upper", "b": "upper", "c": "lower", "d": "lower"}


def case(seed, constructs=CONSTRUCTS, size=16):
    """A knowledge base and a table of up to `size` intervals a recording."""
    draw = _Draw(seed, constructs)
    return draw.knowledge(), draw.stream(size)


def cases(seeds, constructs=CONSTRUCTS, size=16, every=False):
    """`(seed, kb, table)` for each seed, but for the few cases whose parses explode."""
    for seed in seeds:
        kb, table = case(seed, constructs, size)
        try:
            for oracle in oracles(kb, table, every=every).values():
                oracle.limit = 200
                for name in kb.rules:
                    oracle.intervals(name)
        except TooMany:
            continue
        yield seed, kb, table


class _Draw(random.Random):
    def __init__(self, seed, constructs):
        super().__init__(seed)
        self.allowed = {construct for construct in sorted(set(constructs) - OF_LOGS) if self.random() < 0.55}
        of_logs = sorted(OF_LOGS & set(constructs))
        self.allowed |= {construct for construct in of_logs if self.random() < max(0.35, 2 / len(of_logs))}
        self.sees_all = False
        self.tick = self.choice([1_000_000, 1_000_000, 100_000, 1])
        self.labels = list(CHANNELS)[: self.randint(2, 4)]
        self.rules, self.variables, self.keys, self.keys_of = [], [], (), {}

    def maybe(self, chance, construct=None):
        return (construct is None or construct in self.allowed) and self.random() < chance

    def time(self, low, high):
        return Duration(self.randint(low, high) * self.tick)

    def bounds(self, lowest, highest_low, width):
        low = self.time(lowest, highest_low)
        high = Duration(low.micros + self.time(width // 4, width).micros)
        return self.choice([Bounds(low, high)] * 4 + [Bounds(None, high), Bounds(low, None)])

    def stream(self, size):
        rows = []
        for recording in ["one", "two"] if self.maybe(0.7, "recordings") else ["one"]:
            origin, count = self.choice([0, 0, 0, -7, 10**9]), self.randint(size // 2, size)
            spans, chained, end = [], self.maybe(0.4), 0
            for _ in range(count):
                start = end + self.choice([0, 0, 0, 1, -1]) if chained else self.randint(0, count)
                end = start + (0 if self.maybe(0.2, "instants") else self.choice([1, 1, 2, 2, 3, 5]))
                spans.append((start, end, self.choice(self.labels)))
                if self.maybe(0.12):
                    spans.append((start, end, self.choice(self.labels)))
            if self.maybe(0.1):
                spans.append((1, 3, self.choice(["unrelated", *self.rules])))
            if self.maybe(0.2, "tacets"):
                spans += [(start, start + 2, "tacets") for start in self.sample(range(size), 3)]
            rows += [((a + origin) * self.tick, (b + origin) * self.tick, n, recording) for a, b, n in spans]
        self.shuffle(rows)
        start, end, labels, recordings = zip(*rows, strict=True)
        channels = Text.of(CHANNELS.get(label) or self.choice(["upper", "lower"]) for label in labels)
        attributes = {
            "x": np.array([self.choice([0, 1, 2, 2.5, 3, 4, np.nan]) for _ in rows], dtype=float),
            "y": np.array([self.choice([1, 2, 3, np.nan]) for _ in rows], dtype=float),
            "side": Text.of(self.choice(["left", "right", ""]) for _ in rows),
        }
        if "keys" in self.allowed:
            attributes["who"] = Text.of(self.choice(["ann", "ann", "bo", "bo", ""]) for _ in rows)
            attributes["other"] = Text.of(self.choice(["ann", "bo", "cy", "", "", "", ""]) for _ in rows)
        return Intervals(
            np.array(start, dtype=np.int64),
            np.array(end, dtype=np.int64),
            Text.of(labels),
            channels if self.maybe(0.7) else None,
            Text.of(recordings),
            attributes if self.allowed & {"attributes", "fuzzy", "keys", "earlier", "tally"} else {},
        )

    def knowledge(self):
        statements = [Tolerance(self.time(1, 2))] if self.maybe(0.3) else []
        if self.maybe(0.7, "span"):
            statements.append(
                self.choice([Span(self.time(-3, 2), self.time(9, 25)), Span(end=self.time(9, 25))])
            )
        if self.maybe(0.6, "primitives"):
            statements.append(Aspect("upper"))
            for number, name in enumerate("ab"):
                statements.append(Primitive(name, (Condition("level", Range(number, number + 1)),), "upper"))
        if self.maybe(0.3, "fuzzy"):
            statements += self.fuzzy(self.choice(self.labels))
        makers = [self.event] * self.randint(0, 2) + [self.sequence] * self.randint(1, 2)
        makers += [self.pattern] * self.randint(0, 1)
        if self.maybe(0.7, "nesting"):
            makers.append(self.choice([self.event, self.sequence, self.pattern]))
            self.shuffle(makers)
        for make in makers:
            name = f"{make.__name__}{len(self.keys_of)}"
            pairs = [("who", "other")] * (4 if "role" in self.allowed else 1)
            self.keys = self.choice([("who",), ("who",), ("y",), *pairs]) if self.maybe(0.7, "keys") else ()
            self.sees_all = make == self.event
            statements.append(rule := replace(make(name), keys=self.keys))
            self.keys_of[name] = self.keys
            if not all(map(self.agrees, mentions(rule))):
                continue  # its parts tie in no stated order, so nothing may read their attributes
            if self.maybe(0.4, "fuzzy"):
                statements += self.fuzzy(name)
            self.rules.append(name)
        if self.maybe(0.3):
            self.shuffle(statements)
        return KnowledgeBase(tuple(statements))

    def agrees(self, name):
        return set(self.keys_of.get(name, ())) <= set(self.keys)

    def name(self, ruled=0.3):
        if self.maybe(0.12, "tacets"):
            return "tacets"
        rules = [name for name in self.rules if self.sees_all or self.agrees(name)]
        return self.choice(rules if rules and self.maybe(ruled) else self.labels)

    def derived(self, ruled, depth, within_role):
        """Derived intervals, or None."""

        def of(role=within_role):
            listed = (self.reference(ruled, depth + 1, role) for _ in range(1 + self.maybe(0.3)))
            return tuple(each if each.name != "tacets" else Reference("a") for each in listed)

        def moved():
            move = self.choice(list(MOVES))
            return Moved(move, of(), None if move.endswith("_of") else self.time(1, 3))

        def tally():
            measure, operator = (
                self.choice(["count", "sum", "mean"]),
                self.choice(["<", "=", ">", ">=", ">="]),
            )
            test = Range(1, 2) if self.maybe(0.1) else Comparison(operator, self.choice([1.0, 2.0, 2.5]))
            window = self.time(1, 4) if self.maybe(0.7) else None
            return Tally(measure, of(), test, None if measure == "count" else "x", window)

        makers = {
            "whole": Whole,
            "anything": lambda: Anything(tuple(self.sample(self.labels, self.randint(0, 1)))),
            "move": moved,
            "cut": lambda: Cut(of(), of(), self.maybe(0.5)),
            "burst": lambda: Burst(self.randint(1, 3), of(), self.time(1, 5)),
            "quorum": lambda: Quorum(min(2, len(parts := tuple({of(): 0 for _ in range(3)}))), parts),
            "tally": tally,
        }
        if len(self.keys) == 2 and not within_role:
            makers["role"] = lambda: Role(self.choice(["first", "second", "either", "both"]), of(True))
        if self.keys and not within_role:
            makers["another"] = lambda: Another(
                self.choice(self.keys), (Reference(self.choice(self.labels)),)
            )
        possible = sorted(makers.keys() & self.allowed)
        return makers[self.choice(possible)]() if possible and self.maybe([0.4, 0.2, 0][depth]) else None

    def reference(self, ruled, depth=0, within_role=False):
        derived = self.derived(ruled, depth, within_role)
        name = "" if derived else self.name(ruled)
        conditions = [self.condition() for _ in range(2) if self.maybe(0.12, "attributes")]
        own = [variable.name for variable in self.variables if variable.subject == name]
        if own and self.maybe(0.5):
            # No computed value lies on this threshold, where the order of a sum would decide.
            conditions.append(Condition(self.choice(own), Comparison(self.choice(["<", ">"]), 1.987654321)))
        relations = [self.relation() for _ in range(2) if self.maybe(0.12, "relations")]
        bounds = self.bounds(0, 2, 5) if self.maybe(0.2) else None
        return Reference(name, bounds, tuple(conditions), tuple(relations), derived=derived)

    def references(self, ruled=0.3):
        return tuple(self.reference(ruled) for _ in range(1 + self.maybe(0.5, "alternatives")))

    def looking_back(self, references, steps):
        """`references`, some of them with a test against one of the first `steps` steps."""

        def earlier():
            step = self.randint(1, steps) if steps and self.maybe(0.4) else None
            scaled = Earlier(
                self.choice("xy"), step, *self.choice([(1, 0), (1, 0), (0.5, 0), (1, -1), (2, 0.5)])
            )
            if self.maybe(0.4):
                return Condition("side", Comparison(self.choice(["=", "!="]), Earlier("side", step)))
            return Condition("x", Comparison(self.choice(["<", "<=", ">=", "!="]), scaled))

        return tuple(
            replace(each, conditions=(*each.conditions, earlier())) if self.maybe(0.4, "earlier") else each
            for each in references
        )

    def gap(self, bounds):
        next_row, from_start = self.maybe(0.4, "next"), self.maybe(0.4, "from_start")
        bounds = (bounds or Bounds()) if next_row or from_start else bounds
        return (
            Gap(bounds.low, bounds.high, next=next_row, from_start=from_start)
            if next_row or from_start
            else bounds
        )

    def relation(self):
        tolerance = self.time(0, 2) if self.maybe(0.4) else None
        return Relation(self.choice(RELATIONS), self.name(), tolerance, self.maybe(0.4))

    def condition(self):
        operator = self.choice(["=", "!=", "<", "<=", ">", ">="])
        return self.choice(
            [
                Condition("x", Range(1, 3)),
                Condition("x", Comparison(operator, 2.0)),
                Condition("x", Comparison(operator, Other(self.choice(["y", "y", "side", "duration"])))),
                Condition("duration", Comparison(operator, 2 * self.tick / 1e6)),
                Condition(self.choice(["side"] * 5 + ["x"]), Comparison(self.choice(["=", "!="]), "left")),
            ]
        )

    def event(self, name):
        ruled = 0.3 if "nesting" in self.allowed else 0
        if self.maybe(0.6, "until"):
            bounds, bridged = self.bounds(0, 2, 8), self.time(0, 3)
            options = (
                {"bounds": bounds}
                if self.maybe(0.2)
                else {"interruption": bridged}
                if self.maybe(0.2)
                else {}
            )
            return Event(name, (self.references(ruled),), until=self.references(ruled), **options)
        parts = [self.references(ruled) for _ in range(self.choice([1, 2, 2, 2, 3]))]
        if self.maybe(0.4, "tacets") and all(each.name for each in parts[0]):
            parts[0] += (Reference("tacets"),)
        return Event(
            name,
            tuple(parts),
            self.bounds(0, 2, 8) if self.maybe(0.3) else None,
            self.time(0, 4) if self.maybe(0.4, "synchrony") else None,
            self.time(0, 3) if self.maybe(0.3) else None,
        )

    def step(self, index):
        first = not index
        step = Step(self.references(0.25), None if first or self.maybe(0.3) else self.bounds(-3, 1, 8))
        if self.maybe(0.45, "repeats"):
            counts = [(1, None), (1, 2), (2, 2), (2, 3), (2, None)]
            least, most = self.choice(counts if first else counts + [(0, 1), (0, 1), (0, 2), (0, None)])
            repeat_gap = self.bounds(-2, 1, 5) if most != 1 and self.maybe(0.5) else None
            step = replace(step, least=least, most=most, repeat_gap=repeat_gap)
        if not first and self.maybe(0.35, "absences"):
            step = replace(step, without=self.looking_back(self.references(), index))
        if step.most != 1:
            step = replace(step, repeat_gap=self.gap(step.repeat_gap))
        if index or step.most != 1:
            step = replace(step, alternatives=self.looking_back(step.alternatives, index))
        return step if first else replace(step, gap=self.gap(step.gap))

    def sequence(self, name):
        steps = tuple(self.step(index) for index in range(self.choice([1, 2, 2, 2, 2, 3, 3, 4])))
        absence = Absence(self.references(), self.time(1, 3)) if self.maybe(0.3, "absences") else None
        if absence:
            names = self.looking_back(absence.alternatives, len(steps))
            absence = Absence(names, absence.window, self.maybe(0.7, "full"))
        if (
            steps[0].least == 1
            and any(step.least for step in steps[1:])
            and self.maybe(0.7, "optional_first")
        ):
            steps = (replace(steps[0], least=0), *steps[1:])
        return Sequence(name, steps, self.bounds(0, 4, 14) if self.maybe(0.3) else None, absence)

    def pattern(self, name):
        alternatives = tuple(self.reference(0.8) for _ in range(self.randint(1, 3)))
        return Pattern(name, alternatives, self.bounds(0, 3, 12) if self.maybe(0.3) else None)

    def sets(self):
        sets = []
        for name in ("low", "high"):
            shape = self.choice(list(SHAPES))
            parameters = sorted(float(self.randint(0, 5)) for _ in range(SHAPES[shape]))
            if shape in ("sigmoid", "bump"):
                parameters[1::2] = [self.choice([0.5, 2.0]), -1.5][: len(parameters) // 2]
            sets.append(FuzzySet(name, shape, tuple(parameters)))
        return tuple(sets)

    def fuzzy(self, subject):
        """Two inputs, then one or two outputs, each of which may rest on all before it."""
        own, rules = [], []
        for number in range(2):
            part = self.name() if subject not in self.labels and self.maybe(0.5) else None
            attributes = ["x", "x", "y", "duration", *(variable.name for variable in self.variables[-1:])]
            measure = Measure(self.choice(attributes), part, self.choice([None, 1.0]))
            own.append(FuzzyVariable(f"{subject} in{number}", subject, self.sets(), measure))
        for number in range(self.randint(1, 2)):
            name, mamdani = f"{subject} out{number}", self.maybe(0.5)
            for index in range(self.randint(1, 3)):
                premises = tuple(
                    Premise(variable.name, self.choice(["low", "high"]), self.maybe(0.3))
                    for variable in self.sample(own, self.randint(1, 2))
                )
                value = self.choice(["low", "high"]) if mamdani else float(self.randint(0, 5))
                weight = self.choice([1.0, 1.0, 0.5])
                rules.append(FuzzyRule(f"{name} rule{index}", premises, (Conclusion(name, value),), weight))
            span, conjunction = Range(0, 5) if mamdani else None, self.choice(["minimum", "product"])
            own.append(FuzzyVariable(name, subject, self.sets(), None, span, conjunction))
        self.variables += own
        return own + rules
