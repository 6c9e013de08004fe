import numpy as np
import pytest

from benchmarks.drifting import changes_told, chaotic_maps, judged, labels_of, mackey_glass, recording_of
from tcon.mining.drift.choosing import choose_delay
from tcon.mining.drift.segmenting import segment
from tcon.mining.drift.training import train
from tcon.model.errors import InputError, TconWarning
from tcon.model.recording import Channel, Recording

NOISE = np.random.default_rng(0).normal(size=1000)


def test_four_chaotic_maps_and_their_drifts_are_found_in_unseen_samples():
    values, truth = chaotic_maps(2400, 0)
    experts = train([recording_of(values[:1200])], ["x"])
    right, error = judged(segment(recording_of(values[1200:]), experts=experts), truth[1200:])
    assert len(experts.names) == 4 and right >= 0.95 and error < 0.1


def test_mackey_glass_has_two_modes_a_drift_one_way_and_a_switch_back():
    values = mackey_glass(3000, 0)[0]
    experts = train([recording_of(values[:1500])], ["x"])
    assert len(experts.names) == 2
    assert changes_told(segment(recording_of(values[1500:]), experts=experts), 1500) == (5, 4)


def test_modes_may_differ_only_in_how_channels_are_coupled():
    modes = np.arange(999) // 250 % 2
    follower = NOISE[:-1] * (2 * modes - 1) + np.random.default_rng(1).normal(0, 0.3, 999)
    follower[100] = -9999
    found = segment(recording_of(np.column_stack([NOISE[1:], follower])), dimension=1)
    assert np.mean(labels_of(found, 999) == modes) > 0.98


def test_noise_is_one_mode_and_a_flat_channel_beside_it_is_left_out():
    with pytest.warns(TconWarning, match="left out as flat, empty or text: x2"):
        found = segment(recording_of(np.column_stack([NOISE[:400], np.ones(400)])))
    assert found.segments.rows() == [(0, 400, "mode 1")]


def test_the_delay_is_where_the_autocorrelation_falls_under_nine_tenths():
    assert choose_delay(np.sin(0.05 * np.arange(5000))[:, None]) in (9, 10)  # arccos(0.9) / 0.05 = 9.02
    assert choose_delay(NOISE[:, None]) == 1


@pytest.mark.parametrize(
    ("values", "settings", "cause"),
    [
        (NOISE[:30], {}, "too short to embed: it has 30 complete samples"),
        (np.full(500, np.nan), {}, "it has 0 complete samples"),
        (np.where(np.arange(1000) % 2, NOISE, np.nan), {"delay": 1}, "too short to embed.*without a gap"),
        (NOISE, {"dimension": 200, "delay": 5}, "too short to embed"),
        (NOISE, {"delay": 600}, "too short to embed: 1000 sec are too few"),
        (np.full(500, 3.5), {}, "'x' is flat: it is always 3.5"),
        (NOISE * 1e200, {}, "too large"),
        (NOISE, {"modes": 10}, "from 1 to 9, not 10"),
        (NOISE, {"seed": -1}, "the seed must be"),
        (NOISE, {"memory": 2}, "the memory must be 8 sec or longer"),
        (NOISE, {"delay": float("nan")}, "seconds above 0"),
        (np.tile(NOISE[:, None], 33), {}, "1 to 32 channels, not 33"),
    ],
)
def test_bad_input_names_its_cause(values, settings, cause):
    with pytest.raises(InputError, match=cause):
        segment(recording_of(values), **settings)


def test_text_is_no_signal():
    with pytest.raises(InputError, match="'gear' holds text"):
        segment(Recording("r", (Channel("gear", np.arange(200.0) % 2, 1.0, categories=("low", "high")),)))
