import csv
import json
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import edfio
import numpy as np
import pytest

import tcon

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


def test_python_gives_the_commands_first_row(scores):
    row = scores("--name", "apnea", "--slack", 2, "--duration", 300)["all", ""]
    called = tcon.evaluate("found.csv", "n1.truth.csv", name="apnea", slack=2, duration=300)
    assert called == pytest.approx({key: row[key] for key in called}, abs=1e-4)
    assert 0 < called["chance_f1"] < called["f1"]


def test_cycles_are_paired_by_phase(cli):
    edges = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, 201))
    ticks = np.linspace(edges[0], edges[-1], 201)
    for name, times in (("cycles.csv", edges), ("metronome.csv", ticks)):
        Path(name).write_text("start,end,label\n" + "".join(f"{a},{b},c\n" for a, b in pairwise(times)))
    by_overlap, by_phase = (
        json.loads(cli("evaluate", "metronome.csv", "cycles.csv", "--json", *flags).out)["scores"][0]
        for flags in ((), ("--cycles",))
    )
    assert min(by_overlap["f1"], by_overlap["chance_f1"]) > 0.9 and by_phase["f1"] < 0.4


def annotations(name, started, onsets):
    rows = [edfio.EdfAnnotation(onset, 10, "apnea") for onset in onsets]
    recording = edfio.Recording(startdate=started.date())
    edfio.Edf([], recording=recording, starttime=started.time(), annotations=rows).write(name)


def test_files_that_both_have_start_times_are_laid_by_them(cli):
    annotations("early.edf", datetime(2024, 3, 1, 23, 45), [1900, 2500])
    annotations("late.edf", datetime(2024, 3, 2, 0, 15), [100, 700])
    Path("dated.csv").write_text("start,end,label\n2024-03-02 00:16:40,2024-03-02 00:16:50,apnea\n")
    done = cli("evaluate", "late.edf", "early.edf", "--json")
    assert json.loads(done.out)["scores"][0]["f1"] == 1 and "the first starts 1800 s later" in done.err
    for files in (("dated.csv", "late.edf"), ("late.edf", "dated.csv")):
        assert counts(tcon.evaluate(*files), ("paired", "epochs")) == (1, 24)
    assert counts(tcon.evaluate("dated.csv", "dated.csv"), ("paired", "epochs")) == (1, 1)


def test_start_times_that_cannot_be_used_are_named():
    annotations("real.edf", datetime(2024, 3, 1, 23, 45), [100])
    annotations("blanked.edf", datetime(1985, 1, 1), [100])
    with pytest.warns(tcon.TconWarning, match="do not meet"):
        assert tcon.evaluate("real.edf", "blanked.edf")["f1"] == 1
    Path("dated.csv").write_text("start,end,label\n2024-03-02 00:16:40,2024-03-02 00:16:50,apnea\n")
    with pytest.warns(tcon.TconWarning, match="dated.csv gives clock times"):
        assert tcon.evaluate("found.csv", "dated.csv")["f1"] == 0
