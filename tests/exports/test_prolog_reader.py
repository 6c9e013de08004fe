import subprocess

import pytest

from tcon.exports.prolog.reader import from_prolog
from tcon.exports.prolog.writer import clauses, to_prolog
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.model.errors import RuleError
from tcon.model.rules import Comment
from tests.conftest import ROOT

RULES = "A sequence is a 'greeting'\nif 'knock'\n   followed after [0 sec, 5 sec] by 'answer'.\n"


def test_an_edited_bound_shows_in_the_text_and_in_the_matches(cli, tmp_path):
    rules, table = tmp_path / "rules.pl", tmp_path / "door.csv"
    table.write_text("start,end,label\n0,1,knock\n8,9,answer\n")
    rules.write_text(to_prolog(parse(RULES)), encoding="utf-8")
    assert "greeting" not in cli("match", rules, table).out
    rules.write_text(rules.read_text(encoding="utf-8").replace("sec(5)]", "sec(7.5)]", 1), encoding="utf-8")
    assert cli("export", rules, "--to", "text").out == RULES.replace("5 sec", "7.5 sec")
    assert "greeting,0,9" in cli("match", rules, table).out


def test_clauses_as_swi_prolog_prints_them_give_the_same_rules(tmp_path):
    kb = parse((ROOT / "tests/formats/v1/rules.tcon").read_text(encoding="utf-8"))
    goal = "set_stream(user_input, encoding(utf8)), set_stream(user_output, encoding(utf8)), repeat, read(T),"
    goal += "(T == end_of_file -> halt ; portray_clause(T), fail)"
    printed = subprocess.run(
        ["swipl", "-q", "-g", goal], input=clauses(kb).encode(), capture_output=True
    ).stdout
    text = printed.decode().replace("|: ", "")
    assert "'apnea'" not in text

    def without_comments(kb):
        return [line for line in render(kb).splitlines() if line and not line.startswith("#")]

    assert without_comments(from_prolog(text)) == without_comments(kb)


def test_comments_added_by_hand_are_kept():
    kb = from_prolog(
        "/* Alone. */\n\n% Above.\nevent(e, S, E) --> % Within.\n while(a), span(S, E). % After.\n"
        "interval(a, 0, 1.5, [drop = 3]).\nrecorded(night, 0, 9).\n"
    )
    assert kb.statements[0] == Comment((" Alone.",))
    assert [remark.text for remark in kb.rules["e"].remarks] == [" Above.", " Within.", " After."]


@pytest.mark.parametrize(
    "clause, words",
    [
        (":- open('made', write, S), close(S).", "directive is outside the rule language"),
        (":- initialization(main).", "directive is outside the rule language"),
        ("likes(X, Y) :- event(X, _, Y).", "clause for likes/2 is outside the rule language"),
        ("interval(a, 0, 1) :- open('made', write, _).", "outside the rule language"),
        ("event(e, S, E) --> while(a), {open('made', write, _)}, span(S, E).", "outside the rule language"),
        ("event(e, S, E) --> while(a), span(E, S).", "expected the variable S"),
        ("event(e, S, E) --> whlie(a), span(S, E).", "did you mean 'while/1'?"),
        ("event(Name, S, E) --> while(a), span(S, E).", "expected a name"),
        ("event(e, S, E) --> while(a), span(S, E, [1, 2]).", "a time such as sec(10)"),
        ("tolerance(sec(1+1)).", "expected a number"),
        ("labelled(sequence, greting, hello).", "did you mean 'greeting'?"),
        ("aspect(a, [] .", "expected a comma or ')'"),
        ("aspect('a, []).", "never closed"),
        ("aspect(a, " + "[" * 9000 + ").", "nested deeper than the limit"),
    ],
    ids=lambda value: value[:40],
)
def test_a_foreign_clause_is_refused_with_its_line_and_not_run(clause, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = to_prolog(parse(RULES))
    with pytest.raises(RuleError) as caught:
        from_prolog(f"{text}{clause}\n", "rules.pl")
    assert caught.value.line == text.count("\n") + 1
    assert words in caught.value.message
    assert not list(tmp_path.iterdir())
