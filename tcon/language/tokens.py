"""Rule text to tokens, and tokens to statements.

A token's type is TEXT, NUMBER, WORD, SIGN, COMMENT, FIELD (a line such as `label: ...`) or STRAY. The
value of a word or a sign is its spelling in the grammar, and `written` is what stands in the file.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from tcon.language import literals
from tcon.language.problems import Mistake
from tcon.model.errors import did_you_mean
from tcon.model.rules import Duration, Place

QUOTES = "'\"‘“„‚´’”«「"
"""The signs that open a name."""

DEEPEST_BRACKETS = 40

_TOKEN = re.compile(
    rf"""[\s{literals.INVISIBLE}]*+(?:
      (?P<FIELD> (?<![^\n]) (?ai:(?:symbol|label)[ ]?:[^\n]*+|rule[ ]?:) )
    | (?P<NUMBER> [-+−–]? (?: (?:[0-9]++(?:\.[0-9]++)?|\.[0-9]++) (?:[eE][-+]?[0-9]++)?
                            | ∞ | (?ai:inf(?:inity)?)\b ) )
    | (?P<WORD> [^\W\d]\w*+ (?:-[^\W\d]\w*+)*+ )
    | (?P<TEXT> '(?:[^'\\\n]|\\.|'')*+' | "(?:[^"\\\n]|\\.)*+"
              | ‘(?:[^‘’\\\n]|\\.|’(?=\w[^‘’\n]*+’)|\n\s*+(?!\#))*+’
              | “(?:[^“”\\\n]|\\.)*+” | „[^„“”\n]*+[“”] | ‚[^‚‘’\n]*+[‘’] | «[^«»\n]*+» | 「[^「」\n]*+」
              | ´[^´\n]*+´ | ’[^‘’\n]*+’ | ”[^“”\n]*+” )
    | (?P<SIGN> \.\.\.? | [<>!=]= | <> | [][().,;:%=<>∈≤≥≠…] )
    | (?P<COMMENT> \#[^\n]*+ )
    | (?P<STRAY> [{QUOTES}][^\n]*+ | . )
    | \Z )""",
    re.VERBOSE,
)
_SPELLINGS = {
    **{"an": "a", "labeled": "labelled", "time": "times", "∈": "in", "≤": "<=", "≥": ">="},
    **{"≠": "!=", "<>": "!=", "==": "=", "…": "...", "..": "...", ";": ","},
}
_KINDS = {
    "a": {"feature", "aspect", "primitive", "event", "sequence", "temporal", "fuzzy"}
    | {"primitivepattern", "temporalpattern"},
    "the": {"tolerance", "format"},
}
_OF_SPANS = ("runs", "starts", "ends")
_THOUSANDS = re.compile(r"\D?[1-9]\d{0,2},\d{3}")


@dataclass(slots=True)
class Token:
    """A piece of rule text, and where it begins."""

    type: str
    value: str
    written: str
    line: int
    column: int

    def __str__(self) -> str:
        return self.written

    @property
    def place(self) -> Place:
        """Where the token stands."""
        return Place(self.line, self.column, len(self.written.partition("\n")[0]))

    @property
    def last_line(self) -> int:
        """The line on which the token ends."""
        return self.line + self.written.count("\n")

    @property
    def text(self) -> str:
        """What a TEXT token says."""
        return literals.unquote(self.written)

    @property
    def decimal(self) -> Decimal:
        """The exact value of a NUMBER token."""
        if _THOUSANDS.fullmatch(self.value):
            readings = f"{self.value.replace(',', '.')} or {self.value.replace(',', '')}"
            raise Mistake(f"{self.value} could mean {readings}; write one of these", self.place)
        try:
            return literals.read_decimal(self.value)
        except ValueError as error:
            raise Mistake(str(error), self.place) from None

    @property
    def number(self) -> float:
        """The value of a NUMBER token."""
        return float(self.decimal)

    @property
    def count(self) -> int:
        """The value of a NUMBER token that counts something."""
        if not (self.value.isdecimal() and len(self.value) < 16):
            raise Mistake("expected a whole number of at most 15 digits", self.place)
        return int(self.value)

    def duration(self, unit: Token) -> Duration:
        """This NUMBER token as a time in `unit`."""
        if unit.value not in literals.UNIT_WORDS:
            hint = did_you_mean(unit.value, literals.UNIT_WORDS) or "; use ms, sec, min, hours or days"
            raise Mistake(f"'{unit.written}' is not a unit of time{hint}", unit.place)
        try:
            return literals.to_duration(self.decimal, literals.UNIT_WORDS[unit.value])
        except ValueError as error:
            raise Mistake(str(error), self.place) from None

    def touches(self, following: Token) -> bool:
        """Whether `following` comes next without a space."""
        return (self.line, self.column + len(self.written)) == (following.line, following.column)


@dataclass
class Passage:
    """One statement's tokens, and its comments, each with the number of tokens that stand before it."""

    tokens: list[Token] = field(default_factory=list)
    comments: list[tuple[int, Token]] = field(default_factory=list)
    label: Token | None = None

    @property
    def is_feature(self) -> bool:
        """Whether it defines a feature, whose operations are not in the grammar."""
        return len(self.tokens) > 1 and self.tokens[1].value == "feature"


def scan(text: str) -> Iterator[Token]:
    """The tokens of `text`, whose lines end in "\\n"."""
    line, line_start, counted = 1, 0, 0
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        if kind is None:
            return
        start, written = match.start(kind), match[kind]
        if breaks := text.count("\n", counted, start):
            line, line_start = line + breaks, text.rfind("\n", counted, start) + 1
        counted = start
        value = _SPELLINGS.get(written.lower(), written.lower()) if kind in ("WORD", "SIGN") else written
        yield Token(kind, value, written, line, start - line_start + 1)


def passages(text: str) -> Iterator[Passage]:
    """Cut `text` after each full stop, and before each opening such as "An event".

    A comment on a statement's last line goes with that statement; comments on later lines go with the
    next. The last passage has no tokens, only the comments that end the file.

    Of the fields in TSKM's listings, `symbol:` is kept as a comment, `rule:` is dropped, and `label:` labels
    the statement before it.
    """
    passage, stopped = Passage(), False
    for token in scan(text):
        tokens = passage.tokens
        if token.type == "FIELD" and token.written[0] in "lL" and tokens and not passage.label:
            passage.label, stopped = token, True
            continue
        if token.type == "FIELD" and token.written[0] in "rR":
            continue
        if token.type == "FIELD" and token.written[0] in "sS":
            token = replace(token, type="COMMENT", written=f"# {token.written}")
        if token.type == "COMMENT":
            passage.comments.append((len(tokens), token))
            continue
        if stopped:
            yield from _cut(passage, len(tokens), passage := Passage())
        elif len(tokens) > 1 and token.value in _KINDS.get(tokens[-1].value, ()):
            yield from _cut(passage, len(tokens) - 1, passage := Passage())
        elif len(tokens) > 2 and token.value in _OF_SPANS and tokens[-1].value == "recording":
            yield from _cut(passage, len(tokens) - 2, passage := Passage())
        passage.tokens.append(token)
        stopped = token.value == "." and not _in_brackets(passage.tokens)
    if passage.tokens:
        yield from _cut(passage, len(passage.tokens), passage := Passage())
    yield passage


def _cut(passage: Passage, length: int, rest: Passage) -> Iterator[Passage]:
    """Give `passage`, after moving all but its first `length` tokens, with their comments, to `rest`."""
    last_line = passage.tokens[length - 1].last_line
    kept = [(at, note) for at, note in passage.comments if at < length or note.line <= last_line]
    rest.tokens = passage.tokens[length:]
    rest.comments = [(at - length, note) for at, note in passage.comments[len(kept) :]]
    yield Passage(passage.tokens[:length], kept, passage.label)


def _in_brackets(tokens: list[Token]) -> bool:
    """Whether the last token closely follows a "[" on its line, so that a stop there ends nothing."""
    near = [t.value for t in tokens[-8:] if t.line == tokens[-1].line and t.value in ("[", "]")]
    return near[-1:] == ["["]


def punctuated(passage: Passage) -> list[Token]:
    """The tokens that the grammar reads: decimal commas joined to their numbers, idle commas left out."""
    result: list[Token] = []
    for bracketed, run in _runs(passage.tokens):
        between = {i for i in range(1, len(run) - 1) if run[i].written == "," and _between_digits(run, i)}
        separated = any(t.value in (",", "...", "to") and i not in between for i, t in enumerate(run))
        if separated or not bracketed:
            run = _with_decimal_commas(run, between)
        elif len(between) > 1 and not passage.is_feature:
            raise _unclear_comma(run[min(between)])
        result += run if bracketed or passage.is_feature else [_outside(token) for token in run]
    return _without_commas_in_evidence(result) if passage.is_feature else list(_commas_in_lists(result))


def _outside(token: Token) -> Token:
    return replace(token, type="COMMA") if token.value == "," else token


def _commas_in_lists(tokens: list[Token]) -> Iterator[Token]:
    """Between the members of `at least 2 of (...)` a comma is an `or`. Elsewhere it only helps the reader."""
    lists: list[bool] = []
    for at, token in enumerate(tokens):
        if token.value == "(":
            lists.append(at > 1 and tokens[at - 1].value == "of" and tokens[at - 2].type == "NUMBER")
            if len(lists) > DEEPEST_BRACKETS:
                raise Mistake(f"brackets are nested deeper than the limit of {DEEPEST_BRACKETS}", token.place)
        elif token.value == ")":
            del lists[-1:]
        if token.type != "COMMA":
            yield token
        elif lists[-1:] == [True] and any(map(_begins_a_member, tokens[at + 1 : at + 2])):
            yield replace(token, type="WORD", value="or")


def _begins_a_member(token: Token) -> bool:
    return token.type == "TEXT" or token.value in ("(", "the", "at", "anything")


def _without_commas_in_evidence(tokens: list[Token]) -> list[Token]:
    opening = next((i for i, token in enumerate(tokens) if token.value == "("), len(tokens))
    source = next((i for i, token in enumerate(tokens) if token.value == "from"), 0)
    return [token for i, token in enumerate(tokens) if token.value != "," or source < i < opening]


def _runs(tokens: list[Token]) -> Iterator[tuple[bool, list[Token]]]:
    """The stretches outside and inside square brackets."""
    start, bracketed = 0, False
    for index, token in enumerate(tokens):
        if token.value == ("]" if bracketed else "["):
            yield bracketed, tokens[start:index]
            start, bracketed = index, not bracketed
    yield bracketed, tokens[start:]


def _between_digits(run: list[Token], index: int) -> bool:
    before, comma, after = run[index - 1 : index + 2]
    return before.type == after.type == "NUMBER" and before.touches(comma) and comma.touches(after)


def _with_decimal_commas(run: list[Token], commas: set[int]) -> list[Token]:
    result = []
    for index, token in enumerate(run):
        if index + 1 in commas:
            written = f"{token.written},{run[index + 2].written}"
            if index + 3 in commas or not re.fullmatch(r"[-+−–]?\d+,\d+([eE].*)?", written):
                raise _unclear_comma(run[index + 1])
            result.append(replace(token, value=written, written=written))
        elif index not in commas and index - 1 not in commas:
            result.append(token)
    return result


def _unclear_comma(comma: Token) -> Mistake:
    advice = "write decimals with a point, and a space after a comma between numbers"
    return Mistake(f"cannot tell whether this comma is a decimal comma; {advice}", comma.place)
