"""Columns that keep rows apart, under names that tcon does not know."""

import numpy as np
import pytest

import tcon
from tcon.io.options import for_rules

TIMES = [0, 7, 9, 31, 40, 77, 78, 120, 171, 180, 222, 260]
STEPS = [f"A{i % 4},{('placed', 'paid', 'sent')[i // 4]},{time}" for i, time in enumerate(TIMES)]
SHIFTS = [f"{k},{10 * i + k},{10 * i + k + 8},{'ab'[i % 2]}" for k in (1, 2) for i in range(6)]


def doubts(table):
    return [note for note in table.notes if "--recording-column" in note]


@pytest.mark.parametrize("lines", [["Tilaus,event,time", *STEPS], ["Tilaus,start,end,label", *SHIFTS]])
def test_a_key_gives_a_warning_unless_the_options_or_the_rules_attend_to_it(opened, lines):
    assert "--recording-column 'Tilaus'" in doubts(opened(lines))[0]
    apart = opened(lines, recording_column="Tilaus")
    assert apart.recording.tolist() == [line.split(",")[0] for line in lines[1:]] and not doubts(apart)
    kb = tcon.parse("A sequence is a 'sale' for each 'Tilaus' if 'placed' followed next by 'paid'.")._kb
    assert not doubts(opened(lines, **for_rules(kb, {})))


def test_columns_that_only_describe_rows_are_no_keys(opened):
    random = np.random.default_rng(0)
    columns = (np.cumsum(random.integers(1, 50, 300)), *(random.integers(0, n, 300) for n in (4, 3, 100)))
    rows = [f"{time},e{event},c{colour},{size}" for time, event, colour, size in zip(*columns, strict=True)]
    assert not doubts(opened(["time,event,colour,size", *rows]))


def test_a_state_lasts_until_the_next_of_its_key(opened):
    rows = [row.replace("A", "100") for row in STEPS]
    assert opened(["ticket,status,time", *rows]).rows()[:2] == [(0, 40, "placed"), (7, 77, "placed")]
    assert opened(["Tilaus,status,time", *rows]).rows()[:2] == [(0, 40, "placed"), (7, 77, "placed")]


def test_a_stop_closes_the_start_of_its_key(opened):
    rows = ["0,J1,cut,start", "2,J2,cut,start", "5,J1,cut,complete", "9,J2,cut,complete"]
    assert opened(["time,Työ,step,transition", *rows]).rows() == [(0, 5, "cut"), (2, 9, "cut")]


def test_a_key_of_numbers_is_no_signal(opened):
    table = opened(["Tilaus,Vaihe,time", *(row.replace("A", "100") for row in STEPS)])
    assert [start for start, _, _ in table.rows()] == TIMES and doubts(table)


@pytest.mark.parametrize("keys", [["007", "7"], ["12345678901234567891", "12345678901234567892"]])
@pytest.mark.parametrize("each, same", [("for each 'id'", ""), ("", "with the same 'id'")])
def test_keys_that_would_be_one_number_stay_text(opened, each, same, keys):
    options = for_rules(tcon.parse(f"A sequence is a 'r' {each} if 'a' followed next by 'b' {same}.")._kb, {})
    assert (
        opened(["time,event,id", f"0,a,{keys[0]}", f"3,b,{keys[1]}"], **options).attributes["id"].tolist()
        == keys
    )
