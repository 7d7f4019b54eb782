"""Scoring two files agrees with the scores from enhancing."""

import numpy as np
import pytest

from histeq_cli import measure
from tests.support import JSONL, histeq, photo, save


@pytest.mark.parametrize("window", ["auto", "data", "1000:3000"])
def test_metrics_agrees_with_enhance_on_deep_data(window):
    save("deep.png", photo(colour=False) * np.uint16(20))
    (made,) = histeq("enhance", "--window", window, "deep.png", "out.png", *JSONL).rows
    (found,) = histeq("metrics", "--window", window, "deep.png", "out.png", *JSONL).rows
    assert found["psnr"] == pytest.approx(made["psnr"], abs=0.1)


def test_a_spatial_metric_is_the_mean_over_the_bands():
    one, other = photo(0), photo(1)
    each = [measure(one[..., band], other[..., band], "ssim")["ssim"] for band in range(3)]
    assert measure(one, other, "ssim", color="linked")["ssim"] == pytest.approx(sum(each) / 3)
