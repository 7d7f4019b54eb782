import cv2
import numpy as np
import pytest

from histeq_cli.image.enlarged_map import EnlargedMap
from histeq_cli.image.strips import strips


@pytest.mark.parametrize("shape", [(7, 5), (7, 5, 3), (1, 1), (90, 80)])
def test_the_strips_make_up_what_resizing_gives(shape):
    small, like = np.random.default_rng(0).random(shape, np.float32), np.empty((61, 43))
    enlarged = EnlargedMap(small, like)
    joined = np.concatenate([enlarged.strip(rows) for rows in strips(like, 300)])
    np.testing.assert_allclose(joined, cv2.resize(small, (43, 61)), atol=1e-4)
