import numpy as np
import pytest

from tcon.cli.outputs import Sink, aligned, emit
from tcon.model.intervals import Intervals


def test_tables_with_different_columns_become_one(tmp_path):
    with Sink(tmp_path / "all.csv") as sink:
        sink.add(Intervals.of([(0, 1, "a")]))
        sink.add(Intervals.of([]))
        sink.add(Intervals.of([(2, 3, "b")], depth=np.array([4.0])))
    assert (tmp_path / "all.csv").read_text() == "start,end,label,depth\n0,1,a,\n2,3,b,4\n"


def test_a_terminal_gets_an_aligned_table(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    emit(Intervals.of([(0, 1.5, "a"), (10, 200, "long one")]))
    assert capsys.readouterr().out == "start  end  label\n    0  1.5  a\n   10  200  long one\n"


def test_a_terminal_gets_the_beginning_of_many_tables_and_a_count_of_the_rest(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setattr("tcon.cli.outputs._SHOWN", 3)
    with Sink() as sink:
        for start in (0, 2, 4):
            sink.add(Intervals.of([(start, 9, "a"), (start + 1, 9, "b")]))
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
