"""Rule files on disk, and the commands `check` and `fmt`."""

import subprocess
import sys
import unicodedata

import numpy as np
import pytest

from benchmarks.blocks import verdicts
from tcon.exports import rulefiles
from tcon.language.parser import parse
from tcon.model.errors import RuleError, TconError, TconWarning
from tcon.model.intervals import Intervals, Text
from tcon.model.rules import Bounds, Duration, Earlier
from tcon.model.walking import CONSTRUCTS, constructs
from tests.conftest import ROOT

FROZEN = ROOT / "tests/formats/v1"
CLEAN = "# Café.\nA sequence is a 'entrée'\nif 'door open'\n   followed after [0.5 sec, 5 sec] by 'bell'.\n"
MESSY = "# Café.\na SEQUENCE is a ‘entrée’ if “door open” followed after [0,5...5 s] by 'bell'"


def test_the_frozen_text_opens_whole():
    kb = rulefiles.load(FROZEN / "rules.tcon")
    assert len(kb.statements) == 15
    assert kb.tolerance == Duration(500_000, "ms")
    assert kb.rules["pause"].label == "呼吸の停止"
    assert kb.rules["apnea"].steps[2].gap == Bounds.of(-5, 30)
    assert len(kb.rules["apnea"].remarks) == 2


@pytest.mark.parametrize("suffix", ["pl", "json"])
def test_the_frozen_exports_open_whole(suffix):
    assert rulefiles.load(FROZEN / f"rules.{suffix}") == rulefiles.load(FROZEN / "rules.tcon")
    assert rulefiles.load_facts(FROZEN / f"rules.{suffix}").rows() == [
        (0, 12.5, "still"),
        (15, 30, "desaturation"),
    ]


@pytest.mark.parametrize("suffix", ["tcon", "json"])
def test_the_samples_of_version_2_open_whole(suffix):
    kb = rulefiles.load(ROOT / f"tests/formats/v2/rules.{suffix}")
    assert kb == parse(rulefiles.written(rulefiles.load(ROOT / "tests/formats/v2/rules.tcon"), "text"))
    assert {name for statement in kb.statements for name in constructs(statement)} == set(CONSTRUCTS)
    assert (kb.span.end, kb.rules["meeting"].keys) == (Duration(28_800_000_000, "hours"), ("who", "other"))
    assert kb.rules["dip"].steps[3].alternatives[0].conditions[0].earlier == Earlier("bid", 2, 1, -1.5)


@pytest.mark.parametrize(
    "suffix, old, new",
    [
        ("tcon", "The tolerance", "The format is version 3. A new thing. The tolerance"),
        ("pl", "tcon_format(1).", "tcon_format(3).\nnew(thing)."),
        ("json", '"version": 1', '"version": 3, "new": 0'),
    ],
)
def test_a_newer_version_is_refused(suffix, old, new, tmp_path):
    path = tmp_path / f"rules.{suffix}"
    path.write_bytes((FROZEN / path.name).read_bytes().replace(old.encode(), new.encode(), 1))
    with pytest.raises(RuleError, match="version 3.*install a newer tcon") as caught:
        rulefiles.load(path)
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize("suffix", ["pl", "json"])
def test_intervals_read_back(suffix, tmp_path):
    columns = {"drop": np.array([np.inf, np.nan, -2.5]), "it's": Text.of(["inf", "", '"x"\n'])}
    start = np.array([-1, 0, 1_700_000_000_000_001])
    table = Intervals(start, start + 1, Text.of("aб%"), Text.of("uuv"), Text.of(["n 1"] * 3), columns)
    rulefiles.save(parse(CLEAN), path := tmp_path / f"rules.{suffix}", table)
    back = rulefiles.load_facts(path)
    assert rulefiles.load(path) == parse(CLEAN)
    assert (back.start.tolist(), back.end.tolist()) == (start.tolist(), (start + 1).tolist())
    for name in ("label", "channel", "recording"):
        assert getattr(back, name).tolist() == getattr(table, name).tolist()
    np.testing.assert_array_equal(back.attributes["drop"], columns["drop"])
    assert back.attributes["it's"].tolist() == columns["it's"].tolist()


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.replace("\n", "\r\n").encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("door open' ", "door\u00a0open'\u00a0").replace(" sec", "\u202fsec").encode(),
        CLEAN.replace("entrée", unicodedata.normalize("NFD", "entrée")).encode(),
        MESSY.encode(),
    ],
    ids=range(8),
)
def test_a_file_as_people_save_it(content, tmp_path):
    (path := tmp_path / "rules.txt").write_bytes(content)
    assert rulefiles.load(path) == parse(CLEAN)


