"""Prolog text to terms. Nothing is run, and no Prolog is needed."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field

from tcon.language.literals import as_seen, is_character
from tcon.language.problems import Mistake
from tcon.model.rules import Place

DEEPEST = 40
"""How deeply a term may nest."""

_TOO_DEEP = f"this term is nested deeper than the limit of {DEEPEST}"
_BRACKETS = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)
_QUOTED = r"(?:[^{0}\\\n]++|{0}{0}|\\x[0-9a-fA-F]++\\|\\[0-7]++\\|\\[\s\S])*+"
_ATOM = "'" + _QUOTED.format("'") + "'"
_STRING = '"' + _QUOTED.format('"') + '"'
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<comment> %[^\n]*+ | /\*(?s:.*?)\*/ )
    | (?P<stray> /\*(?s:.*) )
    | (?P<end> \.(?=[\s%]|\Z) )
    | (?P<number> [0-9]++(?:\.[0-9]++(?:Inf)?)?(?:[eE][-+]?[0-9]++)?(?![\w']) )
    | (?P<word> [^\W\d]\w*+ )
    | (?P<quoted> {_ATOM} )
    | (?P<string> {_STRING} )
    | (?P<unclosed> {_ATOM[:-1]} | {_STRING[:-1]} )
    | (?P<symbol> [-+*/\\^<>=~:.?@\#&$]++ | [!;] )
    | (?P<punctuation> [][(){{}},|] )
    | (?P<unknown> 0'(?:\\?.|'') | \w++ | . )
    | \Z )""",
    re.VERBOSE,
)
_NUMBER = r"-?[0-9]++(?:\.[0-9]++(?:Inf)?)?(?:e[-+]?[0-9]++)?"
_PAIR = rf"(?:[a-z]++|{_ATOM}) = (?:{_ATOM}|{_NUMBER})"
_FACTS = re.compile(
    rf"(?:\s*+interval\({_ATOM}, {_NUMBER}, {_NUMBER}(?:, \[{_PAIR}(?:, {_PAIR})*+\])?\)\.(?=\n))++"
)
_TRAILING = re.compile(r"[ \t]*(%[^\n]*)")
_ESCAPE = re.compile(r"''|\\(?:x([0-9a-fA-F]+)\\?|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|([0-7]+)\\?|([\s\S]))")
_LETTERS = dict(zip("abefnrstv\\'\"`", "\a\b\x1b\f\n\r \t\v\\'\"`", strict=True)) | {"\n": ""}
_COMPARISONS = ("=", "\\=", "<", "=<", ">", ">=", "==", "\\==", "=:=", "=\\=", "is")
_INFIX = {":-": 1200, "-->": 1200, ";": 1100, "|": 1100, "->": 1050, ",": 1000}
_INFIX |= dict.fromkeys(_COMPARISONS, 700) | {"+": 500, "-": 500, "*": 400, "/": 400, "//": 400, ":": 200}
_PREFIX = {":-": 1200, "?-": 1200, "dynamic": 1150, "discontiguous": 1150, "\\+": 900, "-": 200}


@dataclass(frozen=True, slots=True)
class Term:
    """A term, or a token. Operators are compounds, and `a, b, c` is one compound of three arguments.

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
    """The tokens of one clause and the comments before and within it; or else `facts`, a run of intervals."""

    tokens: list[Term] = field(default_factory=list)
    comments: list[Term] = field(default_factory=list)
    facts: tuple[int, str] | None = None


def passages(
    text: str, *, first_line: int = 1, skim: bool = False, most: int = sys.maxsize
) -> Iterator[Passage]:
    """Cut `text` after each clause, and stop within one of over `most` tokens, or with brackets too deep.

    With `skim`, intervals as tcon writes them are passed over in bulk.
    """
    passage, at, counted, line, line_start = Passage(), 0, 0, first_line, 0
    depth = 0
    while len(passage.tokens) + len(passage.comments) <= most:
        if skim and not passage.tokens and (run := _FACTS.match(text, at)):
            yield Passage([], passage.comments, (line + text.count("\n", counted, at), run[0]))
            passage, at = Passage(), run.end()
        match = _TOKEN.match(text, at)
        if not match or (kind := match.lastgroup) is None:
            break
        start, at = match.span(kind)
        if breaks := text.count("\n", counted, start):
            line, line_start = line + breaks, text.rfind("\n", counted, start) + 1
        counted = start
        token = Term(kind, match[kind], (), Place(line, start - line_start + 1, at - start))
        (passage.comments if kind == "comment" else passage.tokens).append(token)
        if kind == "punctuation" and (depth := depth + _BRACKETS.get(token.name, 0)) > DEEPEST:
            passage.tokens.append(Term("deep", token.name, (), token.place))
            break
        if kind in ("end", "unclosed"):
            if trailing := _TRAILING.match(text, at):
                passage.comments.append(Term("comment", trailing[1], (), token.place))
                at = trailing.end()
            yield passage
            passage, depth = Passage(), 0
    if passage.tokens or passage.comments:
        yield passage


def read_term(tokens: list[Term]) -> Term:
    """The term that a clause's tokens make; else raise a `Mistake`."""
    if (last := tokens[-1]).kind in ("stray", "unclosed"):
        raise Mistake(f"this {'comment' if last.kind == 'stray' else 'quote'} is never closed", last.place)
    if last.kind == "deep":
        raise Mistake(_TOO_DEEP, last.place)
    if last.kind != "end":
        raise Mistake("this clause has no full stop at its end", tokens[0].place)
    parser = _Parser(tokens)
    term = parser.term(1200, 0)
    parser.expect("end", ".")
    return term


