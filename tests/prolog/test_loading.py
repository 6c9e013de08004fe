"""Rule files, exports and the pack in plain swipl."""

import os
import shutil
import subprocess

import pytest

from tcon.exports import rulefiles
from tcon.exports.prolog.writer import folder_files, to_prolog
from tcon.language.parser import parse
from tests.conftest import ROOT

AB = "A sequence is a 'ab' if 'a' followed after [0 sec, 5 sec] by 'b'."
BA = "A sequence is a 'ab' if 'b' followed after [0 sec, 9 sec] by 'a'."
TABLE = "start,end,label\n0,1,a\n2,3,b\n10,11,a\n"
SHOW = "load_intervals('ab.csv'), forall(sequence(N, S, E), writeln(N-S-E))"


@pytest.fixture
def swipl(tmp_path):
    """Runs a goal in a home of its own, and gives what it printed and what it complained of."""
    (tmp_path / "ab.csv").write_text(TABLE)
    home = {"HOME": str(tmp_path), "XDG_DATA_HOME": str(tmp_path / "data"), "XDG_CONFIG_HOME": str(tmp_path)}

    def run(goal):
        command = ["swipl", "-q", "-g", goal, "-t", "halt"]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | home, capture_output=True, text=True, input=""
        )
        return done.stdout.split(), done.stderr

    return run


def folder(path, rules):
    path.mkdir()
    for name, text in folder_files(parse(rules)).items():
        (path / name).write_text(text, encoding="utf-8")
    return path / "rules.pl"


def test_a_mined_folder_is_short_and_loads_wherever_it_is_moved(swipl, tmp_path):
    rules = folder(tmp_path / "mined", AB)
    assert len(rules.read_text().splitlines()) < 15
    assert rulefiles.load(rules) == parse(AB)
    rules.parent.rename(tmp_path / "other place")
    assert swipl(f"consult('other place/rules'), {SHOW}, list_undefined, list_void_declarations") == (
        ["ab-0-3"],
        "",
    )


def test_an_export_has_its_runtime_as_clauses_and_takes_facts_at_its_end(swipl, tmp_path):
    text = to_prolog(parse(AB))
    assert "\nmatch(Choice, Interval) -->\n" in text
    (tmp_path / "one.pl").write_text(text + "interval(b, 12, 13).\n", encoding="utf-8")
    assert len(rulefiles.load_facts(tmp_path / "one.pl")) == 1
    before = "use_module(library(dcg/basics)), use_module(library(dcg/high_order))"
    goal = f"{before}, consult(one), consult(one), {SHOW}, list_undefined"
    assert swipl(goal) == (["ab-0-3", "ab-10-13"], "")


def test_rule_files_stay_apart_in_modules_whatever_their_version(swipl, tmp_path):
    folder(tmp_path / "day", AB)
    night = folder(tmp_path / "night", BA)
    night.write_text(":- module(night, []).\n" + night.read_text())
    assert rulefiles.load(night) == parse(BA)
    shutil.copy(ROOT / "tests" / "formats" / "v1" / "runnable.pl", tmp_path)
    loads = "day:consult('day/rules'), old:consult(runnable), use_module('night/rules')"
    goal = f"{loads}, day:({SHOW}), night:({SHOW.replace('E', 'F')}), old:event(P, _, _), writeln(P)"
    assert swipl(goal) == (["ab-0-3", "ab-2-11", "pause"], "")


def test_two_rule_files_in_one_module_do_not_mix_in_silence(swipl, tmp_path):
    folder(tmp_path / "day", AB)
    folder(tmp_path / "night", BA)
    folder(tmp_path / "more", BA.replace("'ab'", "'ba'"))
    printed, complaint = swipl(f"consult('day/rules'), consult('night/rules'), {SHOW}")
    assert not printed and complaint.count("would mix: both define ab") == 2
    assert swipl(f"consult('day/rules'), consult('more/rules'), {SHOW}") == (["ab-0-3", "ba-2-11"], "")


