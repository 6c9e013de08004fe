"""Keeping comments: each becomes a statement of its own, or a remark on a printed line of its statement."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from tcon.language.printer import statement_lines
from tcon.language.tokens import Passage, Token, scan
from tcon.model.knowledge import Statement
from tcon.model.rules import Comment, Remark

_REACH = 4
"""How many printed tokens ahead a written token is looked for."""


def paragraphs(lines: Iterable[tuple[int, str]], before: int | None) -> tuple[list[Comment], list[Remark]]:
    """Sort numbered comment lines into those that stand alone, and those directly above line `before`."""
    blocks: list[list[str]] = []
    last = -1
    for number, text in lines:
        if number > last + 1:
            blocks.append([])
        blocks[-1].append(text)
        last = number
    above = blocks.pop() if blocks and last + 1 == before else []
    return [Comment(tuple(block)) for block in blocks], [Remark(text) for text in above]


def with_comments(statement: Any, passage: Passage) -> list[Statement]:
    """The comments that stand before a statement, then the statement, if there is one, with its remarks."""
    leading = [(note.line, note.written[1:]) for at, note in passage.comments if not at or statement is None]
    alone, remarks = paragraphs(leading, None if statement is None else passage.tokens[0].line)
    if statement is None:
        return [*alone]
    if len(leading) < len(passage.comments):
        remarks += _inner_remarks(statement, passage)
    return [*alone, replace(statement, remarks=tidy(remarks)) if remarks else statement]


def tidy(remarks: Iterable[Remark]) -> tuple[Remark, ...]:
    """The remarks as they are printed: by line, and only a line's last one at its end."""
    ordered = sorted(remarks, key=lambda remark: remark.line)
    lines = [remark.line for remark in ordered[1:]] + [None]
    return tuple(
        r if r.line != line else Remark(r.text, r.line) for r, line in zip(ordered, lines, strict=False)
    )


def _inner_remarks(statement: Statement, passage: Passage) -> Iterator[Remark]:
    lines = _printed_lines(statement, passage.tokens)
    for at, note in passage.comments:
        if at:
            trailing = note.line == passage.tokens[at - 1].last_line
            yield Remark(note.written[1:], lines[at - trailing], trailing)


def _printed_lines(statement: Statement, tokens: list[Token]) -> list[int]:
    """The line on which each token is printed.

    Words and numbers may be spelt in several ways, but names are mostly printed one for one. Between two names,
    a token is paired with the next one like it, or else stays on the line of the token before.
    """
    printed = list(scan("\n".join(statement_lines(statement, spread=True))))
    if len(printed) == len(tokens):
        return [token.line - 1 for token in printed]
    names = [at for at, token in enumerate(printed) if token.type == "TEXT"] + [len(printed) - 1]
    lines, at, seen = [], 0, 0
    for token in tokens:
        if token.type == "TEXT":
            at, seen = names[seen], min(seen + 1, len(names) - 1)
        else:
            ahead = range(at + 1, min(at + _REACH, names[seen]) + 1)
            at = next((index for index in ahead if printed[index].value == token.value), at)
        lines.append(printed[at].line - 1)
    return lines
