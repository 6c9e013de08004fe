"""A knowledge base as JSON. `python -m tcon.exports.json.writer` prints the schema."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from tcon.exports.facts import Fact
from tcon.exports.json.codecs import codec_of, definitions
from tcon.language.literals import as_seen
from tcon.model.knowledge import RULES_VERSION, KnowledgeBase, Statement

if TYPE_CHECKING:
    from tcon.model.intervals import Column, Intervals

FORMAT = "tcon"

MEMBERS = {
    "$schema": {"type": "string"},
    "format": {"const": FORMAT},
    "version": {"enum": list(range(1, RULES_VERSION + 1))},
    "statements": codec_of(tuple[Statement, ...]).schema,
    "intervals": codec_of(tuple[Fact, ...]).schema,
}
"""The keys of a whole file, each with its schema."""

_WIDTH = 110


def to_json(kb: KnowledgeBase, facts: Intervals | None = None) -> str:
    """The whole file. `facts` stand under "intervals", one a line."""
    statements = [_laid_out(codec_of(Statement).dump(statement), 2) for statement in kb.statements]
    members = [f'"format": "{FORMAT}"', f'"version": {RULES_VERSION}']
    members.append(f'"statements": {_block("[]", statements, 1)}')
    if facts is not None:
        members.append(f'"intervals": {_block("[]", list(_rows(facts)), 1)}')
    return _block("{}", members, 0) + "\n"


def schema_text() -> str:
    """The text of grammars/tcon.schema.json."""
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"A tcon knowledge base, format version {RULES_VERSION}",
        "description": "Times are in seconds. A key at its default is left out. Infinity is written 1e999.",
        "type": "object",
        "properties": MEMBERS,
        "required": ["format", "version", "statements"],
        "additionalProperties": False,
        "$defs": definitions(),
    }
    return _laid_out(schema, 0) + "\n"


def _flat(value: Any) -> str:
    """JSON on one line. `json.dumps` cannot write a `Decimal`, and a float may lack the microseconds."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flat(key)}: {_flat(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flat, value))}]"
    if isinstance(value, Decimal):
        return str(value).replace("E+", "e")
    text = json.dumps(value, ensure_ascii=False)
    return text if as_seen(text) == text else json.dumps(value)  # the reader tidies what is not escaped


def _laid_out(value: Any, depth: int, taken: int = 0) -> str:
    """JSON on one line if it fits beside the `taken` characters, else with a line for each member."""
    text = _flat(value)
    if 2 * depth + taken + len(text) < _WIDTH or not isinstance(value, dict | list):
        return text
    if isinstance(value, list):
        return _block("[]", [_laid_out(item, depth + 1) for item in value], depth)
    members = [f"{_flat(key)}: {_laid_out(item, depth + 1, len(key) + 4)}" for key, item in value.items()]
    return _block("{}", members, depth)


def _block(brackets: str, members: list[str], depth: int) -> str:
    indent = "\n" + "  " * depth
    return (
        f"{brackets[0]}{indent}  {f',{indent}  '.join(members)}{indent}{brackets[1]}" if members else brackets
    )


def _rows(facts: Intervals) -> Iterator[str]:
    from tcon.exports.prolog.terms import seconds

    labels = [_flat(label) for label in facts.label.values]
    places = (("recording", facts.recording), ("channel", facts.channel))
    plain = [_cells(key, column) for key, column in places if column is not None]
    attributes = [_cells(key, column) for key, column in facts.attributes.items()]
    columns = (facts.label.codes.tolist(), facts.start.tolist(), facts.end.tolist(), *plain, *attributes)
    for code, start, end, *cells in zip(*columns, strict=True):
        more = "".join(cells[: len(plain)])
        if values := "".join(cells[len(plain) :]):
            more += f', "attributes": {{{values[2:]}}}'
        yield f'{{"label": {labels[code]}, "start": {seconds(start)}, "end": {seconds(end)}{more}}}'


def _cells(key: str, column: Column) -> list[str]:
    """`, "key": value` for each row, or "" where there is none."""
    from tcon.model.intervals import Text

    opening = f", {_flat(key)}: "
    if isinstance(column, Text):
        members = [opening + _flat(value) if value else "" for value in column.values]
        return [members[code] for code in column.codes.tolist()]
    return [
        "" if math.isnan(value) else opening + _flat(codec_of(float).dump(value)) for value in column.tolist()
    ]


if __name__ == "__main__":
    print(schema_text(), end="")
