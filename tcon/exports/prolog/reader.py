"""A Prolog file back to a knowledge base. The clauses themselves are read, as terms; none is run."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from tcon.exports.facts import Fact, table_of
from tcon.exports.prolog import values
from tcon.exports.prolog.clauses import Addition, read_clause
from tcon.exports.prolog.syntax import Passage, Term, passages, read_term
from tcon.exports.prolog.writer import LOADER, without_runtime
from tcon.language.comments import paragraphs
from tcon.language.parser import VERSIONS, Reading, other_version, with_plain_lines
from tcon.language.problems import MOST_PROBLEMS, Mistake, Problem, settle, shown, suggestion
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Comment, Place, Primitive, Remark, Span, Tolerance

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals

MOST_TOKENS = 3_000_000
"""In all clauses but the intervals that tcon wrote."""

_Positions = dict[tuple[str, str], list[int]]
"""Where the statements of each kind and name stand."""

_VERSION = re.compile(r"^tcon_format\((\d{1,9})\)\.", re.MULTILINE)
_TOKEN = re.compile(r"'[^'\n]*+'|\w++|\S")
_NAME = re.compile(r"\w+\(\s*'?([^'(,]*)")
_MODULE = re.compile(r":-module\((\w+|'[^'\\]*'),\[\]\)\.")
_INTERVALS = (("interval", 3), ("interval", 4))
_DIRECTIVES = ":- encoding(utf8). :- use_module(tcon). :- use_module(library(tcon)). :- declare_rules.\n"


def from_prolog(text: str, file: str | None = None) -> KnowledgeBase:
    """Read what `to_prolog` writes, or raise a `RuleError` that lists every clause outside the language."""
    return read(text, file).settled()


def read(text: str, file: str | None = None) -> Reading:
    """Read the clauses that can be read, going on after each one that cannot."""
    text = without_runtime(with_plain_lines(text))
    if (stated := _VERSION.search(text)) and int(stated[1]) not in VERSIONS:
        place = Place(text.count("\n", 0, stated.start()) + 1, stated.start(1) - stated.start() + 1)
        return Reading(KnowledgeBase(file=file), text, [Problem(other_version(int(stated[1])), place)])
    gathered, room = _Gathered(Reading(KnowledgeBase(), text)), MOST_TOKENS
    for passage in passages(text, skim=True, most=MOST_TOKENS):
        uncounted = passage.facts or len(text) <= MOST_TOKENS
        words = () if uncounted else islice(_TOKEN.finditer(passage.text), room + 1)
        if (room := room - sum(1 for _ in words) - len(passage.comments)) < 0:
            message = f"the rules are longer than the limit of {MOST_TOKENS:,} words and signs"
            return Reading(KnowledgeBase(file=file), text, [Problem(message)])
        gathered.add(passage)
        if len(gathered.reading.problems) > MOST_PROBLEMS:
            break
    return gathered.finished(file)


class _Gathered:
    """Statements in order, and the facts that add to them, which may stand anywhere."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.statements: list[Any] = []
        self.additions: list[tuple[Addition, int]] = []
        self.facts: list[Fact | Passage] = []

    def add(self, passage: Passage) -> None:
        try:
            said = self._said(passage)
        except Mistake as mistake:
            self.reading.problems.append(mistake.problem)
            self.reading.unread.update(_NAME.findall(passage.text[:2000])[:1])
            return
        lines = [line for comment in passage.comments for line in _lines(*comment)]
        if said is None or isinstance(said, Comment):
            self.statements += [*paragraphs(lines, None)[0], *filter(None, [said])]
            return
        first = passage.place.line
        alone, remarks = paragraphs((line for line in lines if line[0] < first), first)
        remarks += [Remark(text) for number, text in lines if number >= first]
        self.statements += alone
        if isinstance(said, Addition):
            for addition in (said._replace(field="remarks", value=tuple(remarks)), said):
                self.additions.append((addition, len(self.statements)))
        else:
            self.statements.append(replace(said, remarks=tuple(remarks)) if remarks else said)

    def _said(self, passage: Passage) -> Any:
        if passage.facts:
            self.facts.append(passage)
        if passage.facts or not passage.text:
            return None
        if passage.text.startswith((":-", "?-")) and not passage.fault:
            if (said := _squeezed(passage)) not in _directives() and not _MODULE.fullmatch(said):
                advice = "keep it in another file, and give that with --load"
                message = "this directive is outside the rule language: tcon runs nothing in a rule file"
                raise Mistake(f"{message}; {advice}", passage.place)
            return None
        term = read_term(passage)
        if term.key == ("tcon_format", 1):
            if (version := values.count(*term.arguments)) not in VERSIONS:
                raise Mistake(other_version(version), term.place)
        elif term.key in _INTERVALS:
            self.facts.append(_fact(term))
        elif term.key == ("recorded", 3):
            name, start, end = term.arguments
            values.text(name), values.number(start), values.number(end)
            self.reading.facts = self._table
        else:
            return read_clause(term)
        return None

    def finished(self, file: str | None) -> Reading:
        """Give each addition to the statement of its name: the last before it, or else the first."""
        positions: _Positions = defaultdict(list)
        for index, statement in enumerate(self.statements):
            if not isinstance(statement, Comment):
                positions[_key(statement)].append(index)
        changes: dict[int, dict[str, Any]] = defaultdict(dict)
        for addition, seen in self.additions:
            try:
                if (position := self._target(addition, positions, seen)) is not None:
                    _change(changes[position], addition, self.statements[position])
            except Mistake as mistake:
                self.reading.problems.append(mistake.problem)
            if len(self.reading.problems) > 2 * MOST_PROBLEMS:
                break
        for position, fields in changes.items():
            tuples = {key: tuple(value) for key, value in fields.items() if isinstance(value, list)}
            self.statements[position] = replace(self.statements[position], **fields | tuples)
        self.reading.kb = KnowledgeBase(tuple(self.statements), file)
        if self.facts:
            self.reading.facts = self._table
        return self.reading

    def _target(self, addition: Addition, positions: _Positions, seen: int) -> int | None:
        name = values.text(addition.name)
        if found := positions.get((addition.kind, name)):
            return found[max(bisect_left(found, seen) - 1, 0)]
        if name in self.reading.unread:
            return None
        hint = suggestion(name, (other for kind, other in positions if kind == addition.kind))
        what = f"{shown(addition.kind)[1:-1].replace('_', ' ')} {shown(name)}"
        raise Mistake(f"this fact is about the {what}, which no clause defines{hint}", addition.name.place)

    def _table(self) -> Intervals:
        facts: list[Fact] = []
        try:
            for each in self.facts:
                if isinstance(each, Fact):
                    facts.append(each)
                else:
                    facts += (_fact(read_term(p)) for p in passages(each.text, first_line=each.place.line))
        except Mistake as mistake:
            settle([mistake.problem], self.reading.kb.file, self.reading.text)
        return table_of(facts)


