import warnings

import numpy as np
import pytest

from tcon.language import checks
from tcon.language.checks.dependencies import DEEPEST
from tcon.language.checks.names import Vocabulary
from tcon.language.checks.unsatisfiable import futilities
from tcon.language.parser import parse
from tcon.language.problems import Grade
from tcon.model.errors import RuleError, TconWarning
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Bounds, Duration, Pattern, Reference
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import matches

FUZZY = "A fuzzy variable is a 'in' of 'a' measuring 'x' where 'high' rises from 0 to 1."
OUT = f"{FUZZY} A fuzzy variable is a 'out' of 'a' where 'yes' rises from 0 to 1."
TABLE = Intervals.of(
    [(0, 1, "inhale"), (1, 2, "exhale")], drop=np.array([1.0, 2.0]), side=Text.of(["left", "right"])
)
RECORDING = Recording(
    "night",
    (Channel("Flow", np.zeros(4), 1), Channel("posture", np.zeros(4), 1, categories=("prone", "supine"))),
)


def the_problem(text, source=None):
    (problem,) = checks.review(parse(text), source and Vocabulary.of(source))
    return problem


@pytest.mark.parametrize(
    "text, words",
    [
        ("An event is a 'x' if 'a'.\nA sequence is a 'x' if 'b'.", "already defined, as the event on line 1"),
        ("The tolerance is 1 sec. The tolerance is 2 sec.", "already stated"),
        ("The tolerance is -1 sec.", "cannot be negative"),
        ("The recording ends at 1 sec. The recording starts at 0 sec.", "already stated"),
        ("The recording runs from 2 sec to 1 sec.", "cannot end before it starts"),
        ("An event is a 'x' for each 'a' and 'a' if 'b'.", "given twice"),
        ("An event is a 'x' for each 'recording' if 'b'.", "on its own anyway"),
        ("An event is a 'x' for each 'who' if 'b' of either.", "needs a rule for pairs"),
        ("An event is a 'x' for each 'p' and 'q' if ('b' of both) of either.", "has a role already"),
        ("An event is a 'x' if 'a' delayed by 0 sec.", "longer than 0"),
        ("An event is a 'x' if at least 3 of ('a', 'b').", "at least 3 'a' within"),
        ("An event is a 'x' if at least 2 of ('a', 'b', 'a').", "listed twice"),
        ("An event is a 'x' if the count of 'a' is above 'b'.", "only be compared with a number"),
        ("An event is a 'x' if 'a' while 'b' with the same 'user'.", "for each 'user'"),
        ("A sequence is a 'x' if 'a' with the same 'user' followed by 'b'.", "first step has none before"),
        ("A sequence is a 'x' if 'a' followed by 'b' with 'p' above that of step 2.", "does not come before"),
        ("An event is a 'x' from 'a' until the start of 'x'.", "cycle: 'x' -> 'x'"),
        ("An event is a 'x' if 'x'.", "cycle: 'x' -> 'x'"),
        ("An event is a 'x' if 'y'. An event is a 'y' if 'a' that meets 'x'.", "'x' -> 'y' -> 'x'"),
        ("A feature is a 'f' from 'g'. A feature is a 'g' from 'a', minus 'f'.", "'f' -> 'g' -> 'f'"),
        ("A feature is a 'f' from 'f', filtered from 5 Hz to 1 Hz.", "from a lower frequency"),
        ("An event is a 'x' [2 min, 90 sec] if 'a'.", "lower bound is above the upper"),
        ("A primitive pattern is a 'p' if 'a' in [2, 1].", "can never be met"),
        ("An event is a 'tacets' if 'a'.", "choose another name"),
        ("An event is a '' if 'a'.", "needs a name"),
        ("A sequence is a 'x' if 'a' repeated 0 to 2 times.", "every step is optional"),
        ("A sequence is a 'x' if 'a' repeated 3 to 2 times.", "never be repeated 3 to 2"),
        ("A sequence is a 'x' if 'a' repeated 2000000 times.", "limit is 1,000,000"),
        ("A fuzzy variable is a 'v' of 'a' measuring 'x' where 'b' rises from 2 to 1.", "must ascend"),
        (f"{FUZZY[:-1]} and 'high' falls from 0 to 1.", "already has a set 'high'"),
        (f"{OUT} A fuzzy rule is a 'r' if 'inn' is 'high' then 'out' = 1.", "did you mean 'in'?"),
        (f"{OUT} A fuzzy rule is a 'r' if 'in' is 'hihg' then 'out' = 1.", "did you mean 'high'?"),
        (f"{OUT} A fuzzy rule is a 'r' always 'out' is 'yes'.", "needs a range"),
        (
            f"{OUT} A fuzzy rule is a 'r' always 'out' = 1 and 'out' is 'yes'.",
            "both sets (Mamdani) and numbers",
        ),
        (f"{OUT} A fuzzy rule is a 'r' if 'out' is 'yes' then 'out' = 1.", "cycle"),
        (f"{OUT} A fuzzy rule is a 'r' with weight -1 always 'out' = 1.", "not negative"),
        (f"{FUZZY} A fuzzy rule is a 'r' always 'in' = 1.", "no rule can conclude it"),
        (
            f"{FUZZY} A fuzzy variable is a 'o' of 'b'. A fuzzy rule is a 'r' if 'in' is 'high' then 'o' = 1.",
            "must describe the same intervals",
        ),
    ],
)
def test_errors(text, words):
    problem = the_problem(text)
    assert problem.grade is Grade.ERROR and words in problem.message
    with pytest.raises(RuleError):
        checks.validate(parse(text), strict=False)


