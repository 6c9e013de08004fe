"""The names that rules expect of data, and those among them that the data lacks."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any

from tcon.language.problems import Grade, Problem, first_few, shown, suggestion
from tcon.model import operations
from tcon.model import rules as model
from tcon.model.derived import Tally
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Condition, Place

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals
    from tcon.model.recording import Recording

Values = Mapping[str, frozenset[str] | None]
"""Channels or attributes by name, each with the texts that it holds, or None if it holds numbers."""

_THINGS = re.compile(
    r"(?-i:[a-z]I[dD])$|(\b|_)(id|key|no|number|serial|machine|line|station|device|sensor|unit|tag|host|server|ip"
    r"|user|person|who|patient|subject|customer|account|session|card|order|batch|vehicle|vessel|room|symbol)s?$",
    re.IGNORECASE,
)
"""Columns with such a name tell things apart, also where they hold numbers."""

_SHARED = 1.5
"""Any other column of text does if a value has this many labels on average, and a label this many values."""

_SAMPLED_ROWS = 5_000
_NO_KEYS_IN_SIGNALS = "; it was read as signals, and only a log or an interval table has keys"


@dataclass(frozen=True)
class Vocabulary:
    """The names in some data. `labels` is None without an interval table, `channels` without a recording.

    The labels in `instants` have no row that lasts. `filled` has, for each column, the labels with a value in it.
    The columns in `things` seem to say what each row is about.
    """

    labels: frozenset[str] | None = None
    attributes: Values = field(default_factory=dict)
    channels: Values | None = None
    instants: frozenset[str] = frozenset()
    filled: Mapping[str, frozenset[str]] = field(default_factory=dict)
    things: frozenset[str] = frozenset()

    @classmethod
    def of(cls, *sources: Recording | Intervals) -> Vocabulary:
        """The names that any of `sources` has."""
        from tcon.model.intervals import Intervals

        joined = cls()
        for source in sources:
            if isinstance(source, Intervals):
                joined |= cls._of_table(source)
            else:
                joined |= cls(channels={c.name: frozenset(c.categories) or None for c in source.channels})
        return joined

    @classmethod
    def _of_table(cls, table: Intervals) -> Vocabulary:
        from tcon.model.intervals import Text

        texts, filled, things = {}, {}, set()
        for name, column in table.attributes.items():
            texts[name] = frozenset(column.present()) if isinstance(column, Text) else None
            rows = ~column.isin("") if isinstance(column, Text) else column == column
            cells, labels = (column.codes if isinstance(column, Text) else column)[rows], table.label[rows]
            filled[name] = frozenset(labels.present())
            varies = 2 * len(cells) > len(table) and cells.min() < cells.max()
            if varies and (_THINGS.search(name) or (texts[name] and _cuts_across(cells, labels.codes))):
                things.add(name)
        present, lasting = frozenset(table.label.present()), table.label[table.end > table.start].present()
        return cls(present, texts, None, present - {*lasting}, filled, frozenset(things))

    def __or__(self, other: Vocabulary) -> Vocabulary:
        tables = [each.labels for each in (self, other) if each.labels is not None]
        recordings = [each.channels for each in (self, other) if each.channels is not None]
        lasting = (labels - each.instants for each in (self, other) if (labels := each.labels))
        return Vocabulary(
            frozenset().union(*tables) if tables else None,
            _merged([self.attributes, other.attributes]),
            _merged(recordings) if recordings else None,
            (self.instants | other.instants).difference(*lasting),
            {name: labels or frozenset() for name, labels in _merged([self.filled, other.filled]).items()},
            self.things | other.things,
        )


def _cuts_across(cells: Any, labels: Any) -> bool:
    """Whether a value has rows of several labels, and a label rows of several values, as with a machine.

    A text that only describes a row, such as a severity or a message, goes with one label.
    """
    pairs = set(zip(cells[:_SAMPLED_ROWS].tolist(), labels[:_SAMPLED_ROWS].tolist(), strict=True))
    values, kinds = map(set, zip(*pairs, strict=True))
    return len(pairs) >= _SHARED * max(len(values), len(kinds))


def absent(kb: KnowledgeBase, data: Vocabulary, unread: Collection[str] = ()) -> list[Problem]:
    """What `kb` names and `data` lacks. A missing channel is an error; the rest only finds nothing."""
    if data.labels is None and data.channels is None:
        return []
    kinds = (_labels(kb, data, unread), _attributes(kb, data, unread), _channels(kb, data, unread))
    return [problem for problems in kinds for problem in first_few(problems)]


def uses(kb: KnowledgeBase) -> dict[str, tuple[Place | None, set[str]]]:
    """Each name of intervals that is used: where it first stands, and the rules that use it."""
    used: dict[str, tuple[Place | None, set[str]]] = {}
    for statement in kb.statements:
        if isinstance(statement, FuzzyVariable):
            used.setdefault(statement.subject, (statement.place, set()))
        elif isinstance(statement, model.Rule):
            for ref in model.references(statement):
                own = [(name, ref.place) for name in (ref.name, *getattr(ref.derived, "but", ()))]
                for name, place in [*own, *((r.other, r.place) for r in ref.relations)]:
                    used.setdefault(name, (place or statement.place, set()))[1].add(statement.name)
    used.pop("", None)
    return used


def _merged(parts: Iterable[Values]) -> Values:
    merged: dict[str, frozenset[str] | None] = {}
    for part in parts:
        for name, texts in part.items():
            merged[name] = merged.get(name) if texts is None else texts | (merged.get(name) or texts)
    return merged


def _hint(name: str, known: Collection[str], others: Iterable[str] = ()) -> str:
    """The nearest name, or else some of those that the data has."""
    listed = sorted(filter(None, known))
    some = ", ".join(map(shown, islice(listed, 6))) + (", ..." if len(listed) > 6 else "")
    return suggestion(name, [*others, *listed]) or (f"; it has {some}" if some else "")


def _labels(kb: KnowledgeBase, data: Vocabulary, unread: Collection[str]) -> Iterator[Problem]:
    used, labels = uses(kb), data.labels or frozenset()
    lack = "a recording has no labelled intervals" if data.labels is None else "the data has no such label"
    if not used:
        used = {rule.name: (rule.place, set()) for rule in kb.all(model.Primitive)}
    for name, (place, users) in used.items():
        if name in labels or name == model.TACETS or name in unread:
            continue
        if name not in kb.rules:
            hint = _hint(name, labels, (other for other in kb.rules if other not in users))
            if column := next((key for key, texts in data.attributes.items() if name in (texts or ())), None):
                hint = f"; it is a value of {shown(column)}, to be tested as in: with {shown(column)} = {shown(name)}"
            yield Problem(f"no rule defines {shown(name)}, and {lack}{hint}", place, Grade.ABSENT)
        elif data.channels is None and isinstance(kb.rules[name], model.Primitive):
            message = f"the table has no rows of the primitive pattern {shown(name)}"
            yield Problem(message + _hint(name, labels - kb.rules.keys()), place, Grade.ABSENT)


def _attributes(kb: KnowledgeBase, data: Vocabulary, unread: Collection[str]) -> Iterator[Problem]:
    variables = kb.all(FuzzyVariable)
    given: Values = {**data.attributes, model.DURATION: None}
    known: Values = {**given, **dict.fromkeys(variable.name for variable in variables)}
    references = [reference for rule in kb.rules.values() for reference in model.references(rule)]
    conditions = [condition for reference in references for condition in reference.conditions]
    for reference in references:
        if isinstance(tally := reference.derived, Tally) and tally.attribute is not None:
            conditions.append(Condition(tally.attribute, tally.test, reference.place))
    said = set(unread)
    for rule in kb.rules.values():
        for key in rule.keys:
            if key not in given and key != "channel" and key not in said:
                said.add(key)
                hint = _NO_KEYS_IN_SIGNALS if data.labels is None else _hint(key, data.attributes)
                yield Problem(f"the data has no column {shown(key)}{hint}", rule.place, Grade.ABSENT)
    for condition in conditions:
        for name in condition.subjects:
            if name not in known and name not in said:
                said.add(name)
                yield Problem(_no_attribute(name, known), condition.place, Grade.ABSENT)
        yield from _values(condition, known, Grade.ABSENT)
    for variable in variables:
        if (measure := variable.measure) and (name := measure.attribute) not in said:
            if name not in given and (name == variable.name or name not in known):
                said.add(name)
                yield Problem(_no_attribute(name, given), variable.place, Grade.ABSENT)
            elif given.get(name) is not None:
                message = f"{shown(name)} holds text, which cannot be measured"
                yield Problem(message, variable.place, Grade.ABSENT)


def _no_attribute(name: str, known: Values) -> str:
    return f"the data has no attribute {shown(name)}{_hint(name, known)}"


def _channels(kb: KnowledgeBase, data: Vocabulary, unread: Collection[str]) -> Iterator[Problem]:
    """Only what primitive patterns need is computed, so other features may lack their channels."""
    if data.channels is None:
        return
    features = {feature.name: feature for feature in kb.all(model.Feature)}
    plain = {name: texts for name, texts in data.channels.items() if name not in features}
    waiting: list[tuple[str, Place | None, str | None]] = []
    for rule in kb.all(model.Primitive):
        for condition in rule.conditions:
            waiting += [(name, condition.place or rule.place, None) for name in condition.subjects]
            yield from _values(condition, plain, Grade.ERROR)
    computed, said = set(), set(unread)
    for name, place, user in waiting:
        if name in features and name != user:
            if name not in computed:
                computed.add(name)
                feature = features[name]
                waiting += [(each, feature.place, name) for each in operations.operands(feature)]
        elif name not in data.channels and name not in said:
            said.add(name)
            hint = _hint(name, data.channels, (other for other in features if other != user))
            yield Problem(f"the recording has no channel {shown(name)}{hint}", place)


def _values(condition: Condition, known: Values, mismatch: Grade) -> Iterator[Problem]:
    """A text that the subject never holds, or a test of the wrong type, which has the grade `mismatch`."""
    value, subject = getattr(condition.test, "value", 0.0), shown(condition.subject)
    if condition.subject not in known or isinstance(value, model.Other | model.Earlier):
        return
    texts = known[condition.subject]
    if texts is None and isinstance(value, str):
        # A channel of numbers takes a number in quotes as that number.
        if mismatch is not Grade.ERROR or not _is_number(value):
            message = f"{subject} holds numbers, so it is never {shown(value)}"
            yield Problem(message, condition.place, mismatch)
    elif texts is not None and not isinstance(value, str):
        example = f", such as {shown(max(texts))}" if any(texts) else ""
        yield Problem(f"{subject} holds text{example}, not numbers", condition.place, mismatch)
    elif texts is not None and isinstance(value, str) and value not in texts:
        message = f"{subject} is never {shown(value)} in the data{_hint(value, texts)}"
        yield Problem(message, condition.place, Grade.ABSENT)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
