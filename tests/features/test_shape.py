import numpy as np
import pytest

from tcon.features.shape import likeness

WAVE = (0.0, 1.0, 5.0, 2.0, 2.0)


@pytest.mark.parametrize("step", [1, 3])
def test_likeness_is_the_correlation_with_the_means_around_each_point(step):
    values = np.random.default_rng(0).normal(size=100)
    half = 5 * step // 2
    pieces = (
        values[at - half : at + half + 1].reshape(5, step).mean(axis=1) for at in range(half, 100 - half)
    )
    expected = [np.corrcoef(piece, WAVE)[0, 1] for piece in pieces]
    np.testing.assert_allclose(likeness(values, 10, WAVE, step / 2)[half:-half], expected, atol=1e-9)


def test_gain_and_offset_do_not_matter_and_what_is_flat_is_like_nothing():
    values = np.concatenate([np.full(10, 1e6), 1e6 + 0.01 * np.array(WAVE), np.full(10, 1e6)])
    found = likeness(values, 1, WAVE, 5)
    assert found.argmax() == 12 and found[12] == pytest.approx(1)
    assert not found[:8].any() and not likeness(values, 1, (3.0, 3.0), 5).any()
