"""Pictures of the thumbnail's own size have counts that can be worked out by hand."""

import numpy as np
import pytest

from histeq_cli.methods.fitted import thumbnail
from histeq_cli.methods.fitted.scene import Histograms, Tallies
from histeq_cli.methods.fitted.thumbnail import count_scene, sampling_grid


@pytest.fixture(autouse=True)
def without_surround(monkeypatch):
    """Flat halves could be taken for bars, which is `test_surround.py`'s concern."""
    monkeypatch.setattr(thumbnail, "photograph_weight", lambda *_: np.ones((64, 64), np.float32))


def halves(left, right):
    picture = np.full((64, 64, 3), left, np.uint8)
    picture[:, 32:] = right
    return picture


def filled_bins(histogram):
    return {int(level): histogram[level] for level in np.flatnonzero(histogram)}


def test_one_colour_fills_one_bin_of_each_histogram_with_the_whole_amount():
    scene = count_scene(halves((200, 100, 50), (200, 100, 50))).scaled(7)
    levels = [200, 100, 50, 200, 50, 150, 124, 124, 0, 0, 124, 200, 50, 0]
    np.testing.assert_allclose(scene.histograms, 7 * np.eye(256)[levels])
    # The ratios 202 / 102 and 52 / 102 are squeezed to 0.6 and -0.6, in 27 bins from -1 to 1.
    assert scene.chroma[:, 21, 5] == pytest.approx([7, 7])
    assert scene.tallies == Tallies(total=7)


def test_an_edge_is_counted_in_octaves_and_weighs_more_on_its_dark_side():
    histograms = count_scene(halves(50, 150)).histograms
    # Two columns see a step of 100, and 24 * log2(1 + 100 / 0.25) is 208.
    strengths = {0: 62 / 64, 208: 2 / 64}
    assert filled_bins(histograms[Histograms.EDGE_STRENGTH]) == pytest.approx(strengths)
    relative = {0: 62 / 64, 178: 1 / 64, 215: 1 / 64}  # for 64 * 100 / 152 and 64 * 100 / 52
    assert filled_bins(histograms[Histograms.RELATIVE_EDGE_STRENGTH]) == pytest.approx(relative)
    dark, light = 100 / np.sqrt([52, 152]) + 32 * 0.01
    assert histograms[Histograms.LUMA_AT_EDGES, 50] == pytest.approx(dark / (dark + light))


def test_the_centre_weighs_more_than_the_rim():
    picture = np.full((64, 64), 100, np.uint8)
    picture[16:48, 16:48] = 110
    picture[:, ::2] += 20  # so that the rim is no border
    centre = count_scene(picture).histograms[Histograms.LUMA_AT_CENTRE]
    bell = np.exp(-4 * np.linspace(-1, 1, 64) ** 2)
    assert centre[[110, 130]].sum() == pytest.approx((bell[16:48].sum() / bell.sum()) ** 2)


def test_the_second_histogram_of_colour_is_weighted_by_squared_luma():
    chroma = count_scene(halves((200, 100, 50), 49)).chroma
    assert chroma[1, 13, 13] == pytest.approx(50**2 / (50**2 + 125.2**2))


def test_a_partly_masked_thumbnail_pixel_has_the_level_and_weight_of_its_valid_part():
    picture = halves(50, 150).repeat(2, axis=0).repeat(2, axis=1)
    is_valid = np.ones((128, 128), bool)
    is_valid[::2, 64:] = False
    red = count_scene(picture, is_valid).histograms[Histograms.RED]
    assert filled_bins(red) == pytest.approx({50: 2 / 3, 150: 1 / 3})


def test_the_outline_of_a_mask_is_no_edge():
    is_valid = np.ones((64, 64), bool)
    is_valid[20:40, 20:40] = False
    scene = count_scene(halves(100, 100), is_valid)
    assert 1 - 1e-4 < scene.histograms[Histograms.EDGE_STRENGTH, 0] < 1
    assert scene.tallies == Tallies(total=1)


def test_the_grid_covers_the_valid_pixels_with_at_least_256_a_side():
    is_valid = np.zeros((600, 1100), bool)
    assert sampling_grid(is_valid, None) == np.s_[0:600:2, 0:1100:4]
    is_valid[300:400, 200:1000] = True
    assert sampling_grid(is_valid, is_valid) == np.s_[300:400:1, 200:1000:3]
