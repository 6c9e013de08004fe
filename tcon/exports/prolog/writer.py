"""A knowledge base as a Prolog file that loads on its own. `docs/prolog.md` describes the form."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, repeat, takewhile

import numpy as np

from tcon.exports.prolog.derived import derived_term
from tcon.exports.prolog.runtime import swi_runtime
from tcon.exports.prolog.terms import atom, compound, datum, listed, number, seconds, time
from tcon.features.streams import Successions, gaps_of
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Column, Intervals, Text
from tcon.model.knowledge import RULES_VERSION, KnowledgeBase, Statement
from tcon.model.rules import (
    Argument,
    Aspect,
    Bounds,
    Comment,
    Comparison,
    Condition,
    Duration,
    Earlier,
    Event,
    Feature,
    Gap,
    Named,
    Other,
    Pattern,
    Primitive,
    Range,
    Reference,
    Relation,
    Sequence,
    Span,
    Step,
    Tolerance,
)

RUNTIME_FILE = "tcon_runtime.pl"

_RUNTIME_BEGINS, _RUNTIME_ENDS = "%| The runtime. tcon does not read changes to it.", "end_of_file."

_ANY_RUNTIME = """\
:- (   current_predicate(declare_rules/0) -> true
   ;   exists_source(library(tcon)) -> use_module(library(tcon))"""

_RUNTIME_BESIDE = f"""{_ANY_RUNTIME}
   ;   load_files(tcon_runtime, [redefine_module(true)])
   ), declare_rules."""

_RUNTIME_BELOW = f"""{_ANY_RUNTIME}
   ;   prolog_load_context(file, File),
       setup_call_cleanup(
           open(File, read, In, [encoding(utf8)]),
           (   repeat, read_line_to_string(In, Line),
               memberchk(Line, ["{_RUNTIME_BEGINS}", end_of_file]), !,
               set_stream(In, file_name(tcon_runtime_below)),
               load_files(tcon_runtime_below, [stream(In), redefine_module(true)])
           ),
           close(In))
   ), declare_rules."""

_PAST_RUNTIME = f"""\
:- prolog_load_context(stream, In),
   repeat, read_line_to_string(In, Line), memberchk(Line, ["{_RUNTIME_ENDS}", end_of_file]), !."""

_VERSION_1 = r""":- prolog_load_context(file, File),
   read_file_to_string(File, Text, [encoding(utf8)]),
   split_string(Text, "\n", "\r", Lines),
   findall(Code, (member(Line, Lines), string_concat("%|>", Code, Line)), Codes),
   atomic_list_concat(Codes, "\n", Runtime),
   open_string(Runtime, Stream),
   load_files(tcon_runtime, [stream(Stream)]),
   declare_rules."""

LOADER = "\n".join([_VERSION_1, _RUNTIME_BESIDE, _RUNTIME_BELOW, _PAST_RUNTIME])
"""The directives that load a runtime, in every version. They are part of the format."""

_OPERATORS = {"!=": "\\=", "<=": "=<"}
_WIDTH = 100


def to_prolog(kb: KnowledgeBase, facts: Intervals | None = None) -> str:
    """One file that needs no other: the rules, `facts` as `interval/3` and `interval/4`, and the runtime."""
    runtime = (
        "%| The directive at the top has loaded the module below, and this one passes over it.\n"
        f"{_PAST_RUNTIME}\n{_RUNTIME_BEGINS}\n{swi_runtime()}{_RUNTIME_ENDS}\n"
    )
    blocks = [_header(_RUNTIME_BELOW), clauses(kb), "" if facts is None else stream_facts(facts), runtime]
    return "\n".join(block for block in blocks if block)


def folder_files(kb: KnowledgeBase) -> dict[str, str]:
    """The Prolog files of a mined folder, by name: the rules, and the runtime that they load."""
    return {"rules.pl": f"{_header(_RUNTIME_BESIDE)}\n{clauses(kb)}", RUNTIME_FILE: swi_runtime()}


def without_runtime(text: str) -> str:
    """A file's text with the lines of its runtime, if it has one, left empty."""
    begin = text.find(f"\n{_RUNTIME_BEGINS}\n")
    end = (text + "\n").find(f"\n{_RUNTIME_ENDS}\n", begin)
    if begin < 0 or end < 0:
        return text
    end += 1 + len(_RUNTIME_ENDS)
    return text[:begin] + "\n" * text.count("\n", begin, end) + text[end:]


def _header(loader: str) -> str:
    return f"""\
%| Rules for SWI-Prolog, written by tcon. You may edit them: tcon reads this file too.
%| Add facts such as  interval(label, 0, 1.5).  or  load_intervals('FILE.csv').  and ask  sequence(Name, S, E).
:- encoding(utf8).
{loader}
tcon_format({RULES_VERSION}).
"""