@pytest.mark.parametrize(
    ("wrong", "named"),
    [("'b', [time(2, 2)])", "time/2"), ("where('b', [lasts(3)]))", "lasts(3)"), ("delayed('b', 5))", "`5'")],
)
def test_a_mistake_is_told_with_its_line(swipl, tmp_path, wrong, named):
    rules = folder(tmp_path / "day", AB)
    rules.write_text(rules.read_text().replace("'b')", wrong))
    line = rules.read_text().splitlines().index("sequence('ab', Start, End) -->") + 1
    _, complaint = swipl("consult('day/rules')")
    assert f"rules.pl:{line}:" in complaint and named in complaint


def test_the_folder_installs_as_a_pack(swipl, tmp_path):
    shutil.copytree(ROOT / "prolog", tmp_path / "tcon" / "prolog")
    shutil.copy(ROOT / "pack.pl", tmp_path / "tcon")
    (tmp_path / "data" / "swi-prolog" / "pack").mkdir(parents=True)
    options = f"[interactive(false), inquiry(false), package_directory('{tmp_path}/data/swi-prolog/pack')]"
    assert swipl(f"pack_install('file://{tmp_path}/tcon', {options})")[1] == ""
    steps = "phrase((first(a), followed_by(b), span(S, E)), [interval(a, 0, 1), interval(b, 1, 3)])"
    assert swipl(f"use_module(library(tcon)), {steps}, writeln(S-E)") == (["0-3"], "")
    rules = folder(tmp_path / "day", AB)
    rules.with_name("tcon_runtime.pl").unlink()
    assert swipl(f"use_module(library(tcon)), consult('day/rules'), {SHOW}") == (["ab-0-3"], "")


def test_a_table_as_a_spreadsheet_saves_it(swipl, tmp_path):
    text = '\ufeffRecording;Start;End;Label;drop;code\r\n7;0;1.5;"a;x";.5;007\r\n\r\n7;2;3; 12 ;;0x1\r\n'
    (tmp_path / "t.csv").write_bytes(text.encode())
    goal = f"use_module('{ROOT}/prolog/tcon'), load_intervals('t.csv')"
    assert swipl(goal + ", forall(interval(A, B, C, D), (writeq(A/B/C/D), nl))") == (
        ["'a;x'/0/1.5/[recording='7',drop=0.5,code='007']", "'12'/2/3/[recording='7',code='0x1']"],
        "",
    )


def test_a_wrong_table_is_refused_whole_with_its_line(swipl, tmp_path):
    wrong = {"5,4,a": "ends before", "10:30,11:00,a": "numbers of seconds", "1,2": "cells", "1,2,": "label"}
    for number, row in enumerate(wrong):
        (tmp_path / f"{number}.csv").write_text(f"{TABLE}{row}\n")
    each = "forall(between(0, 3, N), (atom_concat(N, '.csv', F), catch(load_intervals(F), E, print_message(error, E))))"
    printed, complaint = swipl(
        f"use_module('{ROOT}/prolog/tcon'), declare_rules, {each}, forall(interval(A, _, _), writeln(A))"
    )
    assert not printed
    for number, (line, words) in enumerate(zip(complaint.splitlines(), wrong.values(), strict=True)):
        assert f"{number}.csv:5:" in line and words in line


def test_an_edited_rule_file_can_be_loaded_again(swipl, tmp_path):
    folder(tmp_path / "day", AB)
    folder(tmp_path / "night", BA)
    again = "copy_file('night/rules.pl', 'day/rules.pl'), consult('day/rules')"
    parses = "forall(phrase(sequence(ab, A, B), _), writeln(A-B)), forall(sequence(ab, C, D), writeln(C-D))"
    assert swipl(f"consult('day/rules'), {SHOW}, {again}, {parses}") == (["ab-0-3", "2-11", "2-11"], "")