@pytest.mark.parametrize(
    "template, met, unmet, words",
    [
        (
            "[0, {} sec] if 'a' [3 sec, 4 sec] followed after [1 sec, 2 sec] by 'b' [2 sec, 9 sec]",
            6,
            5.9,
            "least 6",
        ),
        (
            "[at least {} sec] if 'a' [3 sec, 4 sec] followed after [1 sec, 2 sec] by 'b' [2, 9 sec]",
            15,
            16,
            "most 15",
        ),
        (
            "[0, {} sec] if 'a' [5 sec, 6 sec] followed after [-9 sec, 0] by 'b' [1 sec, 2 sec]",
            5,
            4,
            "least 5",
        ),
        ("[0, {} sec] if 'a' [2 sec, 3 sec] repeated 3 to 5 times, [1 sec, 2 sec] apart", 8, 7, "least 8"),
        ("[0, {} sec] if 'a' [2 sec, 3 sec] optionally followed by 'b' [at least 1 min]", 2, 1, "least 2"),
        ("if 'a' [1 sec, 2 sec] followed after [-9 sec, {} sec] by 'b'", -2, -3, "no step starts before"),
        ("if 'e' [at least {} sec]. An event is a 'e' [1 sec, 5 sec] if 'a'", 5, 6, "at most 5 sec"),
        ("if 'a' [1 sec, 5 sec] once it has held for {} sec", 5, 6, "at most 5 sec"),
        ("if ('a' [1 sec, 2 sec] prolonged by 3 sec) [at least {} sec]", 5, 6, "at most 5 sec"),
        ("if 'a' followed after [-9 sec, {} sec] from start to start by 'b'", 0, -1, "no step starts before"),
        ("if 'a' [1 sec, 2 sec] with 'duration' at least {}", 2, 3, "at most 2 sec"),
        ("if 'a' with 'x' at least 3 and 'x' below {}", 3.1, 3, "together with 'x' at least 3"),
    ],
)
def test_bounds_are_futile_just_past_what_can_be_met(template, met, unmet, words):
    assert checks.review(parse(f"A sequence is a 's' {template.format(met)}")) == []
    text = f"A sequence is a 's' {template.format(unmet)}"
    problem = the_problem(text)
    assert problem.grade is Grade.FUTILE and words in problem.message
    with pytest.warns(TconWarning, match="can never be met"):
        checks.validate(parse(text))


