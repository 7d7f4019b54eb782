"""CLAHE agrees with OpenCV's."""

import cv2
import numpy as np
import pytest

from histeq_cli import enhance
from tests.support import photo


@pytest.mark.parametrize("size", [(64, 64), (50, 64), (37, 45)])
def test_clahe_is_opencvs_with_or_without_a_mask(size):
    grey = photo(size=size, colour=False)
    expected = cv2.createCLAHE(3, (4, 4)).apply(grey)
    assert (enhance(grey, "clahe", clip=3, tiles=4) == expected).all()
    ours = enhance(grey, "clahe", clip=3, tiles=4, ignore=0)
    assert np.abs(ours - expected.astype(int)).max() <= 1
