"""The methods that split once keep the brightness as their papers say."""

from histeq_cli import curve
from histeq_cli.image.levels import LEVELS, to_lut
from tests.methods.builders import BELL, hist


def test_bhepl_by_hand():
    # The mean is 15. Each half's lone bin is clipped, and lands in the middle of its range.
    assert curve(hist({10: 3, 30: 1}), "bhepl")[[10, 30]].tolist() == [7.5, 135.5]
    assert to_lut(curve(hist({10: 3, 30: 1}), "bhepl"))[[10, 30]].tolist() == [8, 136]


def test_mmbebhe_keeps_the_mean_at_least_as_well_as_other_splits():
    errors = {
        m: abs(BELL @ (to_lut(curve(BELL, m)) - LEVELS)) for m in ("mmbebhe", "bbhe", "dsihe")
    }
    assert errors["mmbebhe"] < min(errors["bbhe"], errors["dsihe"])
