"""A result takes the range and the units that suit it."""

import numpy as np
import pytest
import tifffile

from histeq_cli import enhance
from tests.support import histeq, photo
from tests.tone.windows.builders import RANDOM, SIZE


@pytest.mark.parametrize(("dtype", "unit"), [("u2", 1), ("f4", 1e-3)])
def test_matching_gives_the_references_values_and_its_curve_repeats_them(dtype, unit):
    source, reference = (
        (unit * RANDOM.uniform(*ends, SIZE)).astype(dtype)
        for ends in ((2e4, 2.5e4), (2.7e4, 2.9e4))
    )
    result = enhance(source, "hs", reference=reference)
    shares = [1, 50, 99]
    assert np.percentile(result, shares) == pytest.approx(
        np.percentile(reference, shares), rel=1e-3
    )
    tifffile.imwrite("in.tif", source)
    tifffile.imwrite("ref.tif", reference)
    for saved in ("c.csv", "c.cube"):
        histeq("curve", "-m", "hs:reference=ref.tif", "in.tif", "-o", saved)
        histeq("enhance", "--curve", saved, "in.tif", "out.tif")
        assert tifffile.imread("out.tif") == pytest.approx(result, rel=1e-6)


def test_floats_keep_their_units_and_their_holes():
    image = photo(colour=False).astype(np.float32) / 10 - 40
    image[0, :3] = np.nan, np.inf, -np.inf
    result = enhance(image, "ghe")
    assert np.array_equal(result[0, :3], image[0, :3], equal_nan=True)
    assert image[1:].min() <= result[1:].min() < result[1:].max() <= image[1:].max() + 1e-3
    assert result[1:].std() > image[1:].std()
