"""Folders, summaries and resuming, through `tcon match`."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tcon.io.reading import read


@pytest.fixture(autouse=True)
def _study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    for number in range(1, 4):
        rows = "".join(f"{10 * i},{10 * i + 5},a\n" for i in range(number))
        Path(f"study/n{number}.csv").write_text(f"start,end,label\n{rows}")
    Path("rules.tcon").write_text("An event is a 'seen' if ('a' or 'b' or 'c').\n")


def test_a_bad_file_is_reported_in_the_one_summary(cli):
    Path("study/n2.csv").write_text("")
    done = cli("match", "rules.tcon", "study", "-o", "matches.csv", "--summary", "summary.csv")
    assert done.status == 2
    assert "study/n2.csv: is empty" in done.err and "1 of 3 files failed" in done.err
    assert read("matches.csv").recording.tolist() == ["n1", "n3", "n3", "n3"]
    assert list(csv.reader(Path("summary.csv").read_text().splitlines())) == [
        ["recording", "file", "status", "seen", "problem"],
        ["n1", "study/n1.csv", "done", "1", ""],
        ["n2", "study/n2.csv", "failed", "", "study/n2.csv: is empty"],
        ["n3", "study/n3.csv", "done", "3", ""],
    ]


def test_another_process_resumes_and_then_tidies_up(cli):
    whole, good = cli("match", "rules.tcon", "study").out, Path("study/n2.csv").read_text()
    Path("study/n2.csv").write_text("")
    words = ["match", "rules.tcon", "study", "-o", "matches.csv"]
    assert subprocess.run([sys.executable, "-m", "tcon", *words], capture_output=True).returncode == 2
    Path("study/n2.csv").write_text(good)
    done = cli(*words, "--jobs", 2)
    assert (done.status, "2 files taken from an earlier run" in done.err) == (0, True)
    assert Path("matches.csv").read_text() == whole
    assert sorted(os.listdir()) == [".tcon-written", "matches.csv", "rules.tcon", "study"]


def test_earlier_results_stay_when_every_file_fails(cli):
    Path("matches.csv").write_text("earlier")
    done = cli("match", "rules.tcon", "x.csv", "y.csv", "-o", "matches.csv", "--force")
    assert (done.status, "no file of 2 could be used" in done.err) == (2, True)
    assert Path("matches.csv").read_text() == "earlier"


def test_jobs_must_be_positive(cli):
    assert "--jobs must be 1 or more" in cli("match", "rules.tcon", "study", "--jobs", 0).err