@pytest.mark.parametrize("form", ["prolog", "json"])
def test_names_in_an_export_are_read_as_they_look(form, tmp_path):
    text = (
        rulefiles.written(parse(CLEAN), form)
        .replace("entrée", "entre\u0301e")
        .replace("door o", "door\u00a0o")
    )
    (path := tmp_path / "rules.txt").write_bytes(text.encode("utf-16"))
    assert rulefiles.load(path) == parse(CLEAN)


def test_a_windows_code_page_is_read_with_a_warning(tmp_path):
    (path := tmp_path / "rules.tcon").write_bytes(MESSY.encode("cp1252"))
    with pytest.warns(TconWarning, match="Windows-1252"):
        assert rulefiles.load(path) == parse(CLEAN)


@pytest.mark.parametrize(
    "name, content, words",
    [
        ("night.csv", b"start,end,label\n", "data, not a rule file"),
        ("rules.tcon", b"PK\x03\x04\x00\x00\x00\x08", "not text"),
        ("rules.tcon", b"{\\rtf1\\ansi An event}", "plain text"),
        ("rules.tcon", b"#" * (5 << 20), "larger than the limit"),
    ],
    ids=range(4),
)
def test_what_is_no_rule_file_is_named(name, content, words, tmp_path):
    (path := tmp_path / name).write_bytes(content)
    with pytest.raises(TconError, match=words):
        rulefiles.load(path)


def test_check_lists_every_problem_with_its_caret(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("start,end,label\n0,1,knock\n")
    (tmp_path / "r.tcon").write_text(
        "An event is a 'a' iff 'knock'.\nAn event is a 'b' if 'knok'.\nAn event is a 'c' [2 sec, 1 sec] if 'a'.\n"
        "An event is a 'd' if 'd'.\nAn event is a 'e' if 'a'.\nAn event is a 'e' if 'b'.\n"
    )
    outcome = cli("check", "r.tcon", "t.csv")
    lines = outcome.out.splitlines()
    places = ["1:19: error", "2:22: warning", "3:19: error", "4:15: error", "6:15: error"]
    assert [line.split(": ")[:2] for line in lines[::3]] == [
        f"r.tcon:{place}".split(": ") for place in places
    ]
    assert lines[3].endswith("did you mean 'knock'?")
    assert lines[4:6] == ["    An event is a 'b' if 'knok'.", " " * 25 + "^^^^^^"]
    assert (outcome.status, outcome.err) == (2, "r.tcon: 4 errors and 1 warning\n")


def test_check_exits_with_1_for_a_name_that_the_data_lacks(cli, tmp_path):
    (table := tmp_path / "t.csv").write_text("start,end,label\n0,1,bell\n")
    (rules := tmp_path / "r.tcon").write_text(CLEAN, encoding="utf-8")
    assert (cli("check", rules).status, cli("check", rules, table).status) == (0, 1)


def test_check_on_rules_alone_loads_no_numpy():
    code = "import sys, tcon.cli; tcon.cli.main(['check', sys.argv[1]]); print('numpy' in sys.modules)"
    said = subprocess.run([sys.executable, "-c", code, FROZEN / "rules.tcon"], capture_output=True, text=True)
    assert said.stdout.endswith("no problems in 13 statements\nFalse\n")


def test_fmt_rewrites_once_and_its_check_changes_nothing(cli, tmp_path):
    (path := tmp_path / "r.tcon").write_bytes(MESSY.encode())
    assert (cli("fmt", "--check", path).status, path.read_bytes()) == (1, MESSY.encode())
    assert (cli("fmt", path).status, path.read_bytes()) == (0, CLEAN.encode())
    assert cli("fmt", "--check", path).status == 0
    path.write_bytes(CLEAN.replace("\n", "\r\n").encode())
    assert cli("fmt", "--check", path).status == 0


def test_fmt_changes_nothing_that_it_cannot_keep(cli, tmp_path):
    files = {"good.tcon": MESSY.encode(), "bad.tcon": b"An event is", "facts.pl": b"interval(a,0,1)."}
    files["russian.tcon"] = "an aspect is a 'сон'".encode("cp1251")
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert cli("fmt", tmp_path / "good.tcon", tmp_path / "bad.tcon").status == 2
    assert cli("fmt", tmp_path / "facts.pl").status == 2
    assert "save it as UTF-8 first" in cli("fmt", tmp_path / "russian.tcon").err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_the_blocks_rules_name_the_action_of_the_clips(data):
    clips = verdicts(data).values()
    assert sum(named == {action} for action, named in clips) >= 0.95 * len(clips) > 0
