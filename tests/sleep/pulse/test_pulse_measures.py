import math
import statistics

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from tcon.sleep.pulse.measures import agreement
from tcon.sleep.pulse.training import threshold


def test_the_measures_of_six_nights():
    scored, estimated = np.array([5, 15, 18, 25, 45, 70]), np.array([6, 30, 19, 19, 39, 45])
    result = agreement(estimated, scored)
    assert (result.sensitivity, result.specificity, result.accuracy) == pytest.approx((2 / 3, 2 / 3, 4 / 6))
    assert (result.error, result.bias) == pytest.approx((9, -20 / 6))
    # 30 is too far from 15, and 39 is not severe; 45 and 70 both are.
    assert result.white == pytest.approx(4 / 6)
    assert result.auc == pytest.approx(roc_auc_score(scored > 20, estimated))
    assert result.correlation == pytest.approx(statistics.correlation(scored.tolist(), estimated.tolist()))


def test_what_healthy_nights_cannot_show_is_nan():
    result = agreement([1, 2], [2, 3])
    assert result.specificity == 1 and all(
        map(math.isnan, (result.sensitivity, result.auc, result.correlation))
    )


@pytest.mark.parametrize(("wanted", "listed"), [(0, 2), (2, 2), (4, 4), (9, 8)])
def test_the_threshold_lists_about_as_many_as_were_scored(wanted, listed):
    probabilities = np.array([0.1, 0.1, 0.1, 0.1, 0.42, 0.42, 0.9, 0.9])
    least = threshold(probabilities, wanted)
    assert (probabilities >= least).sum() == listed and least == round(least, 2)
