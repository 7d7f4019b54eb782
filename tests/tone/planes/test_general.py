"""Deep samples follow a curve without losing their precision."""

import numpy as np
import pytest

from histeq_cli import apply_curve, enhance
from tests.arrays import WIDE


@pytest.mark.parametrize("method", ["bhepl", "ghe", "auto", "clahe"])
def test_a_16_bit_copy_comes_out_like_the_8_bit_one(method):
    deep = enhance(WIDE[..., 0] * np.uint16(257), method) / 257
    assert np.abs(deep - enhance(WIDE[..., 0], method)).max() < (
        1.01 if method == "clahe" else 0.51
    )


@pytest.mark.parametrize("method", ["bhepl", "clahe"])
def test_deep_data_is_not_posterized(method):
    ramp = np.arange(65536, dtype=np.uint16).reshape(256, 256)
    assert len(np.unique(enhance(ramp, method))) > 20_000


def test_a_straight_curve_still_spreads_the_window_over_the_whole_range():
    image = np.uint16([[100, 150, 300]])
    assert apply_curve(image, np.arange(256), window=(100, 300)).tolist() == [[0, 16384, 65535]]
