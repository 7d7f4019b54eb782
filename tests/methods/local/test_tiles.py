"""CLAHE agrees with OpenCV's."""

import cv2
import numpy as np
import pytest

from histeq_cli import enhance
from histeq_cli.methods.local import tiles
from tests.support import photo


@pytest.mark.parametrize("size", [(64, 64), (50, 64), (37, 45)])
def test_clahe_is_opencvs_with_or_without_a_mask(size):
    grey = photo(size=size, colour=False)
    expected = cv2.createCLAHE(3, (4, 4)).apply(grey)
    assert (enhance(grey, "clahe", clip=3, tiles=4) == expected).all()
    ours = enhance(grey, "clahe", clip=3, tiles=4, ignore=0)
    assert np.abs(ours - expected.astype(int)).max() <= 1


@pytest.mark.parametrize("remap", [False, True])
@pytest.mark.parametrize(("shape", "count"), [((150, 203), 8), ((90, 64, 3), 3), ((40, 50), 1)])
def test_both_quick_blends_agree_with_the_plain_one(monkeypatch, remap, shape, count):
    levels = (np.random.default_rng(0).random(shape, np.float32) ** 2 * 300).clip(0, 255)
    plain = tiles.equalize_tiles(levels, None, 3, count)
    monkeypatch.setattr(tiles, "LARGE_IMAGE_PIXELS", 1)
    monkeypatch.setattr(tiles, "_HAS_EXACT_REMAP", remap and tiles._HAS_EXACT_REMAP)
    np.testing.assert_allclose(tiles.equalize_tiles(levels, None, 3, count), plain, atol=1 / 257)


def test_a_panorama_too_wide_to_remap_is_blended_all_the_same(both_ways):
    levels = np.random.default_rng(0).random((4, 32767), np.float32) * 255
    quick, plain = both_ways(lambda: tiles.equalize_tiles(levels, None, 3, 2))
    np.testing.assert_allclose(quick, plain, atol=1 / 257)
