"""Python and the command are one program: the same input gives the same rules and matches from both."""

import io
import logging
import pickle
import subprocess
import sys

import pandas as pd
import pytest

import tcon
from tests.cli.test_mine import save_press

KNOCK = "A sequence is a 'knock' if 'tap' followed after [0 sec, 1 sec] by 'tap'."


def written(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def study(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for day in range(3):
        save_press(folder / f"day{day}.csv", day)
    (folder / "empty.csv").touch()
    return folder


def test_a_large_folder_with_a_bad_file_is_mined_and_matched_alike(cli, study, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("tcon.api.mining._LEARNING_VALUES", 10_000)
    done = cli("mine", study, "-o", tmp_path / "command")
    assert done.status == 2 and "Learning from 2 of the 4 files" in done.err
    caplog.clear()
    with pytest.warns(tcon.TconWarning, match="empty.csv: is empty"), caplog.at_level(logging.INFO, "tcon"):
        mined = tcon.mine(study)
        matched = mined.match(study)
    assert "Learning from 2 of the 4 files" in caplog.text
    mined.save(tmp_path / "python")
    assert written(tmp_path / "python") == written(tmp_path / "command")
    assert set(matched.recording) == {"day0", "day1", "day2"}
    by_command = pd.read_csv(io.StringIO(cli("match", tmp_path / "command" / "rules.tcon", study).out))
    for other in (mined.matches, by_command, pickle.loads(pickle.dumps(mined)).matches):
        pd.testing.assert_frame_equal(other, matched)

    assert cli("mine", study / "day0.csv", "-o", tmp_path / "command").status == 0
    assert not (tmp_path / "command" / "summary.csv").exists()


def test_a_script_without_a_main_guard_shares_out_data_in_memory(tmp_path):
    script = f"""
import tcon
tables = [[(0, 0.1, "tap"), (n / 2, 2, "tap")] for n in range(1, 4)]
print(*tcon.parse({KNOCK!r}).match(tables, jobs=2).recording, sep=";")
"""
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("data 1;data 2\n", "")


def test_bad_data_in_memory_is_an_error_and_not_passed_over():
    with pytest.raises(tcon.InputError):
        tcon.parse(KNOCK).match([[(0, 1, "tap")], pd.DataFrame()])


def test_dates_come_out_where_they_went_in(cli, tmp_path):
    (tmp_path / "knock.tcon").write_text(KNOCK)
    (tmp_path / "door.csv").write_text(
        "start,end,label\n2024-05-01 08:00:00+02:00,2024-05-01 08:00:01+02:00,tap\n"
        "2024-05-01 08:00:02+02:00,2024-05-01 08:00:03+02:00,tap\n"
    )
    row = cli("match", tmp_path / "knock.tcon", tmp_path / "door.csv", "--calendar").out.splitlines()[1]
    assert row == "door,sequence,knock,2024-05-01 08:00:00+02:00,2024-05-01 08:00:03+02:00"
    assert str(tcon.parse(KNOCK).match(tmp_path / "door.csv", calendar=True).start[0]) == row.split(",")[3]
    with pytest.raises(tcon.InputError, match="gives no date"):
        tcon.mine([(0, 1, "tap")], calendar=True)


def test_files_of_one_zone_keep_it_also_when_resumed(cli, tmp_path):
    (tmp_path / "e.tcon").write_text("An event is a 'seen' if 'tap'.")
    files = [tmp_path / f"{day}.csv" for day in (1, 2)]
    for day, file in enumerate(files, 1):
        file.write_text(f"start,end,label\n2024-05-0{day} 08:00+02:00,2024-05-0{day} 08:01+02:00,tap\n")
    starts = ["2024-05-01 08:00:00+02:00", "2024-05-02 08:00:00+02:00"]
    assert list(map(str, tcon.load(tmp_path / "e.tcon").match(files, calendar=True).start)) == starts
    words = ["match", tmp_path / "e.tcon", *files, "absent.csv", "--calendar", "-o", tmp_path / "m.csv"]
    assert "2 files taken from an earlier run" in [cli(*words) for _ in range(2)][1].err
    assert pd.read_csv(tmp_path / "m.csv").start.tolist() == starts
