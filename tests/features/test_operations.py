import numpy as np
import pytest
from scipy import signal

from tcon.features.compute import transform
from tcon.features.operations import FUNCTIONS
from tcon.model.errors import InputError
from tcon.model.experts import MODE_PHRASES
from tcon.model.operations import PHRASES, slots
from tcon.model.recording import Channel
from tcon.model.rules import Duration, Operation

NAN = np.nan
sec = Duration.of


def run(values, kind, *arguments, rate=10.0, other=None):
    others = {} if other is None else {"other": Channel("other", np.asarray(other, dtype=float), rate)}
    channel = Channel("x", np.asarray(values, dtype=float), rate)
    return transform(channel, [Operation(kind, arguments)], others).values


def example(kind):
    numbers, hertz = iter([1.0, 2.0, 3.0, 4.0]), iter([1.0, 3.0])
    fixed = {"time": sec(2), "name": "other", "names": ("other",), "numbers": (0.0, 2.0, 1.0)}
    return [fixed.get(slot) or next(hertz if slot == "hertz" else numbers) for slot in slots(kind)]


def sine(hertz, seconds=20, rate=100, delay=0.0):
    return np.sin(2 * np.pi * hertz * (np.arange(seconds * rate) / rate - delay))


def naively(values, back, ahead, measure):
    result = np.full(len(values), NAN)
    for at in np.flatnonzero(~np.isnan(values)):
        first = last = at
        while first > max(0, at - back) and not np.isnan(values[first - 1]):
            first -= 1
        while last < min(len(values) - 1, at + ahead) and not np.isnan(values[last + 1]):
            last += 1
        result[at] = measure(values[first : last + 1])
    return result


def test_every_phrase_is_computed():
    assert set(FUNCTIONS) == set(PHRASES)


@pytest.mark.parametrize("holes", [[], [0, 20, 21, 23, 60, 99]])
@pytest.mark.parametrize(
    ("kind", "arguments", "back", "ahead", "measure"),
    [
        ("level", (), 5, 5, np.mean),
        ("spread", (), 5, 5, np.std),
        ("median", (), 5, 5, np.median),
        ("lowest", (), 5, 5, np.min),
        ("highest", (), 5, 5, np.max),
        ("range", (), 5, 5, np.ptp),
        ("percentile", (80.0,), 5, 5, lambda w: np.percentile(w, 80)),
        ("envelope", (), 5, 5, lambda w: np.sqrt(np.mean(w**2))),
        ("trend", (), 5, 5, lambda w: np.polyfit(np.arange(len(w)) / 10, w, 1)[0] if len(w) > 1 else 0),
        ("drop", (), 10, 0, lambda w: w.max() - w[-1]),
        ("rise", (), 10, 0, lambda w: w[-1] - w.min()),
        ("relative_past", (50.0,), 10, 0, lambda w: w[-1] / np.median(w)),
    ],
)
def test_windows_agree_with_their_definition(kind, arguments, back, ahead, measure, holes):
    values = np.random.default_rng(0).normal(50, 3, 100)
    values[holes] = NAN
    expected = naively(values, back, ahead, measure)
    np.testing.assert_allclose(run(values, kind, *arguments, sec(1)), expected, atol=1e-9)


@pytest.mark.parametrize("kind", sorted(set(PHRASES) - {*MODE_PHRASES, "fill", "replace", "resample"}))
def test_nothing_leaks_across_a_gap(kind):
    values, other = np.random.default_rng(1).normal(2, 1, (2, 201))
    values[100] = NAN
    changed = np.append(values[:101], values[101:] * 9 + 40)
    one, two = (run(v, kind, *example(kind), other=other) for v in (values, changed))
    assert np.isnan(one[100]) and not np.isnan(one[:100]).all()
    np.testing.assert_allclose(one[:100], two[:100], atol=1e-8)


@pytest.mark.parametrize("values", [[], [2], [2, 2], [NAN] * 3, [2] * 50, [1, np.inf, 2, NAN, 3]])
@pytest.mark.parametrize("kind", sorted(set(PHRASES) - set(MODE_PHRASES)))
def test_degenerate_signals_give_numbers_or_gaps(kind, values, recwarn):
    result = run(values, kind, *example(kind), other=values)
    assert not np.isinf(result).any() and not recwarn.list
    if kind not in ("resample", "delay", "valid", "fill", "replace"):
        np.testing.assert_array_equal(np.isnan(result), ~np.isfinite(values))


@pytest.mark.parametrize(
    ("kind", "arguments", "design"),
    [("lowpass", (5.0,), 5), ("highpass", (5.0,), 5), ("bandpass", (2.0, 9.0), (2, 9))],
)
def test_filters_are_zero_phase_butterworth(kind, arguments, design):
    values = np.random.default_rng(2).normal(size=2000)
    expected = signal.filtfilt(*signal.butter(2, design, kind, fs=100), values)
    np.testing.assert_allclose(
        run(values, kind, *arguments, rate=100)[400:-400], expected[400:-400], atol=1e-8
    )


