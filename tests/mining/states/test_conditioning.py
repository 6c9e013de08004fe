import numpy as np
import pytest

from tcon.features.compute import transform
from tcon.io.reading import read_recording
from tcon.mining.rounding import round_time
from tcon.mining.states.conditioning import condition_all
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Duration

RATE = 100.0
TIME = np.arange(12_000) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIME))
SINE = np.sin(2 * np.pi * TIME)
ON = (TIME % 4 < 1.5).astype(float)


def choose(values, **channel):
    """The choice for one channel, and the values that it gives."""
    signal = Channel("x", np.asarray(values, dtype=float), RATE, **channel)
    (chosen,) = condition_all([Recording("simulated", (signal,))], ["x"])
    return chosen, transform(signal, chosen.operations).values


KINDS = {
    "a sine": (SINE, "smooth"),
    "pulses that pause": (SINE.clip(0.5) * (TIME % 60 < 40) + 0.5 * (TIME % 60 >= 40), "smooth"),
    "a random walk": (NOISE.cumsum(), "smooth"),
    "a sawtooth": (TIME % 1.37, "smooth"),
    "a switch": (ON, "binary"),
    "a gear": (TIME // 3 % 5, "discrete"),
    "one value": (np.ones(100), "constant"),
    "a clock": (TIME, "counter"),
    "a packet number": (np.arange(5000) % 256, "counter"),
    "white noise": (NOISE, "noise"),
    "heavy-tailed noise": (NOISE**5, "noise"),
    "dice": (np.round(NOISE), "noise"),
    "shuffled bursts": (np.random.default_rng(1).permutation(NOISE * (ON + 0.05)), "noise"),
    "nothing": (np.full(100, np.nan), "empty"),
}


@pytest.mark.parametrize("case", KINDS)
def test_signals_that_need_nothing_are_left_alone(case):
    values, kind = KINDS[case]
    chosen, _ = choose(values)
    assert (chosen.kind, chosen.feature, chosen.subject) == (kind, None, "x")
    assert chosen.usable == (kind in ("smooth", "binary", "discrete"))


def test_text_is_categorical_unless_it_is_an_identifier():
    assert choose(ON, categories=("idle", "busy"))[0].kind == "categorical"
    assert not choose(np.arange(100), categories=tuple(map(str, range(100))))[0].usable


@pytest.mark.parametrize("baseline", [0, 500, 2 * np.sin(TIME / 3)], ids=["none", "offset", "wander"])
def test_bursts_of_noise_get_their_envelope(baseline):
    chosen, envelope = choose(baseline + 5 * NOISE * (ON + 0.05))
    assert (chosen.kind, chosen.subject) == ("carrier", "x envelope")
    assert np.mean((envelope > 2.5) == ON) > 0.93


@pytest.mark.parametrize("hertz", [2, 10])
def test_the_envelope_spans_a_few_swings_of_the_carrier(hertz):
    amplitude = 1.1 + np.sin(2 * np.pi * hertz / 25 * TIME)
    chosen, envelope = choose(amplitude * np.sin(2 * np.pi * hertz * TIME))
    assert 1 <= chosen.operations[-1].arguments[0].seconds * hertz <= 4
    assert np.abs(envelope - amplitude / np.sqrt(2)).mean() < 0.06


def test_the_envelope_of_a_sine_shows_where_it_stops():
    _, envelope = choose(SINE * (TIME < 60) + NOISE / 1000)
    assert np.mean((envelope > 0.35) == (TIME < 60)) > 0.97


def test_noisy_levels_are_smoothed_without_losing_their_edges():
    chosen, smoothed = choose(ON + 0.5 * NOISE)
    assert chosen.kind == "noisy"
    assert np.mean((smoothed > 0.5) == ON) > 0.98


@pytest.mark.parametrize("values", [SINE, ON, ON + 0.3 * NOISE, NOISE * (ON + 0.05)])
def test_short_holes_are_filled_and_a_gap_is_kept(values):
    holed = values.copy()
    holed[50:-50:97] = holed[3000:3500] = np.nan
    chosen, filled = choose(holed)
    assert chosen.kind == choose(values)[0].kind
    assert np.flatnonzero(np.isnan(filled)).tolist() == list(range(3000, 3500))


def test_a_feature_takes_no_name_of_a_channel():
    channels = (Channel("x", NOISE * (ON + 0.05), RATE), Channel("x envelope", ON, RATE))
    assert condition_all([Recording("simulated", channels)], ["x"])[0].subject == "x envelope 2"


@pytest.mark.parametrize("size", [1, 2, 3, 5, 20, 45])
def test_very_short_noise_is_not_smoothed(size):
    assert choose(NOISE[:size])[0].operations == ()


def test_round_times():
    assert [round_time(seconds) for seconds in (0.043, 2.4, 170)] == [
        Duration(40_000),
        Duration(2_500_000),
        Duration(180_000_000, "min"),
    ]
    assert round_time(0.41, up=True) == Duration(500_000)


def test_raw_muscles_share_one_envelope_and_ready_envelopes_get_none(data):
    raw, walk = (read_recording(data / "gait" / name) for name in ("raw-emg.csv", "walk.csv"))
    (last,) = {chosen.operations[-1] for chosen in condition_all([raw], raw.names)}
    assert last.kind == "envelope"
    assert 0.02 <= last.arguments[0].seconds <= 0.2
    assert {chosen.kind for chosen in condition_all([walk], walk.names)} == {"smooth"}


def test_a_rounded_analogue_value_is_not_taken_for_categories():
    pressure = np.round(1.5 * np.sin(TIME / 2) + 0.1 * NOISE) * 0.33
    (chosen,) = condition_all([Recording("pump", (Channel("x", pressure, 100.0),))], ["x"])
    assert len(np.unique(pressure)) <= 8 and chosen.kind in ("smooth", "noisy")
