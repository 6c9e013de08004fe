import pytest

from tcon.language.parser import LONGEST_TEXT, parse, read
from tcon.language.printer import WIDTH, render
from tcon.model.errors import RuleError, TconWarning
from tcon.model.rules import (
    Absence,
    Bounds,
    Comment,
    Comparison,
    Condition,
    Duration,
    Event,
    Pattern,
    Primitive,
    Range,
    Reference,
    Relation,
    Remark,
    Sequence,
    Step,
)


def only(text):
    (statement,) = parse(text).statements
    return statement


def test_the_notation_of_the_tcon_paper():
    kb = parse(
        "A Primitive pattern is a ‘D1’ \nif \n ‘door  angle’ ∈  [0.25, 1] \nand \n‘wind’ = 0 \n"
        "An event is a \n\n‘Event1’ \nif \n ‘D1’ \n is more or less simultaneous \n"
        "(‘dim \n\nlight’ \n and \n ‘tacets’) \n"
        "A sequence is a \n‘Sequence1’ [4 sec, 9 sec] \nif \n‘Event1’: ‘open door’ \n[1 sec, 3 sec] \n"
        "followed after [0,5 sec, 2 sec] by \n‘Event2’: ‘draught’ \n"
        "A temporal pattern is a \n ‘Pattern 1’ \nif \n ‘Sequence1’: [4 sec, 8 sec] \n or \n ‘Sequence2’ "
    )
    door = Reference("Event1", Bounds.of(1, 3), note="open door")
    draught = Step((Reference("Event2", note="draught"),), Bounds.of(0.5, 2))
    assert kb.statements == (
        Primitive("D1", (Condition("door  angle", Range(0.25, 1)), Condition("wind", Comparison("=", 0)))),
        Event("Event1", ((Reference("D1"),), (Reference("dim light"), Reference("tacets")))),
        Sequence("Sequence1", (Step((door,)), draught), Bounds.of(4, 9)),
        Pattern("Pattern 1", (Reference("Sequence1", Bounds.of(4, 8)), Reference("Sequence2"))),
    )


def test_the_notation_of_the_tskm_paper():
    kb = parse(
        "symbol: sit\nrule: A PrimitivePattern is a 'sit' if\n'knee' in [80.5,100.25].\nlabel: sitting down\n"
        "A TemporalPattern is a 'rest' [1200...3400 ms]\nif 'S1' [1200...2000 ms]\n"
    )
    ms = [Duration(n * 1000, "ms") for n in (1200, 2000, 3400)]
    knee = Condition("knee", Range(80.5, 100.25))
    assert kb.statements == (
        Primitive("sit", (knee,), label="sitting down", remarks=(Remark(" symbol: sit"),)),
        Pattern("rest", (Reference("S1", Bounds(ms[0], ms[1])),), Bounds(ms[0], ms[2])),
    )


def test_every_kind_of_step():
    rule = only(
        "A SEQUENCE IS AN 'x' IF 'a' with a 'drop' of at least 3 that is during no 'w', give or take 2 s"
        " Optionally Followed By ('b' or 'c') [at most 1 sec] repeated 1 to 3 times, [0, 2 sec] apart"
        " followed after [-1 sec, ∞] by 'd' without 'e' in between followed by no 'f' for 5 seconds"
    )
    conditions, relations = (
        (Condition("drop", Comparison(">=", 3)),),
        (Relation("during", "w", Duration.of(2), True),),
    )
    short = tuple(Reference(name, Bounds.of(None, 1)) for name in "bc")
    assert rule.steps == (
        Step((Reference("a", None, conditions, relations),)),
        Step(short, None, 0, 3, Bounds.of(0, 2)),
        Step((Reference("d"),), Bounds.of(-1, None), without=(Reference("e"),)),
    )
    assert rule.absence == Absence((Reference("f"),), Duration.of(5))


@pytest.mark.parametrize(
    "written, low, high",
    [
        ("[250 ms, 1.5 min]", 0.25, 90),
        ("[1 hour, 2 DAYS]", 3600, 172_800),
        ("[1,5 sec; 2,5 sec]", 1.5, 2.5),
        ("[1,5 sec,2 sec]", 1.5, 2),
        ("[1,5 sec]", 1, 5),
        ("[1…2 h]", 3600, 7200),
        ("[−1s to .5s]", -1, 0.5),
        ("[0.000001\u00a0sec,\u202f1e3 sec]", 1e-6, 1000),
    ],
)
def test_bounds_as_people_write_them(written, low, high):
    bounds = only(f"A sequence is a 'x' if 'a' followed after {written} by 'b'").steps[1].gap
    assert (bounds.low.seconds, bounds.high.seconds) == (low, high)


@pytest.mark.parametrize(
    "written",
    ["'l\\'été x'", "'l''été x'", '"l\'été x"', "“l'été x”", "„l'été x“", "« l'été x »", "‘l'été\n  x’"]
    + ["'l\\'e\u0301te\u0301\u00a0x\u200b'"],
)
def test_a_name_as_people_quote_it(written):
    assert only(f"An aspect is a {written}.").name == "l'été x"


