import csv
import io
import shutil

import edfio
import pytest

import tcon
from tcon.io.reading import read_intervals
from tcon.sleep.simulate import save, simulate


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nights")
    save(simulate(1, hours=0.4, severity=50), folder / "ill.edf")
    save(simulate(2, hours=0.2, severity=0), folder / "well.edf")
    return folder


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_night_gives_events_annotations_and_indices(cli, folder, tmp_path):
    done = cli("sleep", "score", folder / "ill.edf", "-o", tmp_path)
    events = read_intervals(tmp_path / "events.csv")
    assert done.status == 0
    notes = edfio.read_edf(tmp_path / "events.edf").annotations
    assert [(note.onset, note.onset + note.duration, note.text) for note in notes] == events.rows()
    main = rows(done.out)[0]
    assert (main["index"], main["count"], main["per hour of"]) == (
        "apnea-hypopnea index",
        str(len(events)),
        "sleep",
    )
    assert (tmp_path / "indices.csv").read_text() == done.out
    assert "airflow 'Flow'" in done.err and "ill.hypnogram.csv" in done.err and "not a diagnosis" in done.err
    figures = {row["figure"]: row["value"] for row in rows((tmp_path / "figures.csv").read_text())}
    assert (
        figures["hypoxic burden"] == rows((tmp_path / "summary.csv").read_text())[0]["hypoxic burden"] != ""
    )
    scores = rows(cli("evaluate", tmp_path / "events.csv", folder / "ill.truth.csv").out)[0]
    assert float(scores["f1"]) > 0.9 and float(scores["specificity"]) > 0.9


def test_flags_override_the_channels_and_the_hypnogram(cli, folder, tmp_path):
    done = cli("sleep", "score", folder / "ill.edf", "-o", tmp_path, "--spo2", "none", "--hypnogram", "none")
    assert [(row["value"], row["per hour of"]) for row in rows(done.out)][3] == ("", "valid recording")
    assert "No oxygen saturation" in done.err


def test_a_folder_is_scored_though_one_file_is_damaged(cli, folder, tmp_path):
    nights = shutil.copytree(folder, tmp_path / "nights")
    (nights / "bad.edf").write_bytes(b"0       " + bytes(300))
    done = cli("sleep", "score", nights, "-o", tmp_path / "out", "--rules", "aasm")
    summary = {row["recording"]: row for row in rows((tmp_path / "out" / "summary.csv").read_text())}
    assert done.status == 2 and [row["status"] for row in summary.values()] == ["failed", "done", "done"]
    assert summary["well"]["apnea-hypopnea index"] == "0"
    assert read_intervals(tmp_path / "out" / "events.csv").recording.present() == ("ill",)
    assert len(read_intervals(tmp_path / "out" / "nights" / "well" / "events.csv")) == 0
    assert len(read_intervals(tmp_path / "out" / "nights" / "well" / "events.edf")) == 0


def test_python_gives_a_cohort_the_same_indices(cli, folder, tmp_path):
    written = rows(cli("sleep", "score", *sorted(folder.iterdir()), "-o", tmp_path).out)
    cohort = tcon.sleep_score([folder / "ill.edf", folder / "well.edf"])
    assert cohort.indices["count"].fillna(-1).tolist() == [float(row["count"] or -1) for row in written]
    assert cohort.summary["recording"].tolist() == ["ill", "well"] and set(cohort.events["recording"]) == {
        "ill"
    }
    with pytest.raises(tcon.InputError, match="a report for each night"):
        cohort.plot()


def test_edited_results_are_kept_unless_forced(cli, folder, tmp_path):
    words = ("sleep", "score", folder / "well.edf", "-o", tmp_path)
    (tmp_path / "events.csv").write_text("mine\n")
    assert cli(*words).status == 2 and (tmp_path / "events.csv").read_text() == "mine\n"
    assert cli(*words, "--force").status == 0


def test_a_copy_of_the_rules_can_be_checked_matched_and_is_not_overwritten(cli, folder, tmp_path):
    mine = tmp_path / "mine.tcon"
    assert cli("sleep", "rules", "aasm", "-o", mine).status == 0
    assert cli("check", mine, folder / "ill.edf").status == 0
    assert "respiratory event" in cli("match", mine, folder / "ill.edf").out
    mine.write_text(mine.read_text() + "# mine\n")
    assert cli("sleep", "rules", "aasm", "-o", mine).status == 2 and mine.read_text().endswith("# mine\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["score", "ill.edf", "--airflow", "flw"], "did you mean 'Flow'"),
        (["score", "ill.edf", "--rules", "asm"], "aasm, apnea"),
        (["score", "ill.edf", "--hypnogram", "ill.truth.csv"], "holds no sleep stages"),
        (["score", "ill.edf", "well.edf", "--hypnogram", "ill.hypnogram.csv"], "hypnogram of one night"),
        (["score", "ill.truth.csv"], "interval table"),
        (["simulate", "-o", "ill.edf"], "exists already"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, folder, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(folder)
    done = cli("sleep", *words, *([] if "-o" in words else ["-o", tmp_path / "out"]))
    assert done.status == 2 and message in done.err
    assert not (tmp_path / "out").exists()
