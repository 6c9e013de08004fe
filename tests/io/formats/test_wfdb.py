"""Annotation files as the package wfdb writes them, and records in segments."""

import os

import numpy as np
import pytest

from tcon.cohort.files import expand
from tcon.io.reading import read, read_intervals
from tcon.model.errors import InputError


def test_beats_are_instants_and_rhythms_last(tmp_path):
    import wfdb

    marks = {
        10: ("+", "(N"),
        50: ("N", ""),
        5000: ("+", "(AFIB"),
        5100: ("V", "late"),
        90_000: ('"', "lead off"),
    }
    symbols, notes = map(list, zip(*marks.values(), strict=True))
    wfdb.wrann("r", "atr", np.array([*marks]), symbols, aux_note=notes, write_dir=str(tmp_path))
    with pytest.raises(InputError, match="--rate HZ"):
        read(tmp_path / "r.atr")
    (tmp_path / "r.hea").write_text("r 1 100 100000 22:00:00 14/03/2024\nr.dat 16\n")
    for table in (read(tmp_path / "r.atr"), read_intervals(tmp_path / "r.hea")):
        assert table.rows() == [
            (0.1, 50, "N"),
            (0.5, 0.5, "N"),
            (50, 1000, "AFIB"),
            (51, 51, "V"),
            (900, 900, "lead off"),
        ]
        assert table.channel.tolist() == ["rhythm", "marks", "rhythm", "marks", "marks"]
        assert (table.attributes["note"].tolist()[3], str(table.started)) == ("late", "2024-03-14 22:00:00")


def test_every_symbol_and_a_rate_in_the_file(tmp_path):
    import wfdb

    symbols = wfdb.io.annotation.ann_label_table["symbol"].tolist()[1:]
    wfdb.wrann("r", "qrs", np.arange(1, len(symbols) + 1), symbols, fs=0.5, write_dir=str(tmp_path))
    assert read(tmp_path / "r.qrs").rows() == [(2 * n, 2 * n, symbol) for n, symbol in enumerate(symbols, 1)]


def test_a_record_in_segments_counts_once(tmp_path):
    (tmp_path / "r.hea").write_text("r/4 1 10 6\nr_layout 0\nr_1 2\n~ 2\nr_2 2\n")
    (tmp_path / "r_layout.hea").write_text("r_layout 1 10 0\n~ 0 1/mV 16 0 0 0 0 II\n")
    for number in (1, 2):
        (tmp_path / f"r_{number}.hea").write_text(
            f"r_{number} 1 10 2\nr_{number}.dat 16 1/mV 16 0 0 0 0 II\n"
        )
        np.array([number, 7], "<i2").tofile(tmp_path / f"r_{number}.dat")
    assert [os.path.basename(file) for file in expand([tmp_path])] == ["r.hea"]
    assert np.array_equal(read(tmp_path / "r.hea")["II"].values, [1, 7, np.nan, np.nan, 2, 7], equal_nan=True)
    with pytest.raises(InputError, match="only the layout"):
        read(tmp_path / "r_layout.hea")
