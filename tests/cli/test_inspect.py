import json


def test_a_recording_with_its_channels_and_repairs(cli, tmp_path):
    rows = "".join(f"{time};{time},5;{time % 2};{'ab'[time % 2]}\n" for time in [*range(9), *range(20, 29)])
    (tmp_path / "r.csv").write_text(f"time;flow (L/min);pump;mode\n{rows}")
    facts = json.loads(cli("inspect", tmp_path / "r.csv", "--json").out)
    assert (facts["kind"], facts["seconds"]) == ("recording", 29)
    assert [(c["kind"], c["unit"], c["missing"], c["max"]) for c in facts["channels"]] == [
        *(("numeric", "L/min", 11, 28.5), ("binary", "", 11, 1), ("categorical", "", 11, None)),
    ]
    shown = cli("inspect", tmp_path / "r.csv")
    assert "a recording of 3 channels, 29 s" in shown.out
    assert "- numbers have decimal commas" in shown.out and "- 1 gap in time left empty" in shown.out
    assert (shown.status, shown.err) == (0, "")


def test_an_interval_table_sends_no_control_character_to_the_terminal(cli, tmp_path):
    (tmp_path / "t.csv").write_text("start,end,label\n0,1,\x1b[2Ja\n2,5,b\n")
    shown = cli("inspect", tmp_path / "t.csv").out
    assert "a table of 2 intervals, 0 s to 5 s" in shown
    assert "\x1b" not in shown and r"\x1b[2Ja" in shown


def test_the_flag_that_a_message_names_settles_the_doubt(cli, tmp_path):
    (tmp_path / "d.csv").write_text("date,x\n01/02/2024,1\n01/03/2024,2\n")
    refusal = cli("inspect", tmp_path / "d.csv")
    assert (refusal.status, "d.csv:2: '01/02/2024'" in refusal.err, "--dates" in refusal.err) == (
        2,
        True,
        True,
    )
    assert "from 2024-01-02" in cli("inspect", tmp_path / "d.csv", "--dates", "month-first").out
