"""The public names, used as a newcomer would."""

import doctest
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import tcon
from tests.cli.test_mine import FILES, save_press

KNOCK = "A sequence is a 'knock' if 'tap' followed after [0 sec, 1 sec] by 'tap'."
TAPS = [(0, 0.1, "tap"), (0.5, 0.6, "tap"), (0.9, 1.0, "tap"), (9, 9.1, "tap")]


@pytest.fixture(scope="module")
def press(tmp_path_factory):
    return save_press(tmp_path_factory.mktemp("data") / "press.csv")


@pytest.fixture(scope="module")
def mined(press):
    return tcon.mine(press)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(tcon, name).__doc__ for name in tcon.__all__)
    assert not hasattr(tcon, "nothing")


@pytest.mark.parametrize("module", ["data", "rules", "mining", "evaluating"])
def test_the_examples_in_docstrings_hold(module):
    failed, tried = doctest.testmod(import_module(f"tcon.api.{module}"))
    assert tried and not failed


def test_a_file_a_frame_an_array_and_a_recording_give_the_same_matches(mined, press):
    frame = pd.read_csv(press)
    times = mined.matches[["name", "start", "end"]]
    recording = tcon.read(press)
    for found in (
        mined.match(frame),
        mined.match(frame.drop(columns="time"), rate=10),
        mined.match(recording),
        mined.match(recording.to_frame()),
        tcon.mine(frame.drop(columns="time").to_numpy(), rate=10).matches,
    ):
        pd.testing.assert_frame_equal(found[["name", "start", "end"]], times)


def test_successions_can_be_matched_again_as_a_table(mined, press):
    successions = mined.match(press, level="succession")
    pd.testing.assert_frame_equal(mined.match(successions), mined.matches)


def test_an_interval_table_is_read_as_a_frame_that_keeps_its_name(tmp_path):
    (tmp_path / "door.csv").write_text("start,end,label\n0,0.1,tap\n0.5,0.6,tap\n")
    table = tcon.read(tmp_path / "door.csv")
    assert table.to_dict("list") == {"start": [0, 0.5], "end": [0.1, 0.6], "label": ["tap", "tap"]}
    assert tcon.parse(KNOCK).match(table).values.tolist() == [["door", "sequence", "knock", 0, 0.6]]


def test_several_sources_are_matched_each_on_its_own():
    frame = pd.DataFrame(TAPS, columns=["start", "end", "label"])
    assert tcon.parse(KNOCK).match([frame, frame])["recording"].tolist() == ["data 1", "data 2"]


def test_rows_may_be_tuples_or_dicts():
    records = [{"start": start, "end": end, "label": label} for start, end, label in TAPS]
    pd.testing.assert_frame_equal(tcon.parse(KNOCK).match(records), tcon.parse(KNOCK).match(TAPS))
    assert len(tcon.parse(KNOCK).match([TAPS, TAPS])) == 2


def test_common_slips_get_plain_words(tmp_path):
    rules = tcon.parse(KNOCK)
    with pytest.raises(tcon.InputError, match="load reads a file"):
        tcon.parse(tmp_path)
    with pytest.raises(tcon.InputError, match="gives CLIPS"):
        rules.save(tmp_path / "rules.clp")
    with pytest.raises(tcon.InputError, match="there is no data"):
        rules.match(None)
    with pytest.warns(tcon.TconWarning, match="there is no data"):
        assert list(rules.query("sequence(N, S, E)")) == []


def test_all_gives_every_parse():
    assert [len(tcon.parse(KNOCK).match(TAPS, all=every)) for every in (False, True)] == [1, 3]


def test_a_query_sees_the_given_data_or_else_what_was_mined(mined):
    assert list(tcon.parse(KNOCK).query("sequence(N, S, E)", TAPS)) == [{"N": "knock", "S": 0, "E": 0.6}]
    assert len(pd.DataFrame(mined.query("temporal_pattern(_, Start, End)"))) == 25


def test_explain_and_check_speak_in_words():
    rules = tcon.parse(KNOCK)
    assert "'knock'" in rules.explain(TAPS, "knock").splitlines()[0]
    assert rules.check(TAPS) == []
    assert "did you mean 'taps'" in rules.check([(0, 1, "taps")])[0]
    with pytest.warns(tcon.TconWarning, match="did you mean 'taps'"):
        assert rules.match([(0, 1, "taps")]).empty


@pytest.mark.parametrize("name", ["rules.tcon", "rules.pl", "rules.json"])
def test_saved_rules_load_again(mined, tmp_path, name):
    mined.save(tmp_path / name)
    assert tcon.load(tmp_path / name) == mined


def test_saving_spares_rules_that_someone_wrote(mined, tmp_path):
    (tmp_path / "own.tcon").write_text(KNOCK)
    with pytest.raises(tcon.InputError, match="force=True"):
        mined.save(tmp_path / "own.tcon")
    assert (tmp_path / "own.tcon").read_text() == KNOCK
    mined.save(tmp_path / "own.tcon", force=True)
    assert tcon.load(tmp_path / "own.tcon") == mined


def test_saving_to_a_folder_writes_what_the_command_writes(mined, cli, press, tmp_path):
    mined.save(tmp_path / "python")
    cli("mine", press, "-o", tmp_path / "command")
    for name in FILES:
        assert (tmp_path / "python" / name).read_bytes() == (tmp_path / "command" / name).read_bytes()


def test_changed_settings_and_edited_rules_are_mined_again(mined, press):
    settings = mined.settings
    settings["sequences"]["min_count"] = 30
    assert tcon.mine(press, config=settings).names("pattern") == []
    renamed = tcon.parse(str(mined).replace("Event1", "clamping"))
    assert "if 'clamping'" in tcon.mine(press, base=renamed).text("Sequence1")


def test_a_recording_can_be_narrowed_to_some_channels(press):
    assert tcon.read(tcon.read(press), ignore="force").names == ("clamp", "belt")


def test_errors_share_one_root_and_say_where():
    with pytest.raises(tcon.TconError) as caught:
        tcon.parse("A sequence is a 'knock'\nif 'tap' folowed by 'tap'.")
    assert isinstance(caught.value, tcon.RuleError) and caught.value.line == 2
    with pytest.raises(tcon.InputError, match="transpose"):
        tcon.mine(np.zeros((3, 500)), rate=10)
    with pytest.raises(TypeError, match="did you mean 'rate'"):
        tcon.read(np.zeros(50), rates=10)


def test_a_recording_unlike_those_mined_gets_a_warning(mined, press):
    with pytest.warns(tcon.TconWarning, match="lies outside what the rules were mined on"):
        assert mined.match(
            pd.read_csv(press).assign(force=lambda table: table.force / 100), level="pattern"
        ).empty


def test_a_log_whose_column_the_rules_test_is_read_as_a_channel():
    rules = tcon.parse("A primitive pattern is a 'ajar' if 'door' is 'open'. An event is a 'e' if 'ajar'.")
    log = {"time": [0, 10, 13, 40, 47, 60], "door": ["shut", "open"] * 3}
    assert rules.match(log, rate=1).start.tolist() == [10, 40, 60]
    assert rules.check(log) == []
