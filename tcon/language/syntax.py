"""Running the Lark grammar on one statement, and putting its complaints in plain words."""

from __future__ import annotations

import unicodedata
from functools import cache
from typing import Any

import lark
from lark.parsers.lalr_interactive_parser import InteractiveParser

from tcon.language import guesses
from tcon.language.builder import Builder
from tcon.language.literals import UNIT_WORDS
from tcon.language.problems import Mistake
from tcon.language.tables import parser_of
from tcon.language.tokens import QUOTES, Passage, Token, punctuated
from tcon.model.errors import did_you_mean
from tcon.model.rules import Place

_END = "$END"
_DESCRIPTIONS = {"TEXT": "a name in quotes", "NUMBER": "a number", "WORD": "a unit of time"}
_PHRASES = {
    **{".": "a full stop", "followed": "'followed by'", "optionally": "'optionally followed by'"},
    **{"up": "'up to'", "give": "'give or take'", "starting": "'starting and ending together'"},
    **{"other": "'other than'", "any": "'any time'", "at": "'at least', 'at most'"},
    **{word: f"'{word} by'" for word in ("met", "overlapped", "started", "finished")},
}
_OF_STEPS = ("followed", "optionally", "repeated", "without")
_BEFORE_A_NAME = {"(", "no", "not", "a", "the", "at", "optionally", "anything", "nothing"}
_SUFFIXES = {"of", "while", "except", "delayed", "prolonged", "once", "has", "held"}
_FILTERS = {"[", "with", "that", "and", *_SUFFIXES}
"""They may follow any name, so a list of what is expected leaves them out."""

_UNLISTED = {"primitivepattern", "temporalpattern", "<=", ">=", "<", ">", "!=", "...", ":"}
"""Second spellings, which would only lengthen a message."""


def read_statement(passage: Passage) -> Any:
    """The statement that a passage makes, or the number of a format version; else raise a `Mistake`."""
    tokens = punctuated(passage)
    parser = _grammar().parse_interactive()
    fed: list[lark.Token] = []
    for token in tokens:
        plain = passage.is_feature or token.value in UNIT_WORDS
        fed.append(_for_lark(token, plain and "WORD" in parser.choices()))
        try:
            parser.feed_token(fed[-1])
        except lark.UnexpectedToken:
            raise _unexpected(tokens, fed) from None
    fed.append(lark.Token(_END, ""))
    try:
        return parser.feed_token(fed[-1])
    except lark.UnexpectedToken:
        raise _unexpected(tokens or passage.tokens, fed) from None


@cache
def _grammar() -> lark.Lark:
    return parser_of("tcon.lark", Builder())


@cache
def _terminals() -> dict[str, str]:
    """Lark's name for each keyword and sign."""
    return {terminal.pattern.value: terminal.name for terminal in _grammar().terminals}


def _for_lark(token: Token, plain_words: bool) -> lark.Token:
    """A token of Lark's whose value is `token`."""
    keyword = token.type == "SIGN" or (token.type == "WORD" and not plain_words)
    return lark.Token(_terminals().get(token.value, token.type) if keyword else token.type, token)


def _unexpected(tokens: list[Token], fed: list[lark.Token]) -> Mistake:
    """Why the last token fed does not fit."""
    spellings = {name: value for value, name in _terminals().items()}
    expected = {spellings.get(name, name) for name in _replayed(fed[:-1]).accepts()} - {_END}
    before = tokens[: len(fed) - 1]
    unclosed = _unclosed(before)
    if fed[-1].type == _END:
        last = tokens[-1].place
        found, place = None, Place(last.line, last.column + last.width)
    else:
        found = tokens[len(before)]
        place = found.place
        torn = before and before[-1].touches(found) and found.type == "WORD"
        if found.type != "STRAY" and not torn and (wording := guesses.advice(tokens, len(before))):
            return Mistake(f"unexpected {_shown(found)}; {wording}", place)
        if message := _usual_cause(before, found, expected, unclosed) or _advice(before, found, expected):
            return Mistake(message, place)
    closing = unclosed and {"(": ")", "[": "]"}[unclosed.value]
    closed_soon = any(token.value in (")", "]") for token in tokens[len(before) :][:8])
    if unclosed and closing in expected and not closed_soon and not _near(found, expected):
        return Mistake(f"this '{unclosed.value}' is never closed", unclosed.place)
    if (found is None or found.value == ".") and "or" in expected and expected & {"for", "in"}:
        return Mistake(f"the statement ends too early; {guesses.ABSENT}", place)
    if found is None or found.value == ".":
        return Mistake(f"the statement ends too early: expected {_listed(expected)}", place)
    if hint := _near(found, expected):
        return Mistake(f"unexpected {_shown(found)}{hint}", place)
    return Mistake(f"expected {_listed(expected)}, but found {_shown(found)}", place)