def test_no_length_that_the_oracle_finds_is_called_impossible():
    tried = 0
    for _, kb, table in cases(
        range(120), CONSTRUCTS - {"fuzzy", "attributes", "relations"} | OF_LOGS, every=True
    ):
        known = set(futilities(kb))
        lengths = {(name, end - start) for _, _, name, start, end, _ in matches(kb, table, every=True)}
        probes = [
            Pattern(f"probe {name} {length}", (Reference(name, Bounds(Duration(length), Duration(length))),))
            for name, length in lengths
        ]
        assert set(futilities(KnowledgeBase((*kb.statements, *probes)))) == known
        tried += len(probes)
    assert tried > 300


@pytest.mark.parametrize(
    "text, words",
    [
        ("An event is a 'pause' if 'a'. A sequence is a 's' if 'puase'.", "did you mean 'pause'?"),
        ("A sequence is a 's' if 'a' followed by 'b' without 'c' in between.", "there is no gap"),
        ("An aspect is a 'flow'. A primitive pattern is a 'p' of 'flwo'.", "did you mean 'flow'?"),
        ("A sequence is a 's' if 'a' followed by 'b' with 'u' = the value of 'u'.", "with the same 'u'"),
        ("A sequence is a 's' [at most 10 min] if 'dip' repeated 3 times.", "apart"),
        ("An event is a 'e' from 'switch' until 'switch'.", "both on and off"),
        ("A fuzzy variable is a 'v' of 'a'.", "never has a value"),
        (
            "A temporal pattern is a 'p' [0, 2 sec] if 'a' or 'b' [3 sec, 4 sec].",
            "never be within the bounds",
        ),
        (
            "A primitive pattern is a 'p' of 'a' if 'x' above 1. A primitive pattern is a 'q' of 'a' if 'x' above 2.",
            "'p' takes them first",
        ),
    ],
)
def test_doubts(text, words):
    problem = the_problem(text)
    assert problem.grade is Grade.DOUBT and words in problem.message


@pytest.mark.parametrize(
    "doubtful, words, sound",
    [
        (
            "A sequence is a 's' if 'a' followed next by 'b'",
            "'s' for each 'machine'",
            "A sequence is a 's' for each 'machine' if 'a' followed next by 'b'",
        ),
        (
            "A sequence is a 's' if 'a' followed by no 'b' for 1 min",
            "differ in 'machine'",
            "A sequence is a 's' if 'a' followed by no 'b' with the same 'machine' for 1 min",
        ),
        (
            "A temporal pattern is a 'p' if 'a'. An event is a 'e' for each 'machine' from 'p' until 'b'",
            "'p' counts for every 'machine' in 'e'",
            "A temporal pattern is a 'p' for each 'machine' if 'a'."
            "An event is a 'e' for each 'machine' from 'p' until 'b'",
        ),
        ("An event is a 'e' if 'a'", "only instants", "An event is a 'e' if 'a' prolonged by 1 sec"),
        (
            "A sequence is a 's' for each 'machine' if 'a' followed by 'b'",
            "at the same time",
            "A sequence is a 's' for each 'machine' if 'a' followed after [any time] by 'b'",
        ),
    ],
)
def test_a_rule_that_does_not_suit_its_log(doubtful, words, sound):
    log = Intervals.of([(0, 0, "a"), (2, 2, "b")], machine=Text.of(["press", "lathe"]), note=Text.of("xy"))
    problem = the_problem(doubtful, log)
    assert problem.grade is Grade.DOUBT and words in problem.message
    assert checks.review(parse(sound), Vocabulary.of(log)) == []


@pytest.mark.parametrize(
    "name, column, warned",
    [
        ("tank", Text.of("pqqp"), True),
        ("orderId", np.array([1.0, 2, 2, 1]), True),
        ("severity", Text.of("pqpq"), False),
        ("message", Text.of("pqrs"), False),
        ("heat", np.array([1.0, 2, 2, 1]), False),
    ],
)
def test_a_column_of_things_is_known_by_its_name_or_its_contents(name, column, warned):
    log = Intervals.of([(0, 0, "a"), (1, 1, "b"), (2, 2, "a"), (3, 3, "b")], **{name: column})
    problems = checks.review(parse("An event is a 'e' from 'a' until 'b'"), Vocabulary.of(log))
    assert [f"for each '{name}'" in problem.message for problem in problems] == [True] * warned