def test_comments_stay_where_they_were_written():
    text = (
        "# Alone.\n\n# Above.\nA sequence is a 'x'  # Heading.\nif 'a'\n"
        "   # Within.\n   followed by 'b # no comment'.  # Last.\n\n# End.\n"
    )
    kb = parse(text)
    assert (kb.statements[0], kb.statements[2]) == (Comment((" Alone.",)), Comment((" End.",)))
    assert render(kb) == text


def test_a_long_step_is_wrapped():
    text = render(
        parse("A sequence is a 'x' if 'a' followed by " + " or ".join(f"'label {n}'" for n in range(30)))
    )
    assert max(map(len, text.splitlines())) <= WIDTH
    assert len(only(text).steps[1].alternatives) == 30


@pytest.mark.parametrize(
    "body, at, words",
    [
        ("if 'a' folowed by 'b'", "folowed", "did you mean 'followed'?"),
        ("if 'a followed by 'b'", "b'", "close every name"),
        ("if 'a' followed by 'b", "'b", "this quote is never closed"),
        ("if ('a' or 'b' followed by 'c'", "(", "this '(' is never closed"),
        ("if 'a' [1, 2]", "1", "needs a unit"),
        ("if 'a' [1 sek, 2 sec]", "sek", "did you mean 'sec'?"),
        ("if 'a' [1,500 ms, 2 sec]", "1,500", "could mean 1.500 or 1500"),
        ("if 'a' [1,5,2 sec]", ",5", "decimal comma"),
        ("if 'a' [1 sec, ]", "]", "[at least 1 sec]"),
        ("if 'a' [1 sec, 1e30 days]", "1e30", "limit of 36,000 years"),
        ("if 'a' and 'b'", "and", "write 'or'"),
        ("if 'a' followed by 'b' within 5 sec", "within", "followed within 5 sec by"),
        ("if 'a' not followed by 'b'", "not", "followed by no 'b' for 5 sec"),
        ("if 'a' during 'b'", "during", "that is during 'b'"),
        ("if 'a' followed by optional 'b'", "optional", "optionally followed by"),
        ("if 'a' [0-5 sec]", "-5", "by a comma"),
        ("if 'a' with 'drop' above 3%", "%", "takes no unit"),
        ("if apnea", "apnea", "in quotes, such as 'apnea'"),
        ("if 'a'. followed by 'b'", "followed", "remove the full stop"),
        ("if " + "(" * 5000, "(" * 4960 + "\n", "nested deeper than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_syntax_error_has_its_place_and_plain_words(body, at, words):
    with pytest.raises(RuleError) as caught:
        parse(f"A sequence is a 'x'\n{body}\n", "r.tcon")
    error = caught.value
    assert (error.file, error.line, error.column) == ("r.tcon", 2, f"{body}\n".index(at) + 1)
    assert words in error.message


@pytest.mark.parametrize(
    "guess, words",
    [
        ("An event is a 'x' if 'a' and not 'b'", "'a' except while 'b'"),
        ("An event is a 'x' if 'a' but not 'b'", "'a' except while 'b'"),
        ("An event is a 'x' if 'a' unless 'b'", "'a' except while 'b'"),
        ("An event is a 'x' if 'a' without 'b'", "'a' except while 'b'"),
        ("An event is a 'x' if 'a' while not 'b'", "'a' except while 'b'"),
        ("An event is a 'x' if 'a' except when 'b'", "'a' except while 'b'"),
        ("An event is a 'x' if not 'b'", "the recording except while 'b'"),
        ("An event is a 'x' if 'a' except while 'b' or 'c'", "write brackets"),
        ("An event is a 'x' if 'a' that meets 'b' delayed by 1 sec", "write brackets"),
        ("An event is a 'x' if 2 of ('a', 'b', 'c')", "at least 2 of ('a', 'b', 'c')"),
        ("An event is a 'x' if any two of 'a', 'b'", "at least 2 of ('a', 'b', 'c')"),
        ("An event is a 'x' if at least 2 of 'a', 'b', 'c'", "at least 2 of ('a', 'b', 'c')"),
        ("An event is a 'x' if more than 10 'a' within 1 min", "at least 11 'alarm' within"),
        ("An event is a 'x' if at least 11 'a' in 1 min", "at least 11 'alarm' within"),
        ("An event is a 'x' if at most 2 'a' within 1 min", "the count of 'ping' over the past"),
        ("An event is a 'x' if the number of 'a' is above 3", "the count of 'ping'"),
        ("An event is a 'x' if at most 2 of ('a', 'b', 'c')", "except while at least 3 of"),
        ("An event is a 'x' if no 'a' for 5 min", "over the past 5 min is 0"),
        ("An event is a 'x' if the count of distinct 'p' of 'a' is 3", "to count values"),
        ("An event is a 'x' if the time of 'a' over the past 1 min is 3", "the sum of 'duration'"),
        ("An event is a 'x' if 'a' with 'v' greater than 3", "compare with: above"),
        ("An event is a 'x' if 'a' that is inside no the 5 sec after 'b'", "takes a plain name"),
        ("A sequence is a 'x' if 'a' not preceded by 'b'", "except while the 5 sec after 'b'"),
        ("A sequence is a 'x' if 'a' repeated 3 times within 1 min", "at least 3 'a' within 1 min"),
        ("A sequence is a 'x' if ('a' followed by 'b') repeated", "a sequence of their own"),
        ("A sequence is a 'x' if 'a' and 'b' in any order", "for any order"),
        ("An event is a 'x' if the sum of 'p' of 'a' within 1 h above 3", "over the past 1 hour is"),
        ("An event is a 'x' if 'on' until 'off'", "from 'on' until 'off'"),
        ("An event is a 'x' from 'on' to 'off'", "from 'on' until 'off'"),
        ("An event is a 'x' initially on from 'on' until 'off'", "from the start of the recording or"),
        ("A state is a 'x' from 'on' until 'off'", "An event is a 'lit' from"),
        ("An event is a 'x' per 'machine' if 'a'", "for each 'machine' if"),
        ("An event is a 'x' if 'a' for each 'machine'", "after the name of the rule"),
        ("For each 'machine', an event is a 'x' if 'a'", "after the name of the rule"),
        ("An event is a 'x' for each 'p' and 'q' if 'a' of 'q'", "of the second"),
        ("An event is a 'x' if 'a' for 5 min", "once it has held for"),
        ("A sequence is a 'x' if 'a' immediately followed by 'b'", "followed next by"),
        ("A sequence is a 'x' if 'a' followed directly by 'b'", "followed next by"),
        ("A sequence is a 'x' if 'a' followed by 'b' with same 'user'", "with the same 'user'"),
        (
            "A sequence is a 'x' if 'a' followed by 'b' with 'p' below the previous 'p'",
            "that of the step before",
        ),
        ("A sequence is a 'x' if 'a' followed by 'b' with 'p' below that of 'a'", "that of step 1"),
        ("A sequence is a 'x' if start of 'a' followed by 'b'", "the start of 'a'"),
        ("An event is a 'x' from 'on' until 'off' for at most 5 min", "once it has held for 5 min"),
        ("A sequence is a 'x' if 'a' followed by 'b' with 'p' at least 10% above that", "1.1 times that of"),
        ("The recording lasts 8 hours", "runs from 0 sec to"),
    ],
)
def test_a_guess_is_answered_with_the_right_wording(guess, words):
    assert words in read(guess).problems[0].message


@pytest.mark.parametrize(
    "written, meant",
    [
        ("the start of 'a' [1 sec, 2 sec] with 'x' = 1", "the start of ('a' [1 sec, 2 sec] with 'x' = 1)"),
        ("the end of 'a' prolonged by 1 second", "(the end of 'a') prolonged by 1 sec"),
        ("the start of 'a' that has held for 1 min", "the start of ('a' once it has held for 1 min)"),
        ("the start of 'a' while 'b' except while 'c'", "((the start of 'a') while 'b') except while 'c'"),
        ("the end of 'a' or 'b' of either", "(the end of 'a') or ('b' of either)"),
        ("the end of 'a' with the same 'user'", "(the end of 'a') with 'user' = that of the previous step"),
        ("at least 2 of ('a', 'b' or 'c', and ('d' or 'e'))", "at least 2 of ('a', 'b', 'c', ('d' or 'e'))"),
        ("'a' with the same 'u' as step 1", "'a' with 'u' = that of the first step"),
        ("'a' with a different 'u' from step 1", "'a' with 'u' other than that of step 1"),
        ("'a' followed within 1 min by 'b'", "'a' followed after [0 min, 1 min] by 'b'"),
        ("the count of 'a' over the last 1 min is 0", "the count of 'a' over the past 1 min is 0"),
        ("the average of 'x' of 'a' or 'b' is 2", "the mean of 'x' of ('a' or 'b') is = 2"),
    ],
)
def test_what_the_words_round_a_name_belong_to(written, meant):
    assert only(f"A sequence is a 'x' if {written}") == only(f"A sequence is a 'x' if {meant}")


def test_a_caret_stands_under_wide_characters():
    with pytest.raises(RuleError) as caught:
        parse("An event is a '呼吸' iff 'a'")
    assert str(caught.value).splitlines()[-1] == " " * (4 + len("An event is a '") + 4 + 2) + "^^^"


def test_reading_goes_on_after_an_error_even_without_full_stops():
    reading = read("An event is a 'a' if\nAn event is a 'b' if 'x'\nAn event is a 'c' if 'x' 'y'\n")
    assert [problem.place.line for problem in reading.problems] == [1, 3]
    assert list(reading.kb.rules) == ["b"]


@pytest.mark.parametrize(
    "text, words",
    [
        ("An event is a 'x' if 'a' and 'b'", "'and' joins alternatives"),
        ("A sequence is a 'x' if 'a': 'rest [1 sec, 2 sec]'", "close the quote before them"),
    ],
)
def test_notation_that_misleads_is_warned_of(text, words):
    with pytest.warns(TconWarning, match=words):
        parse(text)


def test_text_beyond_the_limit_is_refused():
    with pytest.raises(RuleError, match="longer than the limit"):
        parse("#" * (LONGEST_TEXT + 1))
