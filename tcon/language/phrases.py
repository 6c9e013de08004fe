"""A feature's operations, read and written by the phrases of `model.operations`."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from tcon.language import literals
from tcon.language.problems import Mistake
from tcon.language.tokens import Token, scan
from tcon.model.operations import PHRASES
from tcon.model.rules import Argument, Operation

Piece = Token | list[Token]
"""A token, or those of a list in square brackets."""

_SLOT = re.compile(r"\{(\w+)\}")
_UNIT = re.compile(r" (samples|steps)\b")
_EXAMPLES = {
    **{"time": "2 sec", "hertz": "2 Hz", "number": "2", "name": "'name'", "text": "'text'"},
    **{"names": "['a', 'b']", "numbers": "[1, 2]"},
}
_SHAPES = {
    **{"time": ("NUMBER", "WORD"), "hertz": ("NUMBER", "hz"), "number": ("NUMBER",), "name": ("TEXT",)},
    **{"text": ("TEXT",), "names": ("[TEXT",), "numbers": ("[NUMBER",)},
}


def words_of(operation: Operation) -> list[str]:
    """The operation in words, cut where a line may break: after each argument, and within a list."""
    pieces: list[str] = []
    arguments = iter(operation.arguments)
    *parts, ending = _SLOT.split(PHRASES[operation.kind])
    for words, slot in zip(parts[::2], parts[1::2], strict=True):
        first, *others = _written(slot, next(arguments))
        if pieces and (unit := _UNIT.match(words)):
            pieces[-1], words = pieces[-1] + unit[0], words[unit.end() :]
        pieces += [words.lstrip() + first, *others]
    return [*pieces[:-1], "".join(pieces[-1:]) + ending]


def _written(slot: str, argument: Any) -> list[str]:
    if slot in ("names", "numbers"):
        items = [_written(slot[:-1], item)[0] for item in argument] or [""]
        items[0] = f"[{items[0]}"
        return [f"{item}," for item in items[:-1]] + [f"{items[-1]}]"]
    if slot == "time":
        return [literals.time_text(argument)]
    if slot in ("name", "text"):
        return [literals.quote(argument)]
    return [literals.number_text(argument) + (" Hz" if slot == "hertz" else "")]


def read_operations(pieces: list[Piece]) -> Iterator[Operation]:
    """The operations that `pieces` spell, with commas between them."""
    start = 0
    while start < len(pieces):
        if _fits(",", pieces[start]):
            start += 1
            continue
        fitting = [kind for kind, phrase in PHRASES.items() if _spells(_pattern(phrase), pieces, start)]
        if not fitting:
            raise _unknown(pieces[start:])
        kind = max(fitting, key=lambda kind: len(_pattern(PHRASES[kind])))
        pattern = _pattern(PHRASES[kind])
        arguments = (_argument(slot, pieces, start + at) for at, (_, slot) in enumerate(pattern) if slot)
        yield Operation(kind, tuple(arguments))
        start += len(pattern)


@cache
def _pattern(phrase: str) -> list[tuple[str, str | None]]:
    """What each piece of a phrase must be, and the slot that begins there."""
    pattern: list[tuple[str, str | None]] = []
    for index, part in enumerate(_SLOT.split(phrase)):
        if index % 2:
            pattern += [(shape, None if at else part) for at, shape in enumerate(_SHAPES[part])]
        else:
            pattern += [(token.value, None) for token in scan(part)]
    return pattern


def _spells(pattern: list[tuple[str, str | None]], pieces: list[Piece], start: int) -> bool:
    end = start + len(pattern)
    if end > len(pieces) or (end < len(pieces) and not _fits(",", pieces[end])):
        return False
    return all(_fits(shape, pieces[start + at]) for at, (shape, _) in enumerate(pattern))


def _fits(shape: str, piece: Piece) -> bool:
    if isinstance(piece, list):
        return shape[0] == "[" and all(item.type == shape[1:] for item in piece[1:-1:2])
    return shape in (piece.type, piece.value)


def _argument(slot: str, pieces: list[Any], at: int) -> Argument:
    piece = pieces[at]
    if slot == "time":
        return piece.duration(pieces[at + 1])
    if slot == "names":
        return tuple(item.text for item in piece[1:-1:2])
    if slot == "numbers":
        if unclear := next((item for item in piece[1:-1:2] if "," in item.value), None):
            raise Mistake("in a list, write decimals with a point and a space after a comma", unclear.place)
        return tuple(item.number for item in piece[1:-1:2])
    return piece.text if piece.type == "TEXT" else piece.number


def _unknown(pieces: list[Piece]) -> Mistake:
    """The complaint about the operation that `pieces` begin with."""
    tokens = [piece[0] if isinstance(piece, list) else piece for piece in pieces[:40]]
    end = next((at for at, token in enumerate(tokens) if token.value == ","), len(tokens))
    examples = {_SLOT.sub(lambda slot: _EXAMPLES[slot[1]], phrase) for phrase in PHRASES.values()}
    said = " ".join(token.written for token in tokens[:end])[:200]
    nearest = difflib.get_close_matches(said.lower(), sorted(examples), n=1, cutoff=0)[0]
    return Mistake(f'this is no operation that tcon knows; the nearest is "{nearest}"', tokens[0].place)
