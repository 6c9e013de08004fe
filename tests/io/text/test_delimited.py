"""One small recording, saved in the ways that people and programs save it."""

import gzip

import numpy as np
import pytest

FLOW = [round(1500 * np.sin(i), 2) for i in range(24)]
HEAT = [20 + i % 7 / 4 for i in range(24)]
ROWS = [(i / 4, flow, heat) for i, (flow, heat) in enumerate(zip(FLOW, HEAT, strict=True))]
LINES = ["time,flow,Wärme", *(",".join(map(str, row)) for row in ROWS)]
TEXT = "".join(f"{line}\n" for line in LINES)


def each_row(change, header=LINES[0]):
    return [header, *(change(i, line) for i, line in enumerate(LINES[1:]))]


FORMS = {
    "plain": TEXT,
    "no last line end": TEXT.rstrip(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "windows-1252": TEXT.encode("cp1252"),
    "decomposed accents": TEXT.replace("ä", "a\u0308"),
    "gzip": gzip.compress(TEXT.encode()),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "doubled cr": TEXT.replace("\n", "\r\r\n"),
    "padding": TEXT + "\x1a\0\0\0",
    "tabs": TEXT.replace(",", "\t"),
    "bars": TEXT.replace(",", "|"),
    "spaces": TEXT.replace(",", "   "),
    "comma and space": TEXT.replace(",", ", "),
    "decimal commas": TEXT.replace(",", ";").replace(".", ","),
    "decimal commas in quotes": [
        '"' + line.replace(",", '";"').replace(".", ",").replace(";", ",") + '"' for line in LINES
    ],
    "thousands": [LINES[0], *(f'{t},"{flow:,}",{heat}' for t, flow, heat in ROWS)],
    "typographic minus": TEXT.replace("-", "\u2212"),
    "declared separator": "sep=:\n" + TEXT.replace(",", ":"),
    "separator at the end": TEXT.replace("\n", ",\n"),
    "title": "Export of 3 May, bed 2\n\n" + TEXT,
    "title with empty cells": "Bed 2,,\n,,\n" + TEXT,
    "comments": "# logger 7\n% second line\n" + TEXT,
    "commented header": "# " + TEXT,
    "comment among the rows": [*LINES[:9], "# battery low", *LINES[9:]],
    "blank lines": TEXT.replace("\n", "\n\n"),
    "empty rows at the end": TEXT + ",,\n,,\n",
    "footer": TEXT + "End of export\n",
    "units row": [LINES[0], "s,L/min,°C", *LINES[1:]],
    "units in the cells": each_row(lambda _, line: f"{line} °C"),
    "index column": each_row(lambda i, line: f"{i},{line}", f",{LINES[0]}"),
    "row names without a name": each_row(lambda i, line: f'"{i + 140}",{line}'),
    "repeated header": [*LINES[:12], LINES[0], *LINES[12:]],
    "newest first": [LINES[0], *LINES[:0:-1]],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_recording(opened, form):
    recording = opened(FORMS[form])
    assert recording.names == ("flow", "Wärme")
    assert [channel.rate for channel in recording.channels] == [4, 4]
    assert [channel.values.tolist() for channel in recording.channels] == [FLOW, HEAT]


@pytest.mark.parametrize("separator, point", [(",", "."), (";", ","), ("\t", ","), (" ", ".")])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_file_of_many_blocks(opened, monkeypatch, separator, point, ending):
    monkeypatch.setattr("tcon.io.reading._CHUNK", 30_000)
    values = np.random.default_rng(0).normal(size=6000).round(4)
    lines = ["time|x", *(f"{i / 50}|{value}" for i, value in enumerate(values))]
    lines.insert(4000, "# a remark")
    text = ending.join(lines).replace(".", point).replace("|", separator)
    channel = opened(text)["x"]
    assert channel.rate == 50
    assert np.array_equal(channel.values, values)


def test_an_error_late_in_a_large_file_names_its_line(refused, monkeypatch):
    monkeypatch.setattr("tcon.io.reading._CHUNK", 30_000)
    lines = ["time,x", *(f"{i},{i % 9}.5" for i in range(12_000))]
    lines[11_000] = "10999,oops"
    assert "file.csv:11001: 'oops' in column 'x' is not a number" in refused(lines)


def test_without_a_header_columns_are_named_by_position(opened):
    recording = opened([f"{flow} {heat}" for _, flow, heat in ROWS], rate=2)
    assert recording.names == ("column 1", "column 2")
    assert recording["column 1"].values.tolist() == FLOW


def test_two_header_rows_are_joined(opened):
    assert opened(["time,left,,right,", ",x,y,x,y", "0,1,2,3,4", "1,5,6,7,8"]).names == (
        *("left x", "left y", "right x", "right y"),
    )


def test_units_come_from_a_row_or_from_the_name(opened):
    assert [channel.unit for channel in opened(FORMS["units row"]).channels] == ["L/min", "°C"]
    assert opened(["time,flow (L/min)", "0,1", "1,2"]).channels[0].unit == "L/min"


def test_free_text_gives_names_units_and_the_rate(opened):
    above = ["Sampling rate: 250 Hz", "Channel 1: 'left', units: mV", "Channel 2: 'right', units: deg", ""]
    recording = opened([*above, *(f"{flow}\t{heat}" for _, flow, heat in ROWS), "\t7"])
    assert [(c.name, c.unit, c.rate) for c in recording.channels] == [
        ("left", "mV", 250),
        ("right", "deg", 250),
    ]
    assert np.isnan(recording["left"].values[-1]) and recording["right"].values[-1] == 7


@pytest.mark.parametrize("cell", ["", "NA", "NaN", "n/a", "-", "?", "#DIV/0!", "#N/A", "inf"])
def test_a_missing_value_keeps_its_place(opened, cell):
    recording = opened(["a,b", f"{cell},1.5", "2.5,2.5", f"{cell},3.5", "4.5,4.5", "5.5,0"], rate=1)
    assert np.array_equal(recording["a"].values, [np.nan, 2.5, np.nan, 4.5, 5.5], equal_nan=True)
    assert recording["b"].values.tolist() == [1.5, 2.5, 3.5, 4.5, 0]


def test_a_row_with_one_cell_filled_does_not_hide_the_separator(opened):
    recording = opened(["time\tx", "0\t1.5", "1\t2.5", "2\t", "3\t4.5"])
    assert np.array_equal(recording["x"].values, [1.5, 2.5, np.nan, 4.5], equal_nan=True)


def test_one_column_with_decimal_commas_among_words(opened):
    assert opened(["time;who;event", "0,5;ann;a", "3,25;ann;b", "9,0;bo;a"]).rows()[1] == (3.25, 3.25, "b")


def test_words_are_states_and_truth_values_are_numbers(opened):
    recording = opened(["time,door,alarm", "0,shut,TRUE", "1,open,false", "2,,True", "3,shut,FALSE"])
    assert recording["door"].categories == ("open", "shut")
    assert np.array_equal(recording["door"].values, [1, 0, np.nan, 1], equal_nan=True)
    assert recording["alarm"].values.tolist() == [1, 0, 1, 0]


def test_a_slower_column_has_its_own_rate(opened):
    recording = opened(["time,fast,slow", *(f"{i / 8},{i % 3},{'' if i % 4 else i}" for i in range(80))])
    assert recording["slow"].rate == 2
    assert recording["slow"].values.tolist() == list(range(0, 80, 4))


def test_repeated_names_are_numbered(opened):
    assert opened(["time,x,x", "0,1,2", "1,3,4"]).names == ("x", "x 2")


def test_channels_are_chosen_by_name_or_pattern(opened, refused):
    lines = ["time,emg a,emg b,angle", "0,1,2,3", "1,4,5,6"]
    assert opened(lines, channels="EMG*", ignore="emg b").names == ("emg a",)
    assert "did you mean 'angle'" in refused(lines, channels="angel")


def test_a_legacy_encoding_is_said_and_can_be_given(opened):
    content = "time,поток\n0,1\n1,2\n".encode("cp1251")
    assert any("--encoding" in note for note in opened(content).notes)
    assert opened(content, encoding="cp1251").names == ("поток",)


def test_one_stray_byte_leaves_the_rest_of_its_line_alone(opened):
    assert opened(b"time,caf\xe9,\xc3\xbcber\n0,1,2\n1,2,3\n").names == ("café", "über")


def test_thousands_or_a_fraction_needs_the_flag(opened, refused):
    lines = ["time;x", "0;1,250", "1;2,500"]
    assert "--decimal" in refused(lines)
    assert opened(lines, decimal="comma")["x"].values.tolist() == [1.25, 2.5]
    assert opened(lines, decimal="point")["x"].values.tolist() == [1250, 2500]


def test_numbers_in_a_strange_form_do_not_become_states(refused):
    lines = ["time,x", *(f"{i},({i}.5)" if i % 3 else f"{i},{i}.5" for i in range(20))]
    assert "'(1.5)' in column 'x' is not a number" in refused(lines)


@pytest.mark.parametrize(
    "content, cause",
    [
        ("", "is empty"),
        ("time,x\n", "has no rows of data"),
        ("time\n0\n1\n", "has no column of samples"),
        ([*LINES[:9], "1,2,3,4,5", *LINES[9:]], ":10: has 5 cells where the table has 3"),
        ([*LINES[:9], "sensor changed", *LINES[9:]], ":10: has words where numbers or times belong"),
        (["time,who,event", "about 0,ann,a", "3,ann,b", "4,bo,a", "9,bo,b"], ":2: has words where numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"\xd0\xcf\x11\xe0", "Office file"),
        ('[{"time": 0}]', "is JSON"),
        ("An event is a 'x' if 'y'.", "is a rule file"),
        (gzip.compress(TEXT.encode())[:-20], "damaged gzip"),
    ],
)
def test_bad_input_names_its_cause(refused, content, cause):
    assert cause in refused(content)
