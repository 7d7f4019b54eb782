"""Extents pool to the quantiles of all their samples."""

import numpy as np

from histeq_cli.tone.windows.extent import SHARES
from tests.tone.windows.builders import extent


def test_pooled_extents_are_the_quantiles_of_all_the_samples():
    few, many = np.linspace(0, 2048, 40_000), np.linspace(2048, 4096, 160_000)
    expected = np.quantile(np.concatenate([few, many]), SHARES)
    assert np.abs(extent(few).pooled_with(extent(many)).quantiles - expected).mean() < 0.05
