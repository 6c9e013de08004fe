import pytest

from tcon.cli.outputs import aligned, emit
from tcon.cohort.spool import Spool
from tcon.io.outputs import OutputFile
from tcon.model.intervals import Intervals


def test_a_terminal_gets_an_aligned_table(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    emit(Spool([Intervals.of([(0, 1.5, "a"), (10, 200, "long one")])]), OutputFile(None))
    assert capsys.readouterr().out == "start  end  label\n    0  1.5  a\n   10  200  long one\n"


def test_a_terminal_gets_the_beginning_of_many_tables_and_a_count_of_the_rest(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setattr("tcon.cli.outputs._SHOWN", 3)
    tables = (Intervals.of([(start, 9, "a"), (start + 1, 9, "b")]) for start in (0, 2, 4))
    emit(Spool(tables), OutputFile(None))
    *table, rest = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in table] == ["start", "0", "1", "2"]
    assert rest.startswith("... and 3 more rows")


def test_wide_characters_take_two_columns():
    assert aligned(["a", "b"], [["呼吸", "x"]]) == "a     b\n呼吸  x"


@pytest.mark.parametrize("command, name", [("mine", "matches.csv"), ("segment", "mixing.csv")])
def test_an_input_in_the_folder_of_results_is_spared(cli, tmp_path, command, name):
    (tmp_path / name).write_text("time,x\n0,1\n1,2\n")
    done = cli(command, tmp_path / name, "-o", tmp_path, "--force")
    assert done.status == 2 and "is also an input" in done.err
    assert (tmp_path / name).read_text() == "time,x\n0,1\n1,2\n"


@pytest.mark.parametrize(
    "command, name",
    [("mine", "matches.csv"), ("mine", "report.html"), ("mine", "summary.csv"), ("segment", "segments.png")],
)
def test_anothers_file_is_found_before_any_input_is_read(cli, tmp_path, command, name):
    (tmp_path / name).write_text("my own")
    done = cli(command, *["absent.csv"] * (2 if command == "mine" else 1), "-o", tmp_path)
    assert done.status == 2 and f"{name}: was edited, or not written by tcon" in done.err


@pytest.mark.parametrize("words", [["mine"], ["segment"], ["match", "absent.tcon"]])
def test_an_unwritable_place_is_found_before_any_input_is_read(cli, tmp_path, words):
    (tmp_path / "file").touch()
    done = cli(*words, "absent.csv", "-o", tmp_path / "file" / "below" / "out")
    assert done.status == 2 and "cannot be written" in done.err
