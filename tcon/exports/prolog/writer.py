"""A knowledge base as a Prolog file that loads on its own. `docs/prolog.md` describes the form."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import takewhile

import numpy as np

from tcon.exports.prolog.terms import atom, compound, datum, listed, number, seconds, time
from tcon.features.streams import Successions, gaps_of
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Column, Intervals, Text
from tcon.model.knowledge import FORMAT_VERSION, KnowledgeBase, Statement
from tcon.model.resources import PROLOG
from tcon.model.rules import (
    Argument,
    Aspect,
    Bounds,
    Comment,
    Condition,
    Duration,
    Event,
    Feature,
    Named,
    Other,
    Pattern,
    Primitive,
    Range,
    Reference,
    Relation,
    Sequence,
    Step,
    Tolerance,
)
from tcon.model.walking import refuse

LOADER = r""":- prolog_load_context(file, File),
   read_file_to_string(File, Text, [encoding(utf8)]),
   split_string(Text, "\n", "\r", Lines),
   findall(Code, (member(Line, Lines), string_concat("%|>", Code, Line)), Codes),
   atomic_list_concat(Codes, "\n", Runtime),
   open_string(Runtime, Stream),
   load_files(tcon_runtime, [stream(Stream)]),
   declare_rules."""
"""The directive that loads the runtime from the end of the file. It is part of the format."""

HEADER = f"""\
%| Rules for SWI-Prolog, written by tcon. You may edit them: tcon reads this file too.
%| Add facts such as  interval(label, 0, 1.5).  and ask  sequence(Name, Start, End).
:- encoding(utf8).
{LOADER}
tcon_format({FORMAT_VERSION}).
"""

_OPERATORS = {"!=": "\\=", "<=": "=<"}
_WIDTH = 100


def to_prolog(kb: KnowledgeBase, facts: Intervals | None = None) -> str:
    """The whole file: the rules, `facts` as `interval/3` and `interval/4`, and the runtime."""
    blocks = [HEADER, clauses(kb), "" if facts is None else stream_facts(facts), _runtime()]
    return "\n".join(block for block in blocks if block)


def folder_files(kb: KnowledgeBase) -> dict[str, str]:
    """The Prolog files of a mined folder, by name."""
    return {"rules.pl": to_prolog(kb)}


def clauses(kb: KnowledgeBase) -> str:
    """The statements alone, with a blank line between them."""
    refuse(kb, "the Prolog runtime", supported=set())
    return "\n".join("".join(f"{line}\n" for line in _statement(s)) for s in kb.statements)


def stream_facts(stream: Intervals) -> str:
    """The intervals and, if they come from a recording, a `recorded/3` for each stretch between its gaps."""
    if not isinstance(stream, Successions) or not len(stream):
        return interval_facts(stream)
    name = atom(next(stream.by_recording())[0])
    edges = [int(stream.start[0]), *(edge for gap in gaps_of(stream) for edge in gap), int(stream.end.max())]
    spans = zip(edges[::2], edges[1::2], strict=True)
    recorded = (_fact("recorded", name, seconds(start), seconds(end)) + "\n" for start, end in spans)
    return "".join(recorded) + interval_facts(stream)


def interval_facts(intervals: Intervals) -> str:
    """One fact an interval, with its times in seconds."""
    places = (("recording", intervals.recording), ("channel", intervals.channel))
    columns = [cells_of(key, column) for key, column in places if column is not None]
    columns += [cells_of(atom(name), column) for name, column in intervals.attributes.items()]
    labels = [atom(label) for label in intervals.label.values]
    rows = (intervals.label.codes.tolist(), intervals.start.tolist(), intervals.end.tolist(), *columns)
    lines = []
    for code, start, end, *cells in zip(*rows, strict=True):
        more = f", {listed(filter(None, cells))}" if any(cells) else ""
        lines.append(f"interval({labels[code]}, {seconds(start)}, {seconds(end)}{more}).\n")
    return "".join(lines)


def cells_of(key: str, column: Column) -> list[str]:
    """`key = value` for each row, or "" where there is none."""
    values: Iterable[str]
    if isinstance(column, Text):
        used, codes = np.unique(column.codes, return_inverse=True)
        values = (column.values[code] and atom(column.values[code]) for code in used.tolist())
    else:
        numbers, codes = np.unique(column, return_inverse=True)
        values = ("" if math.isnan(value) else datum(value) for value in numbers.tolist())
    pairs = [value and f"{key} = {value}" for value in values]
    return [pairs[code] for code in codes.tolist()]


@cache
def _runtime() -> str:
    """The module `tcon` and all it uses, joined into one module and written as comment lines."""
    names, lines = ["tcon"], []
    for name in names:
        source = next(p for p in PROLOG.rglob(f"{name}.pl") if p.parent.name != "iso").read_text(
            encoding="utf-8"
        )
        own = re.compile(r"^:- use_module\('?(?:[\w.]+/)*(\w+)'?\)\.\n", re.MULTILINE)
        names += [used for used in own.findall(source) if used not in names]
        source = re.sub(r"/\*\*.*?\*/", "", own.sub("", source), flags=re.DOTALL)
        source = re.sub(r":- module\(tcon_.*?\]\)\.", "", source, flags=re.DOTALL)
        lines += [line for line in source.splitlines() if line.strip() and not line.lstrip().startswith("%")]
    title = "%| The runtime, which the directive at the top loads. tcon does not read changes to it.\n"
    return title + "".join(f"%|>{line}\n" for line in lines)


def _statement(statement: Statement) -> Iterator[str]:
    if isinstance(statement, Comment):
        if statement.lines and all(map(_is_plain, statement.lines)):
            yield from (f"%{line}" for line in statement.lines)
        else:
            yield _fact("comment", listed(map(atom, statement.lines)))
        return
    above = list(takewhile(lambda r: r.line == 0 and not r.trailing and _is_plain(r.text), statement.remarks))
    yield from (f"%{remark.text}" for remark in above)
    if isinstance(statement, Tolerance):
        key = ("tolerance", atom("tolerance"))
        yield _fact("tolerance", time(statement.duration))
    else:
        key = (_kind(statement), atom(statement.name))
        yield from _definition(statement)
        yield from _annotations(statement, key)
    for remark in statement.remarks[len(above) :]:
        where = "trailing" if remark.trailing else "above"
        yield _fact("remark", *key, str(remark.line), where, atom(remark.text))


def _is_plain(text: str) -> bool:
    """Whether `text` can follow a `%` and be read back as it is."""
    return text.isprintable() and not text.startswith("|") and not text.endswith(" ")


def _kind(statement: Named) -> str:
    return "primitive" if isinstance(statement, Primitive) else statement.kind.replace(" ", "_")


def _annotations(statement: Named, key: tuple[str, str]) -> Iterator[str]:
    if statement.label is not None:
        yield _fact("labelled", *key, atom(statement.label))
    if statement.evidence is not None:
        figures = vars(statement.evidence).items()
        yield _fact("evidence", *key, listed(compound(k, number(v)) for k, v in figures if v is not None))


def _definition(statement: Named) -> Iterator[str]:
    name = atom(statement.name)
    match statement:
        case Feature():
            steps = (compound(step.kind, *map(_argument, step.arguments)) for step in statement.operations)
            yield _fact("feature", name, atom(statement.source), listed(steps))
        case Aspect():
            filters = _times(transient=statement.transient, shortest=statement.shortest)
            yield _fact("aspect", name, listed(filters))
        case Primitive():
            goals = [compound("holds", "Sample", _condition(c)) for c in statement.conditions]
            yield _clause(f"primitive({name}, Sample) :-", goals) if goals else _fact("primitive", name, "_")
            if statement.aspect is not None:
                yield _fact("in_aspect", name, atom(statement.aspect))
        case Event() | Sequence() | Pattern():
            limits = [] if statement.bounds is None else [_bounds(statement.bounds)]
            body = [*_nonterminals(statement), compound("span", "Start", "End", *limits)]
            yield _clause(f"{_kind(statement)}({name}, Start, End) -->", body)
        case FuzzyVariable():
            yield _fact("fuzzy_variable", name, atom(statement.subject), listed(_fuzzy_options(statement)))
            for each in statement.sets:
                shape = compound(each.shape, *map(number, each.parameters))
                yield _fact("fuzzy_set", name, atom(each.name), shape)
        case FuzzyRule():
            yield _fuzzy_rule(statement)


def _nonterminals(rule: Event | Sequence | Pattern) -> Iterator[str]:
    if isinstance(rule, Event):
        yield from (compound("while", _alternatives(part)) for part in rule.parts)
        yield from _times(synchronous=rule.synchrony, interrupted=rule.interruption)
    elif isinstance(rule, Sequence):
        yield from (_step(step, first=index == 0) for index, step in enumerate(rule.steps))
        if rule.absence is not None:
            yield compound("then_no", _alternatives(rule.absence.alternatives), time(rule.absence.window))
    else:
        yield compound("one_of", _alternatives(rule.alternatives))


def _step(step: Step, first: bool) -> str:
    options = []
    if (step.least, step.most) != (1, 1):
        options.append(compound("times", str(step.least), "open" if step.most is None else str(step.most)))
    if step.repeat_gap is not None:
        options.append(compound("apart", _bounds(step.repeat_gap)))
    if step.without:
        options.append(compound("without", _alternatives(step.without)))
    arguments = [_alternatives(step.alternatives), *([listed(options)] if options else [])]
    if first or step.gap is None:
        return compound("first" if first else "followed_by", *arguments)
    return compound("followed_after", _bounds(step.gap), *arguments)


def _alternatives(references: tuple[Reference, ...]) -> str:
    written = [_reference(reference) for reference in references]
    if len(written) == 1:
        return written[0]
    short = len(listed(written)) <= _WIDTH - 20
    return listed(written) if short else "[\n        " + ",\n        ".join(written) + "\n    ]"


def _reference(reference: Reference) -> str:
    filters = [] if reference.bounds is None else [compound("lasting", _bounds(reference.bounds))]
    filters += [*map(_condition, reference.conditions), *map(_relation, reference.relations)]
    if reference.note is not None:
        filters.append(compound("note", atom(reference.note)))
    return compound("where", atom(reference.name), listed(filters)) if filters else atom(reference.name)


def _condition(condition: Condition) -> str:
    subject, test = compound("value", atom(condition.subject)), condition.test
    if isinstance(test, Range):
        return compound("within", subject, number(test.low), number(test.high))
    other = (
        compound("value", atom(test.value.name)) if isinstance(test.value, Other) else _argument(test.value)
    )
    return f"{subject} {_OPERATORS.get(test.operator, test.operator)} {other}"


def _relation(relation: Relation) -> str:
    tolerance = [] if relation.tolerance is None else [time(relation.tolerance)]
    name = "unrelated" if relation.negated else "related"
    return compound(name, relation.kind, atom(relation.other), *tolerance)


def _fuzzy_options(variable: FuzzyVariable) -> Iterator[str]:
    if (measure := variable.measure) is not None:
        yield compound("measure", atom(measure.attribute))
        if measure.part is not None:
            yield compound("part", atom(measure.part))
        if measure.default is not None:
            yield compound("default", number(measure.default))
    if variable.range is not None:
        yield compound("range", number(variable.range.low), number(variable.range.high))
    if variable.conjunction == "product":
        yield "conjunction(product)"


def _fuzzy_rule(rule: FuzzyRule) -> str:
    premises = listed(
        compound("is_not" if p.negated else "is", atom(p.variable), atom(p.value)) for p in rule.premises
    )
    conclusions = listed(
        compound("is" if isinstance(c.value, str) else "equals", atom(c.variable), _argument(c.value))
        for c in rule.conclusions
    )
    return f"fuzzy_rule({atom(rule.name)},\n    {premises},\n    {conclusions}, {number(rule.weight)})."


def _argument(value: Argument) -> str:
    if isinstance(value, tuple):
        return listed(map(_argument, value))
    if isinstance(value, Duration):
        return time(value)
    return atom(value) if isinstance(value, str) else number(value)


def _bounds(bounds: Bounds) -> str:
    return listed("open" if end is None else time(end) for end in (bounds.low, bounds.high))


def _times(**options: Duration | None) -> list[str]:
    return [compound(name, time(duration)) for name, duration in options.items() if duration is not None]


def _fact(name: str, *arguments: str) -> str:
    return f"{compound(name, *arguments)}."


def _clause(head: str, body: list[str]) -> str:
    return f"{head}\n    " + ",\n    ".join(body) + "."