def clauses(kb: KnowledgeBase) -> str:
    """The statements alone, with a blank line between them."""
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
    elif isinstance(statement, Span):
        key = ("recording_span", atom("recording_span"))
        yield _fact(
            "recording_span",
            *("open" if end is None else time(end) for end in (statement.start, statement.end)),
        )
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
            operations = (compound(op.kind, *map(_argument, op.arguments)) for op in statement.operations)
            yield _fact("feature", name, atom(statement.source), listed(operations))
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
            if variables := _variables(statement.keys):
                pairs = (f"{atom(key)} = {each}" for key, each in zip(statement.keys, variables, strict=True))
                body.insert(0, compound("for_each", listed(pairs)))
            yield _clause(f"{_kind(statement)}({compound(name, *variables)}, Start, End) -->", body)
        case FuzzyVariable():
            yield _fact("fuzzy_variable", name, atom(statement.subject), listed(_fuzzy_options(statement)))
            for each in statement.sets:
                shape = compound(each.shape, *map(number, each.parameters))
                yield _fact("fuzzy_set", name, atom(each.name), shape)
        case FuzzyRule():
            yield _fuzzy_rule(statement)


def _variables(keys: tuple[str, ...]) -> list[str]:
    """A variable for each key, named after it if all can be."""
    names = ["".join(word.capitalize() for word in re.findall(r"[A-Za-z0-9]+", key)) for key in keys]
    usable = {name for name in names if name[:1].isalpha()} - {"Start", "End"}
    return names if len(usable) == len(keys) else [f"Key{number}" for number in range(1, len(keys) + 1)]


def _nonterminals(rule: Event | Sequence | Pattern) -> Iterator[str]:
    if isinstance(rule, Event):
        yield from (compound("from" if rule.until else "while", _alternatives(part)) for part in rule.parts)
        if rule.until:
            yield compound("until", _alternatives(rule.until))
        yield from _times(synchronous=rule.synchrony, interrupted=rule.interruption)
    elif isinstance(rule, Sequence):
        yield from steps(rule)
        if (absence := rule.absence) is not None:
            window = compound("full", time(absence.window)) if absence.full else time(absence.window)
            yield compound("then_no", _alternatives(absence.alternatives), window)
    else:
        yield compound("one_of", _alternatives(rule.alternatives))


def steps(rule: Sequence, names: Iterable[str] = ()) -> list[str]:
    """The nonterminal of each step. The first ones bind what they take to the variables `names`."""
    named = zip(rule.steps, chain(names, repeat("")), strict=False)
    return [_step(step, index == 0, name) for index, (step, name) in enumerate(named)]


def _step(step: Step, first: bool, name: str) -> str:
    options = []
    if (step.least, step.most) != (1, 1):
        options.append(compound("times", str(step.least), "open" if step.most is None else str(step.most)))
    if step.repeat_gap is not None:
        options.append(compound("apart", _gap(step.repeat_gap)))
    if step.without:
        options.append(compound("without", _alternatives(step.without)))
    if name:
        options.append(compound("as", name))
    arguments = [_alternatives(step.alternatives), *([listed(options)] if options else [])]
    if first or step.gap is None:
        return compound("first" if first else "followed_by", *arguments)
    return compound("followed_after", _gap(step.gap), *arguments)


def _gap(gap: Bounds) -> str:
    text = _bounds(gap)
    for flag in ("from_start", "next"):
        text = compound(flag, text) if isinstance(gap, Gap) and getattr(gap, flag) else text
    return text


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
    derived = reference.derived
    subject = atom(reference.name) if derived is None else derived_term(derived, _alternatives, _test)
    return compound("where", subject, listed(filters)) if filters else subject


def _condition(condition: Condition) -> str:
    return _test(compound("value", atom(condition.subject)), condition.test)


def _test(subject: str, test: Range | Comparison) -> str:
    if isinstance(test, Range):
        return compound("within", subject, number(test.low), number(test.high))
    return f"{subject} {_OPERATORS.get(test.operator, test.operator)} {_operand(test.value)}"


def _operand(value: float | str | Other | Earlier) -> str:
    if isinstance(value, Other):
        return compound("value", atom(value.name))
    if not isinstance(value, Earlier):
        return _argument(value)
    name = atom(value.attribute)
    term = compound("previous", name) if value.step is None else compound("step", str(value.step), name)
    if (value.factor, value.offset) == (1, 0):
        return term
    return compound("scaled", term, number(value.factor), number(value.offset))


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
