"""The network's arithmetic is checked on weights and outputs that are set by hand."""

import numpy as np
import pytest

from histeq_cli.methods.fitted.network import (
    OUTPUT_COUNT,
    Places,
    evaluate_curves,
    mixing,
    run_network,
)

RANGES = np.array([[[20.0, 120], [40, 220], [30, 130]]])


def test_knots_span_the_shared_range_and_each_channels_own():
    ((shared, own),) = Places.of(np.zeros((1, 3, 1)), RANGES).widths.cumsum(axis=-1)
    assert shared[2] == pytest.approx([20, 26, 34, 46, 62, 82, 106, 132, 158, 182, 204, 220, 255])
    assert own[2] == pytest.approx([30, 33, 37, 43, 51, 61, 73, 86, 99, 111, 122, 130, 255])


def test_features_are_scaled_and_silu_lies_between_the_layers():
    weights = [1, 2, np.array([[2.0]]), -1, np.array([[5.0]]), 4]
    assert run_network(weights, np.array([[5.0]])).item() == pytest.approx(15 / (1 + np.e**-3) + 4)


def test_outputs_of_zero_mix_the_two_curves_evenly_and_make_half_of_the_change():
    outputs = np.zeros((1, OUTPUT_COUNT))
    outputs[0, 13] = 2 * np.log(2)  # at half weight, it doubles red's slope below the shared range
    curves = evaluate_curves(outputs, Places.of(np.full((1, 3, 1), 20.0), RANGES))
    assert curves.ravel() == pytest.approx([20 + (40 * 255 / 275 - 20) / 4, 20, 20])


def test_each_row_of_the_mixing_sums_to_zero_and_shares_in_the_amount():
    outputs = np.zeros((1, OUTPUT_COUNT))
    outputs[0, -9:-6] = 1, 5, 0
    assert mixing(outputs).tolist() == [[[-0.5, 1.5, -1], [0, 0, 0], [0, 0, 0]]]
