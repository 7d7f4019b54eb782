"""CLAHE agrees with OpenCV's."""

import cv2
import numpy as np
import pytest

from histeq_cli import UsageError, enhance
from histeq_cli.methods.local import tiles
from tests.support import histeq, photo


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
    plain = tiles.equalize_tiles(levels, None, 3, count, count)
    monkeypatch.setattr(tiles, "LARGE_IMAGE_PIXELS", 1)
    monkeypatch.setattr(tiles, "_HAS_EXACT_REMAP", remap and tiles._HAS_EXACT_REMAP)
    np.testing.assert_allclose(
        tiles.equalize_tiles(levels, None, 3, count, count), plain, atol=1 / 257
    )


def test_a_panorama_too_wide_to_remap_is_blended_all_the_same(both_ways):
    levels = np.random.default_rng(0).random((4, 32767), np.float32) * 255
    quick, plain = both_ways(lambda: tiles.equalize_tiles(levels, None, 3, 2, 2))
    np.testing.assert_allclose(quick, plain, atol=1 / 257)


@pytest.mark.parametrize("tiles", ["3x5", (3, 5), [3, 5]])
@pytest.mark.parametrize("size", [(50, 60), (47, 61)])
def test_tiles_across_and_down_are_in_opencvs_order_at_every_depth(both_ways, tiles, size):
    grey = photo(size=size, colour=False)
    expected = cv2.createCLAHE(2, (3, 5)).apply(grey)
    assert (enhance(grey, "clahe", tiles=tiles) == expected).all()
    for deep in both_ways(lambda: enhance(grey / 255, "clahe", tiles=tiles, window="full")):
        assert np.abs(255 * deep - expected).max() < 1  # OpenCV rounds each tile's curve too


@pytest.mark.parametrize("tiles", ["3x", "3x65", "2x2x2", (3, 2.5)])
def test_a_bad_pair_of_tiles_is_wrong_usage(tiles):
    with pytest.raises(UsageError, match="or two as in 8x16"):
        enhance(photo(), "clahe", tiles=tiles)


@pytest.mark.parametrize("command", ["enhance in out", "compare in"])
def test_a_clip_on_scikit_images_scale_gets_one_note(album, command):
    assert histeq(*command.split(), "-m", "clahe:clip=0.01").err.count("is our 2.56") == 1
    assert "2.56" not in histeq(*command.split(), "-m", "clahe:clip=1").err
