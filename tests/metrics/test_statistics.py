import math

import numpy as np
import pytest
from scipy import stats

from histeq_cli.metrics.statistics import sample_deviation, signed_rank_p


@pytest.mark.parametrize("count", [3, 8, 14, 50, 51, 200])
@pytest.mark.parametrize("decimals", [0, 9], ids=["ties and zeros", "neither"])
def test_the_signed_rank_test_is_scipys(count, decimals):
    one, other = np.random.default_rng(count).normal([[0], [0.8]], 2, (2, count)).round(decimals)
    assert signed_rank_p(one, other) == pytest.approx(stats.wilcoxon(one, other).pvalue)


def test_five_wins_of_five_have_a_chance_of_one_in_sixteen():
    assert signed_rank_p([2, 3, 4, 5, 6, math.inf], [1] * 6) == 1 / 16
    assert math.isnan(signed_rank_p([1, 2], [1, 2]))


def test_the_deviation_is_the_samples_and_of_finite_values():
    assert sample_deviation([1, 3, math.inf]) == pytest.approx(2**0.5)
    assert math.isnan(sample_deviation([1]))
