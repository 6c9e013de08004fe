"""Rules that do not suit the shape of their data: instants where time must pass, or many things without a key."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from tcon.language.checks.names import Vocabulary
from tcon.language.problems import Grade, Problem, shown
from tcon.model import derived
from tcon.model import rules as model
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Alternatives, walk


def misfits(kb: KnowledgeBase, data: Vocabulary) -> Iterator[Problem]:
    """What will probably not match as its writer meant."""
    yield from _instants(kb, data.instants)
    yield from _crossing(kb, data)
    for span in kb.all(model.Span) if data.channels is not None and data.labels is None else ():
        yield Problem(
            "signals say themselves when they start and end, so this has no effect", span.place, Grade.DOUBT
        )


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
    labels = (data.labels or frozenset()) - kb.rules.keys()
    for column in sorted(data.things):
        for rule in kb.rules.values():
            if rule.keys or labels.isdisjoint(model.mentions(rule)) or not _joins(rule):
                continue
            tested = {name for condition in walk(rule, model.Condition) for name in condition.subjects}
            if tested.isdisjoint(data.things):
                name, key = shown(rule.name), shown(column)
                advice = f"to keep them apart, write: {name} for each {key}"
                yield Problem(
                    f"a match of {name} may join rows that differ in {key}; {advice}", rule.place, Grade.DOUBT
                )
                break


def _joins(rule: model.Rule) -> bool:
    """Whether a match depends on several intervals."""
    if isinstance(rule, model.Sequence):
        return len(rule.steps) > 1 or bool(rule.absence) or any(step.most != 1 for step in rule.steps)
    if isinstance(rule, model.Event) and (len(rule.parts) > 1 or rule.until):
        return True
    joining = derived.Cut | derived.Burst | derived.Quorum
    return any(isinstance(each, joining) for each in walk(rule, model.Derived)) or any(
        tally.window for tally in walk(rule, derived.Tally)
    )
