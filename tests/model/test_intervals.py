from dataclasses import replace

import numpy as np
import pytest

from tcon.model.errors import InputError, TconError
from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Channel, Recording


def test_times_compare_to_the_microsecond():
    table = Intervals.of([(0.1, 0.3, "a")])
    assert (table.end - table.start).tolist() == [200_000]


def test_joining_tables_leaves_absent_columns_empty():
    first = Intervals.of([(0, 1, "a")], drop=np.array([3.0])).in_recording("night")
    second = Intervals.of([(1, 2, "b"), (2, 3, "a")], side=Text.of(["left", "right"]))
    both = Intervals.concat([first, second])
    assert both.rows() == [(0, 1, "a"), (1, 2, "b"), (2, 3, "a")]
    assert both.recording.tolist() == ["night", "", ""]
    assert both.attributes["side"].tolist() == ["", "left", "right"]
    np.testing.assert_array_equal(both.attributes["drop"], [3, np.nan, np.nan])


def test_tacets_fill_each_channels_silences():
    table = Intervals.of([(0, 2, "a"), (1, 3, "a"), (5, 6, "a"), (2, 4, "b")])
    tacets = replace(table, channel=Text.of("xxxy")).with_tacets().labelled("tacets")
    assert tacets.rows() == [(3, 5, "tacets"), (0, 2, "tacets"), (4, 6, "tacets")]
    assert tacets.channel.tolist() == ["x", "y", "y"]


def test_a_missing_channel_suggests_the_nearest():
    recording = Recording("night", (Channel("Flow", np.zeros(3), 1.0),))
    with pytest.raises(InputError, match="no channel 'flw'; did you mean 'Flow'"):
        recording["flw"]


def test_an_error_begins_with_its_place():
    assert str(TconError("too long", "a.tcon", 3, 7)) == "a.tcon:3:7: too long"