def test_measures_of_a_sine():
    def middle(kind, *arguments, other=None):
        return run(3 * sine(2.3), kind, *arguments, sec(4), rate=100, other=other)[500:-500]

    assert middle("frequency") == pytest.approx(2.3, rel=0.03)
    assert middle("dominant_frequency", 0.5, 10.0) == pytest.approx(2.3, abs=0.01)
    assert middle("band_power", 0.5, 10.0) == pytest.approx(4.5, rel=0.03)
    assert middle("band_power", 20.0, 40.0).max() < 0.001
    assert middle("correlation", "other", other=-sine(2.3)) == pytest.approx(-1)
    assert middle("lag", "other", other=sine(2.3, delay=-0.073)) == pytest.approx(0.073, abs=0.003)


@pytest.mark.parametrize(
    ("kind", "arguments", "values", "expected"),
    [
        ("fill", (sec(0.2),), [NAN, 1, NAN, NAN, 4, NAN, NAN, NAN, 8], [NAN, 1, 1, 4, 4, NAN, NAN, NAN, 8]),
        ("valid", (50.0, 100.0), [0, 50, 100, 127], [NAN, 50, 100, NAN]),
        ("replace", (7.0,), [1, NAN], [1, 7]),
        ("resample", (5.0,), [1, 3, NAN, 4, 6], [2, NAN, 6]),
        ("resample", (4.0,), [1, 2, 3, 4, 6], [2, 5]),
        ("delay", (sec(0.1),), [1, 2, 3], [NAN, 1, 2]),
        ("delay", (sec(-0.2),), [1, 2, 3], [3, NAN, NAN]),
        ("derivative", (), [0, 1, 4, NAN, 5], [10, 20, 30, NAN, 0]),
        ("log", (), [100, 0.1, 0], [2, -1, -12]),
        ("rectify", (), [-2, 3], [2, 3]),
        ("scale", (-2.0,), [1, 3], [-2, -6]),
        ("relative", (100.0, sec(9)), [1, 4, 2], [0.25, 1, 0.5]),
        ("rising", (1.0, 1.0), [0, 1, 2], [0, 1, 1]),
        ("falling", (0.0, 4.0), [-1, 1, 5], [1, 0.75, 0]),
        ("trapezoid", (0.0, 2.0, 3.0, 7.0), [-1, 1, 2.5, 6, 9], [0, 0.5, 1, 0.25, 0]),
    ],
)
def test_small_cases(kind, arguments, values, expected):
    np.testing.assert_allclose(run(values, kind, *arguments), expected)


@pytest.mark.parametrize(
    ("kind", "argument", "expected"),
    [
        ("minus", "other", [-1, 5]),
        ("divide", "other", [0.75, 0]),
        ("average", ("other",), [3.5, 2.5]),
        ("magnitude", ("other",), [5, 5]),
    ],
)
def test_arithmetic_with_another_channel(kind, argument, expected):
    np.testing.assert_allclose(run([3, 5], kind, argument, other=[4, 0]), expected)


def test_an_offset_or_a_wild_value_costs_no_precision_elsewhere():
    values = 1e9 + np.tile([-1.0, 0, 1], 2000)
    values[10], values[5000:] = 1e30, 1e9 + 0.1
    spread = run(values, "spread", sec(0.2))
    assert spread[20:4990] == pytest.approx(np.sqrt(2 / 3))
    assert not spread[5010:].any()


@pytest.mark.parametrize(
    ("kind", "arguments", "cause"),
    [
        ("highpass", (6.0,), "nothing above 5 Hz"),
        ("bandpass", (3.0, 2.0), "from a lower frequency to a higher"),
        ("lowpass", (0.0,), "above 0 Hz"),
        ("level", (sec(0),), "longer than 0"),
        ("spread", (sec(0.1),), "must be 0.2 sec or longer"),
        ("percentile", (101.0, sec(1)), "from 0 to 100"),
        ("rising", (2.0, 1.0), "ascending"),
        ("level", (), "do not fit"),
        ("fourier", (), "no operation 'fourier'"),
    ],
)
def test_impossible_arguments(kind, arguments, cause):
    with pytest.raises(InputError, match=cause):
        run([1, 2, 3], kind, *arguments)


def test_the_position_in_the_range_ignores_gain_and_offset():
    values = np.random.default_rng(0).normal(size=100)
    low, high = (naively(values, 5, 5, extreme) for extreme in (np.min, np.max))
    np.testing.assert_allclose(run(30 * values + 7, "position", sec(1)), (values - low) / (high - low))
