"""Rules that do not suit the shape of their data: instants where time must pass, or many things without a key."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from typing import TYPE_CHECKING

from tcon.language.checks.names import Vocabulary
from tcon.language.problems import Grade, Problem, shown
from tcon.model import derived
from tcon.model import rules as model
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Alternatives, walk

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals


def misfits(kb: KnowledgeBase, data: Vocabulary) -> Iterator[Problem]:
    """What will probably not match as its writer meant."""
    yield from _instants(kb, data.instants)
    yield from _crossing(kb, data)
    yield from _lost_keys(kb, data)
    for span in kb.all(model.Span) if data.channels is not None and data.labels is None else ():
        message = "signals say themselves when they start and end, so this has no effect"
        yield Problem(message, span.place, Grade.DOUBT)


def instant_bursts(kb: KnowledgeBase, table: Intervals) -> Iterator[Problem]:
    """Events that lose a burst because all its rows have one time stamp, as they may under a coarse clock."""
    parts = (
        each for event in kb.all(model.Event) if not event.until for part in event.parts for each in part
    )
    for each in parts:
        if isinstance(burst := each.derived, derived.Burst) and burst.count > 1:
            rows = table.label.isin(*(one.name for one in burst.of)) & (table.start == table.end)
            times = table.start[rows]
            times.sort()
            if (times[burst.count - 1 :] == times[: 1 - burst.count]).any():
                advice = "to keep it, make this rule a temporal pattern"
                message = f"{burst.count} of these rows share one time, and an event drops such an instant"
                yield Problem(f"{message}; {advice}", each.place, Grade.DOUBT)


def tight_repeats(
    kb: KnowledgeBase, touches: Callable[[str], bool] = lambda label: False
) -> Iterator[Problem]:
    """Repetitions of one name that must meet exactly. `touches` says whether the rows of a label ever do."""
    for rule in kb.all(model.Sequence) if not kb.tolerance.micros else ():
        for step in rule.steps:
            if step.most not in (0, 1) and not (step.gap or step.repeat_gap) and len(step.alternatives) == 1:
                (each,) = step.alternatives
                named = kb.rules.get(each.name)
                if each.name and (isinstance(named, model.Event) or not (named or touches(each.name))):
                    advice = "to allow time between them, add: [0 sec, 1 min] apart"
                    message = f"each {shown(each.name)} must start just as the one before ends; {advice}"
                    yield Problem(message, each.place or rule.place, Grade.DOUBT)


def _instants(kb: KnowledgeBase, instants: frozenset[str]) -> Iterator[Problem]:
    def are_instants(choice: Alternatives) -> bool:
        def one(each: model.Reference) -> bool:
            kept = isinstance(each.derived, derived.Cut | derived.Role) and are_instants(each.derived.of)
            return kept or (each.name in instants and each.name not in kb.rules)

        return all(map(one, choice))

    for rule in kb.rules.values():
        holding = [cut.by for cut in walk(rule, derived.Cut)]
        holding += [part for quorum in walk(rule, derived.Quorum) for part in quorum.parts]
        holding += [tally.of for tally in walk(rule, derived.Tally) if not tally.window]
        holding += rule.parts if isinstance(rule, model.Event) and not rule.until else ()
        for choice in filter(are_instants, filter(None, holding)):
            advice = "pick them in a temporal pattern, or write: from 'a' until 'b', or: the 1 min after 'a'"
            message = f"the data has only instants of this, which hold at no time; {advice}"
            yield Problem(message, choice[0].place or rule.place, Grade.DOUBT)
        steps = rule.steps if isinstance(rule, model.Sequence) and not kb.tolerance.micros else ()
        for before, step in zip(steps, steps[1:], strict=False):
            if not step.gap and step.alternatives and are_instants(before.alternatives + step.alternatives):
                advice = "write: followed next by, or: followed within 1 min by"
                message = f"these steps are instants, so 'followed by' needs them at the same time; {advice}"
                yield Problem(message, step.alternatives[0].place or rule.place, Grade.DOUBT)


def _crossing(kb: KnowledgeBase, data: Vocabulary) -> Iterator[Problem]:
    """Once for each column, at the first rule that puts rows together and takes no notice of the column."""
    for column in sorted(data.things):
        for rule in kb.rules.values():
            if not rule.keys and _has_rows_with(column, rule, kb, data) and _joins(rule, data.things):
                name, key = shown(rule.name), shown(column)
                advice = f"to keep them apart, write: {name} for each {key}"
                yield Problem(
                    f"a match of {name} may join rows that differ in {key}; {advice}", rule.place, Grade.DOUBT
                )
                break


def _lost_keys(kb: KnowledgeBase, data: Vocabulary) -> Iterator[Problem]:
    """A rule for each machine that names one without that key, whose matches then serve every machine."""
    said = set()
    for rule in kb.rules.values():
        for key, name in product(rule.keys, model.mentions(rule) if rule.keys else ()):
            named = kb.rules.get(name)
            if named is None or key in named.keys or (name, key) in said:
                continue
            if _has_rows_with(key, named, kb, data) and key not in _tested(named):
                said.add((name, key))
                message = f"a match of {shown(name)} counts for every {shown(key)} in {shown(rule.name)}"
                advice = f"to keep it to its own, write: {shown(name)} for each {shown(key)}"
                yield Problem(f"{message}; {advice}", named.place, Grade.DOUBT)


def _has_rows_with(column: str, rule: model.Rule, kb: KnowledgeBase, data: Vocabulary) -> bool:
    """Whether a rule names input rows that have a value in a column."""
    names = (name for name in model.mentions(rule) if isinstance(kb.rules.get(name), model.Primitive | None))
    return any(name in data.filled.get(column, ()) for name in names)


def _tested(rule: model.Rule) -> set[str]:
    return {name for condition in walk(rule, model.Condition) for name in condition.subjects}


def _joins(rule: model.Rule, things: frozenset[str]) -> bool:
    """Whether a match depends on several intervals, whichever of the `things` they are about."""
    if not things.isdisjoint(_tested(rule)):
        return False
    if isinstance(rule, model.Sequence):
        return len(rule.steps) > 1 or bool(rule.absence) or any(step.most != 1 for step in rule.steps)
    if isinstance(rule, model.Event) and (len(rule.parts) > 1 or rule.until):
        return True
    joining = derived.Cut | derived.Burst | derived.Quorum
    return any(
        isinstance(each, joining) or getattr(each, "window", None) for each in walk(rule, model.Derived)
    )
