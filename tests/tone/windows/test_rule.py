"""A window can be given in samples or in percent."""

import numpy as np
import pytest

from histeq_cli import UsageError, apply_curve, enhance
from histeq_cli.image.levels import LEVELS


def test_a_window_in_percent():
    ramp = np.arange(1000, 2000, dtype="u2").reshape(20, 50)
    expected = apply_curve(ramp, LEVELS, window=(1100, 1949))
    assert (apply_curve(ramp, LEVELS, window="10%:95%") == expected).all()
    for wrong in ("5%:101%", "9%:2%", "1:99%"):
        with pytest.raises(UsageError):
            enhance(ramp, window=wrong)


def test_an_explicit_window_by_hand():
    image = np.uint16([[900, 1000, 1250, 2000, 2500]])
    assert apply_curve(image, LEVELS, window=(1000, 2000)).tolist() == [[0, 0, 16384, 65535, 65535]]
