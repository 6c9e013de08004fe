import os

import pytest

from tcon.cohort.files import expand
from tcon.model.errors import InputError, TconWarning


def test_a_folder_gives_its_recordings_in_order(tmp_path):
    wanted = ["a.edf", "b.CSV", "r.hea", "site/a.edf", "visit.1.csv.gz"]
    others = [".hidden.csv", "a.hypnogram.csv", "notes.pdf", "out/matches.csv", "r.dat", "~$b.xlsx"]
    for name in wanted + others:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    with pytest.warns(TconWarning, match="1 file passed over as companions of others: 'a.hypnogram.csv'"):
        found = expand([tmp_path], [tmp_path / "out"])
    assert [os.path.relpath(file, tmp_path) for file in found] == wanted


def test_a_folder_without_recordings(tmp_path):
    with pytest.raises(InputError, match="holds no file that ends in .edf"):
        expand([tmp_path])
