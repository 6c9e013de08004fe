"""What tcon writes reads back the same, and stays text in a spreadsheet."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tcon.io.escaping import guarded
from tcon.io.reading import read
from tcon.io.writing import csv_line, write_intervals
from tcon.model.intervals import Intervals, Text

FROZEN = Path(__file__).parent.parent / "formats" / "v1"

TEXT = st.text(" '\",;|\t\n\r=+-@#%/.:01aäe", max_size=5) | st.sampled_from(
    ["NA", "nan", "inf", "1,5", "1 000", "true", "label", "12:30", "2024-01-01", "3 mV", "x" * 300]
)
ROW = st.tuples(
    st.integers(-(10**14), 10**14), st.integers(0, 10**12), TEXT, TEXT, TEXT, st.floats(allow_infinity=False)
)


def written(table):
    stream = io.BytesIO()
    write_intervals(table, stream)
    return stream.getvalue()


def content(table):
    columns = {
        "label": table.label,
        "channel": table.channel,
        "recording": table.recording,
        **table.attributes,
    }
    cells = {name: column.tolist() for name, column in columns.items() if column is not None}
    numbers = {name: [c if c == c else None for c in column] for name, column in cells.items()}
    return table.start.tolist(), table.end.tolist(), numbers


@settings(max_examples=60)
@given(st.lists(ROW, min_size=1, max_size=4), st.booleans(), st.sampled_from([1, 1, 1, 700]))
@example([(0, 1, "a", "b", "1,5", 0.0)], False, 1)
def test_a_table_reads_back_the_same(tmp_path_factory, rows, as_matches, copies):
    start, length, label, recording, remark, depth = zip(*rows * copies, strict=True)
    if not any(recording) or not any(remark):
        recording = remark = ["r"] * len(start)
    attributes = {"remark": Text.of(remark), "depth": np.array(depth)}
    attributes |= {"level": Text.filled("event", len(start))} if as_matches else {}
    table = Intervals(
        np.array(start), np.add(start, length), Text.of(label), None, Text.of(recording), attributes
    )
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(written(table))
    assert content(read(path)) == content(table)


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", " =1", "a;=1", "\uff1d1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_cell_is_a_formula(text, separator):
    table = Intervals.of([(0, 1, text)], **{text: Text.of([text])})
    lines = (written(table) + csv_line([text])).decode().replace(",", separator)
    cells = [cell for row in csv.reader(io.StringIO(lines), delimiter=separator) for cell in row]
    assert sum(text in cell for cell in cells) == 4
    assert not any(cell.strip().startswith(tuple("=+-@\uff1d")) for cell in cells)


def test_times_are_exact_and_short():
    table = Intervals.of([(-0.5, 0, "a"), (0.1, 1000.000001, "b")])
    assert written(table) == b"start,end,label\n-0.5,0,a\n0.1,1000.000001,b\n"


def test_matches_begin_with_recording_level_and_name():
    table = replace(Intervals.of([(1, 2, "pause")], level=Text.of(["event"])), recording=Text.of(["n1"]))
    assert written(table) == b"recording,level,name,start,end\nn1,event,pause,1,2\n"


def test_the_first_version_of_a_table_of_matches_opens_whole():
    assert content(read(FROZEN / "table-of-matches.csv")) == (
        [100_000, 2_000_000],
        [300_000, 1_000_000_001],
        {
            **{"label": ["=pause", 'a "long", deep one'], "recording": ["night 1", "007"]},
            **{"level": ["event", "pattern"], "depth": [3.5, None], "bed": ["12", ""]},
        },
    )


def test_an_address_is_no_number_and_needs_no_apostrophe():
    assert [guarded(text, among_numbers=True) for text in ("10.0.0.1", "1.000.000.000")] == [
        "10.0.0.1",
        "'1.000.000.000",
    ]
