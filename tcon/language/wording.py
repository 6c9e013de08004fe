"""The words for the parts of a rule: conditions, names of intervals, and steps."""

from __future__ import annotations

from tcon.language.literals import bounds_text, number_text, quote, time_text
from tcon.model import rules as model
from tcon.model.derived import Another, Anything, Burst, Cut, Moved, Quorum, Role, Tally
from tcon.model.rules import Alternatives, Reference

Pieces = list[str]
"""The words of a clause, cut where a line may break."""

_OPERATORS = {"=": "=", "!=": "other than", "<": "below", "<=": "at most", ">": "above", ">=": "at least"}
_VERBS = {"meets", "overlaps", "starts", "finishes", "equals", "contains", "intersects"}
_ROLES = {"first": "the first", "second": "the second", "either": "either", "both": "both"}

# How loosely words hold together. What is looser than its place allows stands in brackets.
_NAME, _AHEAD, _BEHIND, _PHRASE, _CUT, _LIST = range(6)
_MOVES = {
    "held": (_NAME, "", " once it has held for {}"),
    "start_of": (_AHEAD, "the start of ", ""),
    "end_of": (_AHEAD, "the end of ", ""),
    "time_after": (_AHEAD, "the {} after ", ""),
    "time_before": (_AHEAD, "the {} before ", ""),
    "delayed": (_BEHIND, "", " delayed by {}"),
    "prolonged": (_BEHIND, "", " prolonged by {}"),
}


def around(before: str, pieces: Pieces, after: str = "") -> Pieces:
    """`pieces` with words at both ends."""
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def range_text(extent: model.Range) -> str:
    """Such as `[0, 0.5]`."""
    return f"[{number_text(extent.low)}, {number_text(extent.high)}]"


def value_text(value: str | float) -> str:
    """A text in quotes, or a number."""
    return quote(value) if isinstance(value, str) else number_text(value)


def condition_text(condition: model.Condition) -> str:
    """Such as `'drop' at least 3`."""
    subject = condition.subject
    for operator, words in ("=", "the same"), ("!=", "a different"):
        if condition.test == model.Comparison(operator, model.Earlier(subject)):  # type: ignore[arg-type]
            return f"{words} {quote(subject)}"
    return f"{quote(subject)} {_test(condition.test, subject)}"


def _test(test: model.Range | model.Comparison, subject: str | None = None) -> str:
    if isinstance(test, model.Range):
        return f"in {range_text(test)}"
    if isinstance(test.value, model.Other):
        value = ("the value of " if test.operator in ("=", "!=") else "") + quote(test.value.name)
    elif isinstance(test.value, model.Earlier):
        value = _earlier(test.value, subject)
    else:
        value = value_text(test.value)
    return f"{_OPERATORS[test.operator]} {value}"


def _earlier(earlier: model.Earlier, subject: str | None) -> str:
    factor = "" if earlier.factor == 1 else f"{number_text(earlier.factor)} times "
    what = "that" if earlier.attribute == subject else f"the {quote(earlier.attribute)}"
    step = "the step before" if earlier.step is None else f"step {earlier.step}"
    offset = f" {'plus' if earlier.offset > 0 else 'minus'} {number_text(abs(earlier.offset))}"
    return f"{factor}{what} of {step}{offset if earlier.offset else ''}"


def relation_text(relation: model.Relation) -> str:
    """Such as `that overlaps no 'b'`."""
    verb = relation.kind if relation.kind in _VERBS else f"is {relation.kind.replace('_', ' ')}"
    leeway = f", give or take {time_text(relation.tolerance)}" if relation.tolerance else ""
    return f"that {verb} {'no ' if relation.negated else ''}{quote(relation.other)}{leeway}"


def choice_text(alternatives: Alternatives) -> str:
    """One name, or several in brackets."""
    return " ".join(choice_pieces(alternatives))


def name_text(reference: Reference) -> str:
    """What a reference names, without its filters."""
    return choice_text((Reference(reference.name, derived=reference.derived),))


def step_text(step: model.Step, *, first: bool = False) -> str:
    """A step, with the words that tie it to the step before unless it is the `first`."""
    return " ".join(step_pieces(step, first))


def choice_pieces(alternatives: Alternatives, *, bare: bool = False) -> Pieces:
    """Alternatives, in brackets if there are several and they are not wanted `bare`."""
    return _operand(alternatives, _LIST if bare else _CUT)


