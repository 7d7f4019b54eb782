"""What was added to a photograph is found where it was drawn, and little is found elsewhere."""

import numpy as np
import pytest

from benchmarks.quality.steering import ADDITIONS
from histeq_cli.methods.fitted.surround import log_odds_of_surround, photograph_weight
from histeq_cli.methods.fitted.thumbnail import make_thumbnail
from histeq_cli.methods.fitted.weights import load_weights
from tests.support import EXAMPLES, load

CAT = load(EXAMPLES / "chelsea.png")


def weight_of(picture):
    thumbnail, _ = make_thumbnail(picture, np.ones(picture.shape[:2], bool))
    return photograph_weight(thumbnail, load_weights().surround)


def test_negative_values_are_dropped_between_the_layers_and_nowhere_else():
    weights = [np.array([[1], [-1]]), 1, np.array([[2, 3]]), -20]
    log_odds = log_odds_of_surround(np.array([[4, -4]]), weights)
    assert log_odds.tolist() == [2 * 5 - 20, 3 * 5 - 20]


@pytest.mark.parametrize("gain", [1, 0.3])
def test_a_plain_photograph_is_counted_whole(gain):
    assert weight_of(gain * CAT).mean() > 0.97


@pytest.mark.parametrize("add", ADDITIONS.values())
@pytest.mark.parametrize("seed", range(3))
def test_an_addition_is_left_out(add, seed):
    case = add(CAT // 3 + 30, np.random.default_rng(seed))
    share, _ = make_thumbnail(np.dstack([case.is_photograph] * 3), np.ones_like(case.is_photograph))
    weight = weight_of(case.shown)
    assert weight[share[..., 0] < 0.5].mean() < 0.1
    assert weight[share[..., 0] > 0.99].mean() > 0.8
