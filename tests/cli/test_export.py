import json

import pytest

RULES = "A sequence is a 'visit'\nif 'knock'\n   followed after [0 sec, 5 sec] by 'answer'.\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.tcon").write_text(RULES)
    (tmp_path / "door.csv").write_text("start,end,label\n0,1,knock\n3,4.5,answer\n")
    return tmp_path


@pytest.mark.parametrize(
    ("target", "name"), [("prolog", "out.pl"), ("json", "out.json"), ("text", "out.tcon")]
)
def test_the_way_back_gives_the_same_text(cli, target, name):
    assert cli("export", "rules.tcon", "--to", target, "-o", name).status == 0
    assert cli("export", name, "--to", "text").out == RULES


@pytest.mark.parametrize(
    ("target", "fact"),
    [
        ("prolog", "interval('answer', 3, 4.5, [recording = 'door'])."),
        ("iso", "interval('answer', 3, 4.5, [recording = 'door'])."),
        ("clips", '(interval (name "answer") (start 3) (end 4.5) (recording "door"))'),
    ],
)
def test_facts_are_included_when_asked_for(cli, target, fact):
    assert fact in cli("export", "rules.tcon", "--to", target, "--facts", "door.csv").out
    assert fact not in cli("export", "rules.tcon", "--to", target).out


def test_json_holds_the_facts(cli):
    answer = json.loads(cli("export", "rules.tcon", "--to", "json", "--facts", "door.csv").out)
    assert [row["label"] for row in answer["intervals"]] == ["knock", "answer"]


def test_an_edited_export_is_replaced_only_by_force(cli, folder):
    words, path = ("export", "rules.tcon", "--to", "clips", "-o", "out.clp"), folder / "out.clp"
    assert cli(*words).status == cli(*words, "--facts", "door.csv").status == 0
    path.write_text("; mine\n")
    refused = cli(*words)
    assert (refused.status, path.read_text()) == (2, "; mine\n") and "--force" in refused.err
    assert cli(*words, "--force").status == 0 and "defrule" in path.read_text()


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--to", "clips", "-o", "rules.tcon"], "is the rule file itself"),
        (["--to", "iso", "--facts", "door.csv", "-o", "door.csv", "--force"], "would be lost"),
        (["--to", "text", "--facts", "door.csv"], "rule text cannot hold intervals"),
        (["--to", "iso", "--facts", "absent.csv", "-o", "out.pl"], "absent.csv"),
        (["--to", "iso", "--rate", "10"], "--rate says how to read --facts"),
        (["--to", "iso", "-o", "."], "is a folder"),
    ],
)
def test_bad_input_changes_no_file(cli, folder, more, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    refused = cli("export", "rules.tcon", *more)
    assert refused.status == 2 and cause in refused.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_label_that_the_facts_lack_is_pointed_out(cli, folder):
    (folder / "door.csv").write_text("start,end,label\n0,1,knocks\n3,4,answer\n")
    assert "did you mean 'knocks'" in cli("export", "rules.tcon", "--to", "iso", "--facts", "door.csv").err


@pytest.mark.parametrize(("target", "name"), [("iso", "out.pl"), ("clips", "out.clp")])
def test_an_export_that_does_not_read_back_says_so(cli, target, name):
    cli("export", "rules.tcon", "--to", target, "-o", name)
    refused = cli("export", name, "--to", "text")
    assert refused.status == 2 and "tcon does not read" in refused.err
