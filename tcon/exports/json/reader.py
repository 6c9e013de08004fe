"""JSON back to a knowledge base."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any

from tcon.exports.facts import Fact, table_of
from tcon.exports.json.codecs import Unfit, codec_of, expect
from tcon.exports.json.writer import FORMAT, MEMBERS
from tcon.language.literals import as_seen
from tcon.language.parser import VERSIONS, Reading, other_version, with_plain_lines
from tcon.language.problems import MOST_PROBLEMS, Mistake, Problem, shown, suggestion
from tcon.model.errors import RuleError
from tcon.model.knowledge import RULES_VERSION, KnowledgeBase, Statement
from tcon.model.rules import Comment, Place

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals

_STATEMENTS = re.compile(r'(?<!\\)"statements"\s*:\s*\[')
_TOO_DEEP = "the JSON is nested far deeper than a knowledge base can be"
_BETWEEN = re.compile(r"[\s,]*")


def from_json(text: str, file: str | None = None) -> KnowledgeBase:
    """Read what `to_json` writes, or raise a `RuleError` that lists every statement that does not fit."""
    return read(text, file).settled()


def read(text: str, file: str | None = None) -> Reading:
    """Read the statements that can be read, going on after each one that cannot."""
    reading = Reading(KnowledgeBase(file=file), as_seen(with_plain_lines(text)))
    try:
        document = _document(reading.text)
    except Mistake as mistake:
        reading.problems.append(mistake.problem)
        return reading
    statements = []
    places = chain(_places(reading.text), repeat(None))
    for index, (given, place) in enumerate(zip(document["statements"], places, strict=False)):
        try:
            statement = codec_of(Statement).load_at(f"statements[{index}]", given)
            statements.append(
                statement if isinstance(statement, Comment) else replace(statement, place=place)
            )
        except (Unfit, RecursionError) as unfit:
            reading.problems.append(Problem(str(unfit) if isinstance(unfit, Unfit) else _TOO_DEEP, place))
            if isinstance(given, dict) and isinstance(given.get("name"), str):
                reading.unread.add(given["name"])
            if len(reading.problems) > MOST_PROBLEMS:
                break
    reading.kb = KnowledgeBase(tuple(statements), file)
    if "intervals" in document:
        reading.facts = lambda: _table(document["intervals"], file)
    return reading


def _document(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, parse_float=Decimal, parse_constant=_constant, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise Mistake(
            f"this is not JSON: {cause[0].lower()}{cause[1:]}", Place(error.lineno, error.colno)
        ) from None
    except RecursionError:
        raise Mistake(_TOO_DEEP) from None
    except (ValueError, ArithmeticError):
        raise Mistake("a number in the JSON has too many digits") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Mistake(f'this JSON is no knowledge base: it lacks "format": "{FORMAT}"')
    if type(version := document.get("version")) not in (int, Decimal):
        raise Mistake(f'this JSON lacks "version": {RULES_VERSION}')
    if version not in VERSIONS:
        raise Mistake(other_version(version))
    if (key := next((key for key in document if key not in MEMBERS), None)) is not None:
        raise Mistake(f"a knowledge base has no key {shown(key)}{suggestion(key, MEMBERS)}")
    try:
        expect(document.get("statements"), 'a list of "statements"', list)
        expect(document.get("intervals", []), 'a list of "intervals"', list)
    except Unfit as unfit:
        raise Mistake(str(unfit)) from None
    return document


def _constant(name: str) -> Decimal:
    if name == "NaN":
        raise Mistake("NaN is not a number that JSON or a rule can hold")
    return Decimal(name)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        twice = next(key for key, _ in pairs if members.pop(key, members) is members)
        raise Mistake(f"the key {shown(twice)} stands twice in one object")
    return members


def _places(text: str) -> Iterator[Place]:
    """Where each statement begins."""
    opening = _STATEMENTS.search(text)
    at, counted, line, line_start = opening.end() if opening else len(text), 0, 1, 0
    while (between := _BETWEEN.match(text, at)) and text[(at := between.end()) : at + 1] not in ("]", ""):
        if breaks := text.count("\n", counted, at):
            line, line_start = line + breaks, text.rfind("\n", counted, at) + 1
        yield Place(line, at - line_start + 1)
        try:
            counted, at = at, json.JSONDecoder().raw_decode(text, at)[1]
        except (ValueError, RecursionError):
            return


def _table(rows: list[Any], file: str | None) -> Intervals:
    try:
        return table_of(codec_of(tuple[Fact, ...]).load_at("intervals", rows))
    except Unfit as unfit:
        raise RuleError(str(unfit), file) from None