def _replayed(fed: list[lark.Token]) -> InteractiveParser:
    """A parser that has read `fed`. The one that failed has reduced too far to say what may follow."""
    parser = _grammar().parse_interactive()
    for token in fed:
        parser.feed_token(token)
    return parser


def _usual_cause(before: list[Token], found: Token, expected: set[str], unclosed: Token | None) -> str | None:
    if found.type == "STRAY":
        if found.written[0] in QUOTES:
            return "this quote is never closed; write an apostrophe within a name as \\'"
        return f"unexpected character {_shown(found)}" + _comment_hint(found)
    if not before and found.value in ("if", "and", "or", "is", "then", "where", *_OF_STEPS):
        return f"the statement ended before {_shown(found)}; remove the full stop before it"
    if not before:
        opening = "a statement begins like \"An event is a 'name'\""
        return f"{opening}, but found {_shown(found)}{_comment_hint(found) or '; a comment begins with #'}"
    if unclosed and unclosed.value == "[" and "NUMBER" in expected and found.value in ("]", ",", "...", ")"):
        return "expected a number; to leave one end of bounds open, write [at least 1 sec] or [at most 1 sec]"
    if found.value == ")" and not unclosed:
        return "this ')' has no '(' before it"
    if before[-1].type == "TEXT" and found.type == "WORD" and before[-1].touches(found):
        return "a quote before this ended the name; close every name, and write an apostrophe in one as \\'"
    if found.type in ("WORD", "NUMBER") and expected - _BEFORE_A_NAME == {"TEXT"}:
        return f"expected a name in quotes, such as '{found.written[:40]}'"
    return None


def _advice(before: list[Token], found: Token, expected: set[str]) -> str | None:
    """For words that the language has, but not in this place."""
    kind, last = before[1].value if len(before) > 1 else "", before[-1]
    if "if" in expected and found.type == "TEXT":
        return f"expected 'if' before {_shown(found)}"
    if last.value == "after" and expected == {"["}:
        return "expected bounds such as [0 sec, 5 sec]"
    if last.type == "NUMBER" and found.type == "NUMBER" and "to" in expected and last.touches(found):
        return "separate the two ends by a comma, as in [0 sec, 5 sec]"
    if last.type == "NUMBER" and "and" in expected and (found.value == "%" or found.value in UNIT_WORDS):
        return "this number takes no unit; a 'duration' is in seconds"
    if kind == "fuzzy" and found.value == "or" and "then" in expected:
        return "premises are joined by 'and'; for 'or', write a second rule with the same conclusion"
    if kind in ("event", "temporal", "temporalpattern") and found.value in _OF_STEPS and "." in expected:
        return f"{_shown(found)} belongs in a sequence; define one, and name it here"
    if kind == "sequence" and found.value == "is" and "followed" in expected:
        return "write 'followed by' without 'is'; for things that hold together, define an event"
    if kind == "sequence" and found.value in _OF_STEPS and expected == {".", "("}:
        return "'followed by no' ends a sequence; between steps, write: by 'b' without 'c' in between"
    return None


def _comment_hint(found: Token) -> str:
    return "; a comment begins with #" if found.written in "%/*" else ""


def _near(found: Token | None, expected: set[str]) -> str:
    if found is None or found.type != "WORD" or found.value in _terminals():
        return ""
    return did_you_mean(found.value, sorted(word for word in expected - _UNLISTED if word.islower()))


def _unclosed(tokens: list[Token]) -> Token | None:
    opened = []
    for token in tokens:
        if token.value in ("(", "["):
            opened.append(token)
        elif token.value in (")", "]") and opened:
            opened.pop()
    return opened[-1] if opened else None


def _listed(expected: set[str]) -> str:
    if "." in expected:  # the bracket would open the evidence, which nobody writes by hand
        expected = expected - {"("}
    if "TEXT" in expected:
        expected = expected - {"a", "that", "with", "the", "at", "anything", "nothing"}
    if {"that", "with"} <= expected and expected - _FILTERS:
        expected = expected - _FILTERS
    if {"starting", "is"} <= expected:
        expected = expected - {"is"} | {"is more or less simultaneous"}
    if expected == {"at"}:
        return "'at'"
    names = sorted(expected - _UNLISTED or expected, key=lambda word: (word == ".", word))
    *others, last = (_DESCRIPTIONS.get(name) or _PHRASES.get(name, f"'{name}'") for name in names)
    return f"{', '.join(others)} or {last}" if others else last


def _shown(token: Token) -> str:
    written = token.written if len(token.written) <= 40 else f"{token.written[:37]}..."
    if not written.isprintable():
        return unicodedata.name(written, ascii(written)) if len(written) == 1 else ascii(written)
    return f"the name {written}" if token.type == "TEXT" else f"'{written}'"
