import csv
import json
from pathlib import Path

import pytest

MATCHES = """recording,level,name,start,end
n1,event,pause,0,3
n1,pattern,apnea,0,10
n1,pattern,apnea,40,50
n1,pattern,hypopnea,100,110
"""


@pytest.fixture(autouse=True)
def _tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("found.csv").write_text(MATCHES)
    Path("n1.truth.csv").write_text(
        "start,end,label\n5,15,Apnea\n45,55,Hypopnea\n70,80,Apnea\n111,115,Hypopnea\n"
    )


@pytest.fixture
def scores(cli):
    def by_scope_and_name(*flags):
        rows = json.loads(cli("evaluate", "found.csv", "n1.truth.csv", "--json", *flags).out)["scores"]
        return {(row["scope"], row["name"]): row for row in rows}

    return by_scope_and_name


def counts(row, names=("found", "reference", "paired")):
    return tuple(row[name] for name in names)


def test_the_highest_level_is_scored_by_event_epoch_and_class(scores):
    rows = scores()
    assert counts(rows["all", ""]) == (3, 4, 2) and rows["all", ""]["f1"] == round(4 / 7, 4)
    assert counts(rows["all", ""], ("tp", "fn", "tn", "fp")) == (3, 1, 0, 0)
    assert counts(rows["name", "apnea"]) == (2, 4, 2)
    assert counts(rows["class", "apnea"], ("tp", "fn", "tn", "fp")) == (1, 0, 1, 1)


@pytest.mark.parametrize(
    "flags, expected",
    [
        (("--level", "event"), (1, 4, 0)),
        (("--name", "hypo*"), (1, 4, 0)),
        (("--against", "apnea"), (3, 2, 1)),
        (("--slack", 2), (3, 4, 3)),
    ],
)
def test_flags_choose_what_is_compared(scores, flags, expected):
    assert counts(scores(*flags)["all", ""]) == expected


def test_a_reference_file_picks_its_recording_by_name(scores):
    Path("found.csv").write_text(MATCHES + "n2,pattern,apnea,70,80\n")
    assert counts(scores()["all", ""]) == (3, 4, 2)


def test_nothing_found_scores_zero(scores):
    Path("found.csv").write_text(MATCHES.splitlines()[0])
    assert counts(scores()["all", ""], ("f1", "precision")) == (0, None)


def test_piped_output_is_csv_and_a_terminal_gets_sections(cli, monkeypatch):
    first = next(csv.DictReader(cli("evaluate", "found.csv", "n1.truth.csv").out.splitlines()))
    assert (first["scope"], first["f1"]) == ("all", "0.5714")
    monkeypatch.setattr("tcon.cli.evaluate.on_terminal", lambda: True)
    shown = cli("evaluate", "found.csv", "n1.truth.csv").out
    assert all(word in shown for word in ("Events", "0.571", "Epochs of 30 s", "Classes", "Rand index"))


@pytest.mark.parametrize(
    "flags, cause",
    [
        (("--name", "apnoea"), "did you mean 'apnea'"),
        (("--epoch", 0), "positive"),
        (("--slack", -1), "slack"),
    ],
)
def test_bad_flags(cli, flags, cause):
    done = cli("evaluate", "found.csv", "n1.truth.csv", *flags)
    assert (done.status, done.out, cause in done.err) == (2, "", True)
