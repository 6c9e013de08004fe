"""Knowledge bases with every construct, awkward names and awkward numbers. All pass the checks for errors."""

from dataclasses import replace

from hypothesis import strategies as st

from tcon.language.printer import statement_lines
from tcon.model import derived
from tcon.model import rules as model
from tcon.model.fuzzy import SHAPES, Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure, Premise
from tcon.model.knowledge import KnowledgeBase
from tcon.model.operations import PHRASES, problem, slots

AWKWARD = [
    *(
        "it's",
        "''",
        '"',
        "\\",
        "a\\n",
        "‘curly’",
        "# no comment",
        "% nor this",
        "/* nor */",
        "a. b",
        "|",
        "|>x",
    ),
    *("呼吸", "дыхание", "تنفس", "नमस्ते", "e\u0301", "\n\u0303", "\u095b", "\u1112\u1161", "a\u00a0b", "👩‍⚕️"),
    *(
        "inf",
        "open",
        "[]",
        "X",
        "1",
        " ",
        "a\tb",
        "\u200b",
        "\u2028",
        "\x7f",
        "\\u{41}",
        "'), halt. %",
        "duration",
    ),
]
characters = st.characters(exclude_categories=["Cs"])
names = st.one_of(st.sampled_from(AWKWARD), st.text(characters, min_size=1, max_size=8))
texts = st.one_of(names, st.just(""))
comments = texts.map(lambda text: text.translate(dict.fromkeys(map(ord, "\r\n\0"))))

finite = st.one_of(st.integers(-99, 99).map(float), st.floats(allow_nan=False, allow_infinity=False))
numbers = st.one_of(finite, st.floats(allow_nan=False))
units = st.sampled_from(list(model.UNITS))
micros = st.one_of(st.integers(0, 500).map(lambda n: n * 250_000), st.integers(0, 10**18))
lengths = st.builds(model.Duration, micros, units)
times = st.builds(
    lambda time, sign: replace(time, micros=sign * time.micros), lengths, st.sampled_from([1, -1])
)


def maybe(strategy):
    return st.one_of(st.none(), strategy)


def several(strategy, least=0, most=2, **options):
    return st.lists(strategy, min_size=least, max_size=most, **options).map(tuple)


def _bounds(low, high):
    return model.Bounds(high, low) if low and high and low.micros > high.micros else model.Bounds(low, high)


bounds = st.builds(_bounds, maybe(times), maybe(times))
others = st.builds(model.Other, names)
tests = st.one_of(
    st.builds(lambda a, b: model.Range(*sorted([a, b])), numbers, numbers),
    st.builds(model.Comparison, st.sampled_from(["=", "!="]), st.one_of(numbers, texts, others)),
    st.builds(model.Comparison, st.sampled_from(["<", "<=", ">", ">="]), st.one_of(numbers, others)),
)
conditions = several(st.builds(model.Condition, names, tests))
shares = maybe(st.floats(0, 1))
evidence = st.builds(model.Evidence, maybe(st.integers(0, 10**9)), shares, shares, shares)

# A rule names only labels, which end in "?", so that no cycle arises.
labels = names.map(lambda name: f"{name}?")
relations = st.builds(model.Relation, st.sampled_from(model.RELATIONS), labels, maybe(lengths), st.booleans())
named = st.one_of(
    st.builds(model.Reference, labels),
    st.builds(model.Reference, labels, maybe(bounds), conditions, several(relations), maybe(texts)),
)
positive = lengths.filter(lambda time: time.micros)
totals = tests.filter(lambda test: isinstance(getattr(test, "value", 0.0), float))


def _derived(inner):
    of = several(inner, 1)
    timed = st.sampled_from([move for move in derived.MOVES if not move.endswith("_of")])
    nodes = st.one_of(
        st.just(derived.Whole()),
        st.builds(derived.Anything, several(labels)),
        st.builds(derived.Moved, st.sampled_from(["start_of", "end_of"]), of),
        st.builds(derived.Moved, timed, of, positive),
        st.builds(derived.Cut, of, of, st.booleans()),
        st.builds(derived.Burst, st.integers(1, 99), of, positive),
        st.builds(derived.Quorum, st.just(2), several(of, 2, 3, unique=True)),
        st.builds(derived.Tally, st.just("count"), of, totals, st.none(), maybe(positive)),
        st.builds(derived.Tally, st.sampled_from(["sum", "mean"]), of, totals, names, maybe(positive)),
    )
    return st.builds(
        model.Reference, st.just(""), maybe(bounds), conditions, several(relations), derived=nodes
    )


references = st.one_of(named, named, _derived(named))
choices = several(references, 1)
keys = several(names.map("{} key".format), unique=True)
gaps = st.one_of(
    bounds,
    st.builds(
        lambda limits, flags: model.Gap(limits.low, limits.high, next=flags != 2, from_start=flags != 1),
        bounds,
        st.integers(1, 3),
    ),
)
earlier = st.builds(model.Earlier, names, maybe(st.just(1)), finite, finite)
looks_back = st.builds(
    model.Condition, names, st.builds(model.Comparison, st.sampled_from(["=", "<"]), earlier)
)
later_choices = st.one_of(
    choices, several(st.builds(model.Reference, labels, conditions=several(looks_back)), 1)
)


