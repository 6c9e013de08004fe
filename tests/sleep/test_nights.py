"""Tables are laid over their night by the start times of both."""

from dataclasses import replace
from datetime import datetime

import edfio
import pytest

import tcon
from tcon.model.errors import InputError, TconWarning
from tcon.model.intervals import Intervals
from tcon.sleep import nights
from tests.sleep.signals import breaths, night, saturation

STARTED = datetime(2024, 3, 14, 23, 55)
NIGHT = replace(
    night(breaths(dips=[(200, 224, 0), (700, 724, 0)]), saturation([(222, 5), (722, 5)])), started=STARTED
)


def annotations(path, started, *rows):
    notes = [edfio.EdfAnnotation(*row) for row in rows]
    header = {"starttime": started.time(), "recording": edfio.Recording(startdate=started.date())}
    edfio.Edf([], annotations=notes, **header).write(path)
    return path


def test_a_hypnogram_that_starts_later_is_moved_and_that_is_said(tmp_path):
    file = annotations(tmp_path / "stages.edf", datetime(2024, 3, 15, 0, 5), (0, 300, "Sleep stage 2"))
    scored = tcon.sleep_score(NIGHT, hypnogram=file)
    assert (
        scored.events["start"].round(-1).tolist() == [700] and "600 s after the recording" in scored.notes[0]
    )


@pytest.mark.parametrize(
    ("started", "first", "said"),
    [
        (datetime(1985, 1, 1, 23, 57), 120, "dates are ignored"),
        (datetime(1985, 1, 1), 0, "taken to start together"),
    ],
)
def test_a_hidden_date_is_ignored_with_a_warning(tmp_path, started, first, said):
    file = annotations(tmp_path / "stages.edf", started, (0, 300, "N2"))
    with pytest.warns(TconWarning, match=said):
        assert nights.stages_of(NIGHT, None, file).rows.rows() == [(first, first + 300, "N2")]


def test_dated_stages_begin_with_a_night_that_has_no_date_but_arousals_are_refused(tmp_path):
    (file := tmp_path / "table.csv").write_text(
        "start,end,label\n2024-03-14 23:56:00,2024-03-14 23:57:00,N2\n"
    )
    assert nights.stages_of(NIGHT, None, file).rows.rows() == [(60, 120, "N2")]
    with pytest.warns(TconWarning, match="has no start time"):
        assert nights.stages_of(night(breaths()), None, file).rows.rows() == [(0, 60, "N2")]
    file.write_text(file.read_text().replace("N2", "arousal"))
    with pytest.raises(InputError, match="cannot be laid over"):
        nights.arousals_of(night(breaths()), None, file)


def test_arousals_and_scored_events_are_moved_too_and_other_rows_left_out(tmp_path):
    file = annotations(
        tmp_path / "notes.edf", datetime(2024, 3, 14, 23, 54), (260, 24, "Apnea"), (285, 5, "Arousal")
    )
    assert nights.arousals_of(NIGHT, None, file).rows.rows() == [(225, 230, "Arousal")]
    assert nights.events_of(NIGHT, None, file, "Apnea").rows.rows() == [(200, 224, "Apnea")]
    with pytest.raises(InputError, match="no label with the word 'arousal'"):
        nights.arousals_of(NIGHT, None, Intervals.of([(0, 10, "snore")]))


def test_the_options_that_name_columns_are_about_a_table_that_is_given(tmp_path):
    (file := tmp_path / "stages.csv").write_text("a,b,scorer,what\n0,600,X,W\n600,900,X,N2\n")
    scored = tcon.sleep_score(NIGHT, hypnogram=file, start_column="a", end_column="b", label_column="what")
    assert len(scored.events) == 1
