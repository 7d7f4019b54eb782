"""Scoring two files agrees with the scores from enhancing."""

import numpy as np
import pytest

from tests.support import JSONL, histeq, photo, save


@pytest.mark.parametrize("window", ["auto", "data", "1000:3000"])
def test_metrics_agrees_with_enhance_on_deep_data(window):
    save("deep.png", photo(colour=False) * np.uint16(20))
    (made,) = histeq("enhance", "--window", window, "deep.png", "out.png", *JSONL).rows
    (found,) = histeq("metrics", "--window", window, "deep.png", "out.png", *JSONL).rows
    assert found["psnr"] == pytest.approx(made["psnr"], abs=0.1)