def member_pieces(alternatives: Alternatives) -> list[Pieces]:
    """Each alternative, ready to have `or` put between them."""
    return [_operand((each,), _PHRASE if len(alternatives) > 1 else _CUT) for each in alternatives]


def _operand(alternatives: Alternatives, loosest: int) -> Pieces:
    if len(alternatives) == 1:
        looseness, pieces = _reference(alternatives[0])
    else:
        members = enumerate(member_pieces(alternatives))
        looseness, pieces = _LIST, [piece for at, each in members for piece in around("or " * bool(at), each)]
    return around("(", pieces, ")") if looseness > loosest else pieces


def _reference(reference: Reference) -> tuple[int, Pieces]:
    conditions, relations = enumerate(reference.conditions), enumerate(reference.relations)
    filters = [f"{'and' if at else 'with'} {condition_text(each)}" for at, each in conditions]
    filters += [("and " if at else "") + relation_text(each) for at, each in relations]
    if reference.derived is None:
        pieces = [quote(reference.name) + ("" if reference.note is None else f": {quote(reference.note)}")]
    else:
        looseness, pieces = _derived(reference.derived)
        if not filters and not reference.bounds:
            return looseness, pieces
        pieces = around("(", pieces, ")")
    if reference.bounds:
        pieces = around("", pieces, f" {bounds_text(reference.bounds)}")
    return _PHRASE if filters else _NAME, pieces + filters


def _derived(node: model.Derived) -> tuple[int, Pieces]:
    match node:
        case Moved():
            looseness, *words = _MOVES[node.move]
            before, after = (each.format(node.time and time_text(node.time)) for each in words)
            return looseness, around(before, _operand(node.of, looseness), after)
        case Role():
            return _NAME, around("", _operand(node.of, _NAME), f" of {_ROLES[node.whose]}")
        case Another():
            return _NAME, around("", _operand(node.of, _NAME), f" of another {quote(node.key)}")
        case Anything() if node.but:
            return _PHRASE, around("anything but ", choice_pieces(tuple(map(Reference, node.but))))
        case Anything():
            return _NAME, ["anything"]
        case Cut():
            joint = "except while " if node.outside else "while "
            return _CUT, _operand(node.of, _CUT) + around(joint, _operand(node.by, _PHRASE))
        case Burst():
            window = f"within {time_text(node.window)}"
            return _PHRASE, [*around(f"at least {node.count} ", _operand(node.of, _BEHIND)), window]
        case Quorum():
            parts = [piece for part in node.parts for piece in around("", _operand(part, _BEHIND), ",")]
            return _PHRASE, around(f"at least {node.count} of (", [*parts[:-1], parts[-1][:-1]], ")")
        case Tally():
            attribute = "" if node.attribute is None else f"{quote(node.attribute)} of "
            what = f"the {node.measure} of {attribute}"
            past = [f"over the past {time_text(node.window)}"] if node.window else []
            test = _test(node.test).removeprefix("= ")
            return _PHRASE, [*around(what, _operand(node.of, _BEHIND)), *past, f"is {test}"]
    return _NAME, ["the recording"]


def step_pieces(step: model.Step, first: bool) -> Pieces:
    """A step with its link, repetitions and absence."""
    optional = step.least == 0 and step.most != 0
    gap = _gap(step.gap, "next ", "after {} ", "after {} from start to start ")
    link = "" if first else f"followed {gap}by "
    pieces = around("optionally " * optional + link, choice_pieces(step.alternatives))
    least = 1 if optional else step.least
    if (least, step.most) != (1, 1) or step.repeat_gap:
        count = f"{least} or more" if step.most is None else f"{least} to {step.most}"
        apart = _gap(step.repeat_gap, " in a row", ", {} apart", ", {} from start to start")
        pieces.append(f"repeated {least if least == step.most else count} times{apart}")
    return pieces + (around("without ", choice_pieces(step.without), " in between") if step.without else [])


def _gap(gap: model.Bounds | None, next_row: str, from_end: str, from_start: str) -> str:
    if not isinstance(gap, model.Gap):
        return from_end.format(bounds_text(gap)) if gap else ""
    if gap.next and not (gap.low or gap.high or gap.from_start):
        return next_row
    return next_row * gap.next + (from_start if gap.from_start else from_end).format(bounds_text(gap))
