"""Every method gives a valid curve for any histogram."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histeq_cli import curve
from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted.scene import Scene
from histeq_cli.methods.registry import all_methods
from tests.methods.builders import hist

CURVES = [each for each in all_methods() if not each.local]
every_method = pytest.mark.parametrize("each", CURVES, ids=lambda each: each.name)
AWKWARD = [
    *(
        hist({a: 1, b: n})
        for a, b in ((0, 255), (0, 1), (254, 255), (100, 101))
        for n in (1, 10**15)
    ),
    *(hist({a: 10**15, b: 1}) for a, b in ((0, 255), (0, 1), (254, 255))),
    np.ones(256, int),
    np.full(256, 2**54),
    np.ones(256, int) + hist({0: 10**9}),
    np.ones(256, int) + hist({255: 10**9}),
    (LEVELS % 2 * 10**6).astype(int),
]


def assert_all_valid(method, counts, **params):
    """A method that reads scenes returns three curves."""
    if method.reads_scene:
        for values in method.function(Scene.from_histogram(counts), **params).look.curves:
            assert_valid(values)
    else:
        assert_valid(method.function(counts, **params))


def assert_valid(values):
    assert values.shape == (256,)
    assert values[0] >= -1e-6
    assert values[-1] <= 255 + 1e-6
    assert (np.diff(values) >= -1e-6).all()


@every_method
def test_awkward_histograms_give_valid_curves_at_every_extreme_of_the_parameters(each):
    settings = [{}] + [
        {p.name: value}
        for p in each.parameters.values()
        for value in p.choices or ([] if p.kind == "image" else [p.about.low, p.about.high])
    ]
    refused = [{"black": 255}, {"white": 0}]  # `levels` needs black below white
    for params in (each for each in settings if each not in refused):
        for counts in AWKWARD:
            assert_all_valid(each, counts, **params)


@given(st.dictionaries(st.integers(0, 255), st.integers(1, 10**12), min_size=2, max_size=60))
def test_any_histogram_gives_valid_curves(counts):
    for each in CURVES:
        assert_all_valid(each, hist(counts))


@every_method
def test_one_level_or_none_is_left_alone(each):
    for counts in ({}, {0: 9}, {77: 1}, {255: 9}):
        assert (curve(hist(counts), each.name) == LEVELS).all()
