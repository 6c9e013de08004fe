"""The Prolog terms for derived intervals. One table serves the writer and the reader."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from tcon.exports.prolog.terms import atom, compound, listed, time
from tcon.model.derived import MOVES, Another, Anything, Burst, Cut, Moved, Quorum, Role, Tally, Whole
from tcon.model.rules import Derived


class Form(NamedTuple):
    """A term: its `arguments` are fields of the class `kind`, and its name stands for the values `fixed`."""

    name: str
    kind: type[Derived]
    arguments: tuple[str, ...]
    fixed: Mapping[str, Any] = {}


FORMS = [
    Form("the", Whole, ("recording",)),
    *(Form(move, Moved, ("of",), {"move": move, "time": None}) for move in MOVES if move.endswith("_of")),
    *(Form(move, Moved, ("of", "time"), {"move": move}) for move in MOVES if not move.endswith("_of")),
    Form("only_while", Cut, ("of", "by"), {"outside": False}),
    Form("except_while", Cut, ("of", "by"), {"outside": True}),
    Form("at_least", Burst, ("count", "of", "window")),
    Form("at_least_of", Quorum, ("count", "parts")),
    Form("tally", Tally, ("measure", "of", "test"), {"window": None}),
    Form("tally", Tally, ("measure", "of", "test", "window")),
    Form("rows_but", Anything, ("but",)),
    Form("of_another", Another, ("key", "of")),
    Form("of", Role, ("whose", "of")),
]


def derived_term(node: Any, alternatives: Callable[[Any], str], test: Callable[[str, Any], str]) -> str:
    """The term for `node`. The writer says how it writes `alternatives`, and a `test` of a subject."""
    writers: dict[str, Callable[[Any], str]] = {
        **dict.fromkeys(("of", "by"), alternatives),
        **dict.fromkeys(("time", "window"), time),
        **dict.fromkeys(("count", "whose"), str),
        "key": atom,
        "but": lambda labels: listed(map(atom, labels)),
        "recording": lambda _: "recording",
        "parts": lambda parts: listed(map(alternatives, parts)),
        "measure": lambda name: name if node.attribute is None else compound(name, atom(node.attribute)),
        "test": lambda value: test("total", value),
    }
    forms = (form for form in FORMS if type(node) is form.kind)
    form = next(form for form in forms if all(getattr(node, key) == v for key, v in form.fixed.items()))
    return compound(form.name, *(writers[field](getattr(node, field, None)) for field in form.arguments))
