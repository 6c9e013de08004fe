"""Seeded knowledge bases and streams, on a coarse grid of times so that ties are common."""

import random
from dataclasses import replace

import numpy as np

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
    Event,
    Other,
    Pattern,
    Primitive,
    Range,
    Reference,
    Relation,
    Sequence,
    Step,
    Tolerance,
)
from tests.oracle.matcher import TooMany, oracles

CONSTRUCTS = frozenset(
    {"alternatives", "repeats", "absences", "relations", "attributes", "tacets", "nesting", "fuzzy"}
    | {"primitives", "recordings", "instants", "synchrony"}
)
"""What a case may hold beyond the core. Each case draws about half of those allowed."""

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
        self.allowed = {construct for construct in sorted(constructs) if self.random() < 0.55}
        self.tick = self.choice([1_000_000, 1_000_000, 100_000, 1])
        self.labels = list(CHANNELS)[: self.randint(2, 4)]
        self.rules, self.variables = [], []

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
        return Intervals(
            np.array(start, dtype=np.int64),
            np.array(end, dtype=np.int64),
            Text.of(labels),
            channels if self.maybe(0.7) else None,
            Text.of(recordings),
            attributes if self.allowed & {"attributes", "fuzzy"} else {},
        )

    def knowledge(self):
        statements = [Tolerance(self.time(1, 2))] if self.maybe(0.3) else []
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
            name = f"{make.__name__}{len(self.rules)}"
            statements.append(make(name))
            if self.maybe(0.4, "fuzzy"):
                statements += self.fuzzy(name)
            self.rules.append(name)
        if self.maybe(0.3):
            self.shuffle(statements)
        return KnowledgeBase(tuple(statements))

    def name(self, ruled=0.3):
        if self.maybe(0.12, "tacets"):
            return "tacets"
        return self.choice(self.rules if self.rules and self.maybe(ruled) else self.labels)

    def reference(self, ruled):
        name = self.name(ruled)
        conditions = [self.condition() for _ in range(2) if self.maybe(0.12, "attributes")]
        own = [variable.name for variable in self.variables if variable.subject == name]
        if own and self.maybe(0.5):
            # No computed value lies on this threshold, where the order of a sum would decide.
            conditions.append(Condition(self.choice(own), Comparison(self.choice(["<", ">"]), 1.987654321)))
        relations = [self.relation() for _ in range(2) if self.maybe(0.12, "relations")]
        bounds = self.bounds(0, 2, 5) if self.maybe(0.2) else None
        return Reference(name, bounds, tuple(conditions), tuple(relations))

    def references(self, ruled=0.3):
        return tuple(self.reference(ruled) for _ in range(1 + self.maybe(0.5, "alternatives")))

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
        parts = [self.references(ruled) for _ in range(self.choice([1, 2, 2, 2, 3]))]
        if self.maybe(0.4, "tacets"):
            parts[0] += (Reference("tacets"),)
        return Event(
            name,
            tuple(parts),
            self.bounds(0, 2, 8) if self.maybe(0.3) else None,
            self.time(0, 4) if self.maybe(0.4, "synchrony") else None,
            self.time(0, 3) if self.maybe(0.3) else None,
        )

    def step(self, first):
        step = Step(self.references(0.25), None if first or self.maybe(0.3) else self.bounds(-3, 1, 8))
        if self.maybe(0.45, "repeats"):
            counts = [(1, None), (1, 2), (2, 2), (2, 3), (2, None)]
            least, most = self.choice(counts if first else counts + [(0, 1), (0, 1), (0, 2), (0, None)])
            repeat_gap = self.bounds(-2, 1, 5) if most != 1 and self.maybe(0.5) else None
            step = replace(step, least=least, most=most, repeat_gap=repeat_gap)
        if not first and self.maybe(0.35, "absences"):
            step = replace(step, without=self.references())
        return step

    def sequence(self, name):
        steps = tuple(self.step(first=not index) for index in range(self.choice([1, 2, 2, 2, 2, 3, 3, 4])))
        absence = Absence(self.references(), self.time(1, 3)) if self.maybe(0.3, "absences") else None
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
