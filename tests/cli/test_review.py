import json
import shutil

import pytest

import tcon
from tcon.report.review.fingerprints import fingerprints
from tests.conftest import ROOT

FROZEN = ROOT / "tests" / "formats" / "v1"
ROWS = [(0, 1, "a"), (1, 2, "b"), (0.5, 3, "c"), (10, 11, "a"), (11, 12, "b")]

RULES = """\
# Kept.
An event is a 'E' labelled 'first' if 'a'.
An event is a 'F' if 'b' that intersects 'G'.
An event is a 'G' if 'c'.
A sequence is a 'S' if 'E': 'first' followed after [0 sec, 1 sec] by 'F' without 'G' in between
   followed by no 'E' for 1 sec.
A temporal pattern is a 'P' if 'S' or 'E'.
A fuzzy variable is a 'length' of 'P' measuring 'duration' of 'E'.
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.tcon").write_text(RULES)
    return tmp_path


def save(folder, entries, file="answers.json", **top):
    marks = fingerprints(tcon.parse(RULES)._kb)
    rules = [{"rule": rule, "fingerprint": marks[rule], **entry} for rule, entry in entries.items()]
    (folder / file).write_text(json.dumps({"format": "tcon answers", "version": 1, "rules": rules, **top}))
    return file


def test_names_are_applied_everywhere_and_change_no_match(cli, folder):
    names = {"E": "F", "F": "E", "G": "it's long", "S": "knock", "P": "Klopfen ✓"}
    assert (
        cli("review", "rules.tcon", save(folder, {old: {"name": new} for old, new in names.items()})).status
        == 0
    )
    before, after = (tcon.load(file).match(ROWS) for file in ("rules.tcon", "rules.reviewed.tcon"))
    assert set(before.name) >= {"E", "F", "G", "P"} and before.length.notna().any()
    assert after.equals(before.assign(name=before.name.astype(str).map(names)).astype(after.dtypes))
    assert "# Kept." in (folder / "rules.reviewed.tcon").read_text()
    assert (folder / "rules.tcon").read_text() == RULES


def test_names_are_applied_inside_states_and_derived_intervals(cli, folder):
    text = """
    An event is a 'E' for each 'room' from 'on' until 'off'.
    An event is a 'F' from the end of 'E' until at least 2 'E' within 3 sec.
    An event is a 'G' if the recording except while 'E'.
    An event is a 'H' if anything except while 'E'.
    """
    (folder / "rules.tcon").write_text(text)
    assert cli("review", ".", save(folder, {}, rules=[{"rule": "E", "name": "lit"}])).status == 0
    before, after = tcon.parse(text), tcon.load("rules.reviewed.tcon")
    assert after == tcon.parse(text.replace("'E'", "'lit'"))
    assert list(fingerprints(after._kb).values()) == list(fingerprints(before._kb).values())
    assert len(set(fingerprints(after._kb).values())) == 4


def test_a_renamed_primitive_pattern_keeps_the_filters_of_its_own_aspect(cli, folder):
    text = "An aspect is a 'A' ignoring runs under 2 sec.\nA primitive pattern is a 'A' if 'x' above 0."
    (folder / "rules.tcon").write_text(text)
    entries = [{"rule": "A", "name": "up"}]
    assert cli("review", ".", save(folder, {}, rules=entries)).status == 0
    found = tcon.load("rules.reviewed.tcon").match(
        {"x": [0, 0, 1, 0, 0, 1, 1, 1]}, rate=1, level="succession"
    )
    assert found.query("name == 'up'").start.tolist() == [5]


def test_the_frozen_answers_open_whole_and_are_tallied_by_count_and_time(cli, folder):
    shutil.copy(FROZEN / "answered.tcon", "answered.tcon")
    done = cli("review", "answered.tcon", FROZEN / "answers.json")
    assert (done.status, "warning" in done.err) == (0, False)
    assert [row for row in done.out.splitlines()[1:] if row.split(",")[3] != "0"] == [
        "correct,pattern,yes,1,1,1",
        "correct,event,yes,1,0.5,0.75",
        "correct,event,no,1,0.5,0.25",
        "duration,pattern,maybe,1,1,1",
        "readable,pattern,yes,1,1,1",
        "new,pattern,no,1,1,1",
        "parts,event,yes,1,0.5,0.5",
        "parts,event,don't know,1,0.5,0.5",
    ]
    text = (folder / "answered.reviewed.tcon").read_text()
    assert "# Reviewed by first reader: no. Only a loose sensor.\nAn event is a 'Event2'" in text
    assert "A temporal pattern is a 'stroke'" in text and "if 'pressing' [1 sec, 2 sec]" in text


def test_answers_still_find_rules_that_were_renamed(cli, folder):
    said = {"answers": {"correct": "yes"}}
    cli("review", "rules.tcon", save(folder, {"E": {"name": "tap", **said}}))
    again = save(folder, {"E": {"name": "rap", **said}, "S": {"name": "knock"}})
    assert "warning" not in cli("review", "rules.reviewed.tcon", again, "-o", "second.tcon").err
    assert tcon.load("second.tcon").names() == ["rap", "F", "G", "knock", "P"]
    assert (folder / "second.tcon").read_text().count("# Reviewed: yes") == 1


def test_several_people_are_tallied_together_and_the_first_name_stays(cli, folder):
    one = save(folder, {"P": {"name": "one", "answers": {"correct": "yes"}}}, "1.json")
    two = save(folder, {"P": {"name": "two", "answers": {"correct": "Don’t know"}}}, "2.json")
    done = cli("review", "rules.tcon", one, two)
    assert "correct,pattern,don't know,1,0.5,\n" in done.out and "'one', stays" in done.err


def test_a_rule_with_other_bounds_is_the_same_rule_but_a_rebuilt_one_is_not(cli, folder):
    answers = save(folder, {"E": {"name": "tap"}, "S": {"name": "knock"}})
    (folder / "rules.tcon").write_text(RULES.replace("if 'a'", "if 'a' [1 sec, 2 sec]"))
    done = cli("review", "rules.tcon", answers)
    assert "changed since the report" in done.err and "2 new names" in done.err
    assert "'a' [1 sec, 2 sec]" in (folder / "rules.reviewed.tcon").read_text()
    (folder / "rules.tcon").write_text(RULES.replace("if 'c'", "if 'z'"))
    done = cli("review", "rules.tcon", answers)
    assert "what was reviewed as 'S'; --by-name" in done.err and "1 new name " in done.err
    (folder / "rules.tcon").write_text("An event is a 'E' if 'z'.")
    done = cli("review", "rules.tcon", answers)
    assert done.status == 2 and "is about other rules" in done.err
    assert "1 new name " in cli("review", "rules.tcon", answers, "--by-name").err


def test_nothing_edited_is_replaced_unasked(cli, folder):
    answers, reviewed = save(folder, {"E": {"name": "tap"}}), folder / "rules.reviewed.tcon"
    assert [cli("review", "rules.tcon", answers).status for _ in range(2)] == [0, 0]
    reviewed.write_text("# Mine.")
    for output in ("rules.reviewed.tcon", "rules.tcon", answers):
        assert cli("review", "rules.tcon", answers, "-o", output).status == 2
    assert (reviewed.read_text(), (folder / "rules.tcon").read_text()) == ("# Mine.", RULES)
    assert cli("review", "rules.tcon", answers, "-o", "rules.tcon", "--force").status == 0
    assert "tap" in tcon.load("rules.tcon").names()


@pytest.mark.parametrize(
    ("entries", "top", "cause"),
    [
        ({"E": {"name": "F"}}, {}, "'E' cannot be named 'F'"),
        ({"E": {"name": "b"}}, {}, "'E' cannot be named 'b'"),
        ({"E": {"name": "tacets"}}, {}, "cannot be named 'tacets'"),
        ({"E": {"name": 7}}, {}, "at 'E': \"name\" must be text"),
        ({"E": {"answers": {"correct": "sure"}}}, {}, '"sure" is no answer'),
        ({"E": {"nme": "tap"}}, {}, '"nme" is unknown'),
        ({}, {"version": 2}, "has version 2"),
        ({}, {"format": "other"}, "is not a file of answers"),
    ],
)
def test_bad_answers_are_refused_and_nothing_is_written(cli, folder, entries, top, cause):
    done = cli("review", "rules.tcon", save(folder, entries, **top))
    assert done.status == 2 and cause in done.err
    assert not (folder / "rules.reviewed.tcon").exists()


@pytest.mark.parametrize("content", [b"", b"[" * 100_000, b'{"format": "tcon answers",', b"\x00\x01\x02"])
def test_a_damaged_file_of_answers_is_refused(cli, folder, content):
    (folder / "answers.json").write_bytes(content)
    done = cli("review", "rules.tcon", "answers.json")
    assert done.status == 2 and "answers.json" in done.err