def _steps(alternatives, first_gaps, counts):
    def step(alternatives, gap, count, repeat_gap, without):
        return model.Step(alternatives, gap, *count, repeat_gap, without)

    return st.builds(step, alternatives, first_gaps, st.sampled_from(counts), maybe(gaps), several(named))


COUNTS = [(1, 1), (1, None), (1, 4), (3, 3), (2, 5), (2, None)]
first_steps = _steps(choices, st.none(), COUNTS)
later_steps = several(_steps(later_choices, maybe(gaps), [*COUNTS, (0, 1), (0, 3), (0, None)]))
steps = st.builds(lambda first, later: (first, *later), first_steps, later_steps)
absences = st.builds(model.Absence, later_choices, lengths, st.booleans())

SLOTS = {
    "time": lengths,
    "name": labels,
    "text": texts,
    "names": several(labels, 1),
    "numbers": several(finite),
}


@st.composite
def operations(draw):
    kind = draw(st.sampled_from(list(PHRASES)))
    count = sum(slot not in SLOTS for slot in slots(kind))
    ascending = iter(sorted(draw(several(st.floats(0.001, 100), count, count, unique=True))))
    arguments = tuple(draw(SLOTS[slot]) if slot in SLOTS else next(ascending) for slot in slots(kind))
    operation = model.Operation(kind, arguments)
    return model.Operation("rectify") if problem(operation) else operation


own = names.map(lambda name: f"{name}!" if name.endswith("?") else name)
plain = st.one_of(
    st.builds(model.Sequence, own, steps, maybe(bounds), maybe(absences), keys),
    st.builds(model.Event, own, several(choices, 1, 1), maybe(bounds), until=choices, keys=keys),
    st.builds(model.Event, own, several(choices, 1, 3), maybe(bounds), maybe(lengths), maybe(lengths)),
    st.builds(model.Pattern, own, choices, maybe(bounds), keys),
    st.builds(model.Primitive, own, conditions, maybe(names)),
    st.builds(model.Feature, own, labels, several(operations(), 0, 3)),
    st.builds(model.Aspect, own, maybe(lengths), maybe(lengths)),
)


@st.composite
def fuzzy_sets(draw):
    shapes = [(name, draw(st.sampled_from(list(SHAPES)))) for name in draw(several(texts, 1, unique=True))]
    corners = {shape: several(finite, size, size).map(sorted).map(tuple) for shape, size in SHAPES.items()}
    return tuple(FuzzySet(name, shape, draw(corners[shape])) for name, shape in shapes)


@st.composite
def fuzzy_system(draw):
    subject, (first, second, third, rule) = draw(names), draw(several(names, 4, 4, unique=True))
    measure = draw(st.builds(Measure, names, maybe(names), maybe(finite)))
    given = FuzzyVariable(first, subject, draw(fuzzy_sets()), measure)
    extent = model.Range(*sorted(draw(several(finite, 2, 2, unique=True))))
    mamdani = FuzzyVariable(second, subject, draw(fuzzy_sets()), range=extent)
    sugeno = FuzzyVariable(third, subject, conjunction=draw(st.sampled_from(["minimum", "product"])))
    premises = tuple(
        Premise(first, each.name, draw(st.booleans())) for each in given.sets[draw(st.integers(0, 1)) :]
    )
    conclusions = Conclusion(second, mamdani.sets[0].name), Conclusion(third, draw(finite))
    return [given, mamdani, sugeno, FuzzyRule(rule, premises, conclusions, draw(st.floats(0, 1)))]


@st.composite
def annotated(draw, statement):
    """The statement with a label, evidence and comments, the last only where text has a place for them."""
    if isinstance(statement, model.Named):
        seen = draw(maybe(evidence))
        statement = replace(
            statement, label=draw(maybe(texts)), evidence=None if seen == model.Evidence() else seen
        )
    count = len(statement_lines(statement, spread=True))
    lines = sorted(draw(several(st.integers(0, count - 1), 0, 3)))
    remarks = [
        model.Remark(draw(comments), line, line not in lines[at + 1 :] and draw(st.booleans()))
        for at, line in enumerate(lines)
    ]
    return replace(statement, remarks=tuple(remarks))


@st.composite
def knowledge_bases(draw):
    statements = list(draw(several(plain, 0, 3, unique_by=lambda statement: statement.name)))
    statements += draw(several(st.builds(model.Tolerance, lengths), 0, 1))
    statements += draw(several(st.builds(model.Span, end=lengths) | st.builds(model.Span, times), 0, 1))
    statements += draw(fuzzy_system()) if draw(st.integers(0, 2)) == 2 else []
    statements = [draw(annotated(statement)) for statement in statements]
    statements += draw(several(st.builds(model.Comment, several(comments, 1))))
    return KnowledgeBase(tuple(draw(st.permutations(statements))))