class _Parser:
    """Operator precedence, with the few operators that a rule file can hold, or that help to refuse one."""

    def __init__(self, tokens: list[Term]) -> None:
        self.tokens, self.at = tokens, 0

    def take(self, kind: str, name: str) -> bool:
        token = self.tokens[self.at]
        found = token.name == name and token.kind == kind
        self.at += found
        return found

    def expect(self, kind: str, name: str) -> None:
        if not self.take(kind, name):
            raise self.unexpected("a comma or a full stop" if kind == "end" else f"a comma or '{name}'")

    def unexpected(self, wanted: str) -> Mistake:
        token = self.tokens[self.at]
        found = "the end of the clause" if token.kind == "end" else ascii(token.name[:40])
        return Mistake(
            f"this is not Prolog that tcon reads: expected {wanted}, but found {found}", token.place
        )

    def term(self, limit: int, depth: int) -> Term:
        if depth > DEEPEST:
            raise Mistake(_TOO_DEEP, self.tokens[self.at].place)
        left = self.primary(depth + 1)
        while (sign := self.tokens[self.at]).kind in ("symbol", "punctuation", "word"):
            if (priority := _INFIX.get(sign.name, limit + 1)) > limit:
                break
            operands, depth = [left], depth + 1
            while self.take(sign.kind, sign.name):
                operands.append(self.term(priority - 1, depth))
            left = Term("compound", sign.name, tuple(operands), left.place)
        return left

    def terms(self, closing: str, depth: int) -> tuple[Term, ...]:
        terms = [self.term(999, depth)]
        while self.take("punctuation", ","):
            terms.append(self.term(999, depth))
        self.expect("punctuation", closing)
        return tuple(terms)

    def primary(self, depth: int) -> Term:
        token = self.tokens[self.at]
        kind, name, place = token.kind, token.name, token.place
        if kind in ("end", "unknown") or (kind == "punctuation" and name not in "([{"):
            raise self.unexpected("a term")
        self.at += 1
        if kind == "punctuation":
            if name == "[":
                return Term("list", "", () if self.take(kind, "]") else self.terms("]", depth), place)
            inner = self.term(1200, depth)
            self.expect(kind, ")" if name == "(" else "}")
            return inner if name == "(" else Term("compound", "{}", (inner,), place)
        if kind in ("number", "string"):
            return token
        if kind == "word" and (name[0] == "_" or name[0].isupper()):
            return Term("variable", name, (), place)
        name, following = _unquoted(token) if kind == "quoted" else name, self.tokens[self.at].place
        touching = (following.line, following.column) == (place.line, place.column + place.width)
        if touching and self.take("punctuation", "("):
            return Term("compound", name, self.terms(")", depth), place)
        if kind != "quoted" and name in _PREFIX and self.tokens[self.at].name not in (",", ")", "]", "."):
            return Term("compound", name, (self.term(_PREFIX[name] - 1, depth),), place)
        return Term("quoted" if kind == "quoted" else "word", name, (), place)


def _unquoted(token: Term) -> str:
    def character(match: re.Match[str]) -> str:
        if match[0] == "''" or match[5] in _LETTERS:
            return _LETTERS.get(match[5], "'")
        digits = match[1] or match[2] or match[3]
        code = int(digits, 16) if digits else int(match[4], 8) if match[4] else -1
        if not is_character(code):
            raise Mistake(f"the escape {ascii(match[0][:12])} stands for no character", token.place)
        return chr(code)

    return _ESCAPE.sub(character, as_seen(token.name[1:-1]))