def test_a_burst_that_an_event_would_drop_is_warned_of():
    log = Intervals.of([(5, 5, "a"), (9, 9, "a"), (5, 5, "a")])
    with pytest.warns(TconWarning, match="2 of these rows share one time") as caught:
        for count in (2, 3, 9):
            kb = parse(f"An event is a 'e' if at least {count} 'a' within 1 sec")
            checks.warn_of_misfits(kb, log, Vocabulary.of(log))
    assert len(caught) == 1


def test_a_stated_span_has_no_effect_on_signals():
    assert "no effect" in the_problem("The recording ends at 1 hour.", RECORDING).message


def test_an_event_of_starts_can_never_match():
    assert the_problem("An event is a 'e' if the start of 'a'.").grade is Grade.FUTILE


def test_numbered_names_are_not_taken_for_slips():
    assert checks.review(parse("An event is a 'Event2' if 'a'. A sequence is a 's' if 'Event3'.")) == []


def test_nesting_is_limited_without_recursion():
    def chain(length):
        return KnowledgeBase(tuple(Pattern(f"p{n}", (Reference(f"p{n + 1}"),)) for n in range(length)))

    checks.validate(chain(DEEPEST))
    with pytest.raises(RuleError, match=f"limit of {DEEPEST} levels"):
        checks.validate(chain(3000))


@pytest.mark.parametrize(
    "text, source, words",
    [
        ("An event is a 'e' if 'inhael'.", TABLE, "did you mean 'inhale'?"),
        ("An event is a 'e' if 'inhale' that meets no 'Exhale'.", TABLE, "did you mean 'exhale'?"),
        ("An event is a 'e' for each 'sid' if 'inhale'.", TABLE, "did you mean 'side'?"),
        ("An event is a 'e' if the sum of 'dorp' of 'inhale' is above 1.", TABLE, "did you mean 'drop'?"),
        ("An event is a 'e' if 'inhale' or 'left'.", TABLE, "with 'side' = 'left'"),
        ("An event is a 'e' if 'zzz'.", TABLE, "it has 'exhale', 'inhale'"),
        ("An event is a 'e' if 'inhale' with 'dorp' above 1.", TABLE, "did you mean 'drop'?"),
        ("An event is a 'e' if 'inhale' with 'side' = 'lefft'.", TABLE, "did you mean 'left'?"),
        ("An event is a 'e' if 'inhale' with 'side' above 1.", TABLE, "holds text"),
        ("A fuzzy variable is a 'dorp' of 'inhale' measuring 'dorp'.", TABLE, "did you mean 'drop'?"),
        ("A primitive pattern is a 'in' if 'x' = 1. An event is a 'e' if 'in'.", TABLE, "no rows of"),
        ("A primitive pattern is a 'p' if 'posture' is 'pron'.", RECORDING, "did you mean 'prone'?"),
        (
            "A primitive pattern is a 'still'. An event is a 'e' if 'stil'.",
            RECORDING,
            "did you mean 'still'?",
        ),
    ],
)
def test_a_name_that_the_data_lacks_is_never_silent(text, source, words):
    assert the_problem(text, source).grade is Grade.ABSENT
    with pytest.warns(TconWarning) as caught:
        checks.against(parse(text), source)
    assert words in str(caught[0].message)


def test_a_missing_channel_is_an_error_only_where_a_pattern_needs_it():
    features = "A feature is a 'Flow' from 'Flow', rectified.\nA feature is a 'level' from 'flow'.\n"
    checks.against(parse(features + "A primitive pattern is a 'p' if 'Flow' above 1."), RECORDING)
    with pytest.raises(RuleError, match="line 2: the recording has no channel 'flow'; did you mean 'Flow'"):
        checks.against(parse(features + "A primitive pattern is a 'p' if 'level' above 1."), RECORDING)


def test_a_label_need_only_be_in_one_source():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        checks.against(
            parse("An event is a 'e' if 'inhale' or 'sigh' or 'tacets'."),
            TABLE,
            Intervals.of([(0, 1, "sigh")]),
        )
