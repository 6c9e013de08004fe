"""Prolog text to terms, by grammars/prolog.lark. Nothing is run, and no Prolog is needed."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import lark

from tcon.language.literals import as_seen, is_character
from tcon.language.problems import Mistake
from tcon.language.tables import parser_of
from tcon.model.rules import Place

DEEPEST = 50
"""How deeply the brackets of a term may nest."""

_QUOTED = r"{0}(?:[^{0}\\\n]++|{0}{0}|\\x[0-9a-fA-F]++\\|\\[0-7]++\\|\\[\s\S])*+"
_ATOM, _STRING = _QUOTED.format("'"), _QUOTED.format('"')
_COMMENT = re.compile(r"(\s*+)(%[^\n]*+|/\*(?s:.*?)\*/)?")
_STOP = re.compile(
    rf"""(?: [^'"%/.0]++ | {_ATOM}' | {_STRING}" | (?<!\w)0'(?:\\?.|'') | 0 | /(?!\*) | \.(?![\s%]|\Z) )*+
      (?: (?P<comment> %[^\n]*+ | /\*(?s:.*?)\*/ ) | (?P<end> \. ) | (?P<open> /\*(?s:.*) | {_ATOM} | {_STRING} ) )?""",
    re.VERBOSE,
)
_NUMBER = r"-?[0-9]++(?:\.[0-9]++(?:Inf)?)?(?:e[-+]?[0-9]++)?"
_PAIR = rf"(?:[a-z]++|{_ATOM}') = (?:{_ATOM}'|{_NUMBER})"
_FACTS = re.compile(
    rf"(?:\s*+interval\({_ATOM}', {_NUMBER}, {_NUMBER}(?:, \[{_PAIR}(?:, {_PAIR})*+\])?\)\.(?=\n))++"
)
_TRAILING = re.compile(r"[ \t]*(%[^\n]*)")
_ESCAPE = re.compile(r"''|\\(?:x([0-9a-fA-F]+)\\?|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|([0-7]+)\\?|([\s\S]))")
_LETTERS = dict(zip("abefnrstv\\'\"`", "\a\b\x1b\f\n\r \t\v\\'\"`", strict=True)) | {"\n": ""}
_DEPTHS = {"FUNCTOR": 1, "LIST": 1, "BRACE": 1, "LPAR": 1, "RPAR": -1, "RSQB": -1, "RBRACE": -1}
_CLOSERS = {"RPAR": "')'", "RSQB": "']'", "RBRACE": "'}'", "_END": "a full stop"}


@dataclass(frozen=True, slots=True)
class Term:
    """A term. Operators are compounds, and `a, b, c` is one compound of three arguments.

    The kinds of term are word (an atom without quotes), quoted, variable, number, string, list and compound.
    """

    kind: str
    name: str
    arguments: tuple[Term, ...] = ()
    place: Place = field(default=Place(1), compare=False)

    @property
    def key(self) -> tuple[str, int]:
        """The name and arity of an atom or a compound."""
        return self.name if self.kind in ("word", "quoted", "compound") else "", len(self.arguments)


@dataclass
class Passage:
    """One clause, or a run of `facts`, with the comments before and within it and their lines."""

    text: str = ""
    place: Place = Place(1)
    comments: list[tuple[int, str]] = field(default_factory=list)
    facts: bool = False
    fault: Mistake | None = None


def passages(
    text: str, *, first_line: int = 1, skim: bool = False, most: int = sys.maxsize
) -> Iterator[Passage]:
    """Cut `text` after each clause. With `skim`, intervals as tcon writes them are passed over in bulk.

    A passage ends at once when it has more than the `most` comments.
    """
    at, counted, line, line_start = 0, 0, first_line, 0

    def place(offset: int) -> Place:
        nonlocal counted, line, line_start
        if breaks := text.count("\n", counted, offset):
            line, line_start = line + breaks, text.rfind("\n", counted, offset) + 1
        counted = offset
        return Place(line, offset - line_start + 1)

    while at < len(text):
        passage = Passage()
        while (before := _COMMENT.match(text, at)) and before[2] and len(passage.comments) <= most:
            passage.comments.append((place(before.start(2)).line, before[2]))
            at = before.end()
        start = at = before.end() if before else at
        passage.place = place(start)
        if skim and (run := _FACTS.match(text, at)):
            passage.text, passage.facts, at = run[0], True, run.end()
        elif at < len(text):
            while (stop := _STOP.match(text, at)) and (at := stop.end()) and stop["comment"]:
                passage.comments.append((place(stop.start("comment")).line, stop["comment"]))
                if len(passage.comments) > most:
                    break
            passage.text = text[start:at]
            if stop and stop["open"]:
                what = "comment" if stop["open"].startswith("/*") else "quote"
                passage.fault = Mistake(f"this {what} is never closed", place(stop.start("open")))
            elif not (stop and stop["end"]):
                passage.fault = Mistake("this clause has no full stop at its end", passage.place)
            if trailing := _TRAILING.match(text, at):
                passage.comments.append((place(at).line, trailing[1]))
                at = trailing.end()
        yield passage


def read_term(passage: Passage) -> Term:
    """The term that a clause makes; else raise a `Mistake`."""
    if passage.fault:
        raise passage.fault
    parser, depth, first = _grammar().parse_interactive(passage.text), 0, passage.place

    def in_file(found: Any) -> tuple[int, int]:
        return found.line + first.line - 1, found.column + (first.column - 1) * (found.line == 1)

    try:
        for token in parser.iter_parse():
            token.line, token.column = in_file(token)
            if (depth := depth + _DEPTHS.get(token.type, 0)) > DEEPEST:
                raise Mistake(f"this term is nested deeper than the limit of {DEEPEST}", _place(token))
        return parser.feed_eof(token)
    except lark.UnexpectedCharacters as error:
        found, place = ascii(error.char), Place(*in_file(error))
    except lark.UnexpectedToken:
        found, place = "the end of the clause" if token == "." else ascii(token[:40]), _place(token)
    closer = next((words for name, words in _CLOSERS.items() if name in parser.accepts()), None)
    wanted = f"a comma or {closer}" if closer else "a term"
    raise Mistake(f"this is not Prolog that tcon reads: expected {wanted}, but found {found}", place)


@cache
def _grammar() -> lark.Lark:
    return parser_of("prolog.lark", _Terms())


@lark.v_args(inline=True)
class _Terms(lark.Transformer):
    def simple(self, token: Any) -> Term:
        kind = token.type.lower().replace("cut", "word")
        if kind == "word" and (token[0] == "_" or token[0].isupper()):
            kind = "variable"
        return Term(kind, _name(token, token.value), (), _place(token))

    def compound(self, functor: Any, *arguments: Any) -> Term:
        return Term("compound", _name(functor, functor[:-1]), arguments[::2], _place(functor, -1))

    def listed(self, opening: Any, *items: Any) -> Term:
        return Term("list", "", items[::2], _place(opening))

    def braced(self, opening: Any, inner: Term) -> Term:
        return Term("compound", "{}", (inner,), _place(opening))

    def prefix(self, sign: Any, operand: Term) -> Term:
        return Term("compound", sign.value, (operand,), _place(sign))

    def infix(self, *parts: Any) -> Term:
        return Term("compound", parts[1].value, parts[::2], parts[0].place)


def _place(token: Any, more: int = 0) -> Place:
    return Place(token.line, token.column, len(token) + more)


def _name(token: Any, written: str) -> str:
    """An atom without its quotes and escapes."""

    def character(match: re.Match[str]) -> str:
        if match[0] == "''" or match[5] in _LETTERS:
            return _LETTERS.get(match[5], "'")
        digits = match[1] or match[2] or match[3]
        code = int(digits, 16) if digits else int(match[4], 8) if match[4] else -1
        if not is_character(code):
            raise Mistake(f"the escape {ascii(match[0][:12])} stands for no character", _place(token))
        return chr(code)

    return _ESCAPE.sub(character, as_seen(written[1:-1])) if written[0] == "'" else written