def _key(statement: Any) -> tuple[str, str]:
    if isinstance(statement, Tolerance | Span):
        kind = "tolerance" if isinstance(statement, Tolerance) else "recording_span"
        return kind, kind
    kind = "primitive" if isinstance(statement, Primitive) else statement.kind.replace(" ", "_")
    return kind, statement.name


def _change(fields: dict[str, Any], addition: Addition, statement: Any) -> None:
    field = addition.field
    if not hasattr(statement, field):
        raise Mistake(f"the {addition.kind} takes no {field}", addition.name.place)
    if isinstance(addition.value, tuple):
        if field not in fields:
            fields[field] = list(getattr(statement, field))
        fields[field] += addition.value
    elif fields.setdefault(field, addition.value) != addition.value:
        raise Mistake(f"{shown(addition.name.name)} already has another {field}", addition.name.place)


def _lines(line: int, comment: str) -> Iterator[tuple[int, str]]:
    """A comment's numbered lines. Those that begin with `%|` are tcon's own."""
    if comment.startswith("/*"):
        yield from enumerate(comment[2:-2].rstrip(" ").split("\n"), line)
    elif not comment.startswith("%|"):
        yield line, comment[1:]


def _fact(term: Term) -> Fact:
    label, start, end, *more = term.arguments
    cells: dict[str, Any] = {}
    places: dict[str, Any] = {}
    for pair in values.items(more[0]) if more else ():
        if pair.key != ("=", 2):
            raise values.unfit(pair, "name = value")
        key, value = pair.arguments
        if key.kind == "word" and key.name in ("recording", "channel"):
            places[key.name] = values.text(value)
        else:
            cells[values.text(key)] = values.value(value)
    times = (values.duration(time, "sec").micros for time in (start, end))
    name = label.name if label.kind == "number" else values.text(label)
    return Fact(name, next(times), next(times), **places, attributes=cells)


def _squeezed(passage: Passage) -> str:
    text = passage.text
    for _, comment in passage.comments[-100:]:
        text = text.replace(comment + "\n", "")
    return "".join(text.split())


@cache
def _directives() -> set[str]:
    """Those that load the runtime."""
    return set(map(_squeezed, passages(_DIRECTIVES + LOADER)))
