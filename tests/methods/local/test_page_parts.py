"""The steps of `page` are checked alone, as a whole page is too forgiving of small errors."""

import numpy as np
import pytest

from histeq_cli.methods.local.page import regions
from histeq_cli.methods.local.page.cleaning import _blend, _ink_curve, _white_point, clean_page
from histeq_cli.methods.local.page.paper import (
    Paper,
    _fill_holes,
    _noise,
    _small_copy,
    estimate_paper,
)


@pytest.mark.parametrize(("noise", "white"), [(0, 186), (4, 174), (30, 130)])
def test_noise_lowers_the_white_point_up_to_a_limit_but_not_in_a_picture(noise, white):
    paper = Paper(np.full((1, 2, 1), 200.0), np.array([[False, True]]), noise, 0)
    assert _white_point(paper).ravel() == pytest.approx([white, 200])


@pytest.mark.parametrize(("darkest_ink", "share"), [(0.25, 1 / 2), (0.9, 1 / 3)])
def test_the_black_point_lies_below_the_darkest_ink_up_to_a_limit(darkest_ink, share):
    curve = _ink_curve(darkest_ink, np.dtype(np.float32))
    assert curve[[0, 65535 * 3 // 5, -1]] == pytest.approx([0, 255 * share**1.35, 255])


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_filled_box_is_scaled_exactly_as_the_paper_is(dtype):
    page = np.full((448, 300), 170, dtype)
    page[100:200, 100:200] = 120
    assert clean_page(page, None)[150, 150] == pytest.approx(180, abs=0.01)


def test_the_small_copy_has_means_and_the_middle_pixel_of_each_square():
    plane = np.random.default_rng(0).integers(0, 256, (6, 1344), np.uint8)
    means, samples, _ = _small_copy(plane, None)
    np.testing.assert_allclose(means[..., 0], plane.reshape(2, 3, 448, 3).mean((1, 3)), atol=1e-3)
    np.testing.assert_array_equal(samples[..., 0], plane[1::3, 1::3])


def test_a_hole_in_even_paper_is_filled_with_its_level():
    values, weight = np.full((15, 21, 1), 200, np.float32), np.ones((15, 21), np.float32)
    values[3:12, 3:16], weight[3:12, 3:16] = 30, 0
    np.testing.assert_allclose(_fill_holes(values, weight), 200, atol=1e-3)


def test_the_noise_of_a_chequerboard_is_its_swing_about_the_local_mean():
    samples = (200 + 10 * (np.indices((20, 20, 1)).sum(axis=0) % 2)).astype(np.float32)
    assert _noise(samples, np.ones((20, 20), bool)) == pytest.approx(5 * 48 / 49, abs=1e-3)


def test_a_quantile_is_one_of_the_values():
    values = np.array([50, 10, 40, 20, 30])
    assert [regions.quantile(values, share) for share in (0, 0.5, 0.7, 1)] == [10, 30, 30, 50]


def test_a_deeper_shadow_may_have_more_tint():
    steps = np.array([[-0.05, 0, 0.05], [-0.07, 0, 0.07], [0.77, 1, 1.23], [0.76, 1, 1.24]])
    assert regions._is_tinted(steps).tolist() == [False, True, False, True]


def test_floats_blend_without_rounding():
    evened, inked, share = np.float32([[[100.5]], [[20.5]], [[0.25]]])
    assert _blend(evened, inked, share).item() == pytest.approx(80.5, abs=0.005)


def test_half_a_level_near_black_makes_no_picture():
    light = np.interp(np.arange(448), [50, 300], [200, 4]).astype(np.float32)
    page = np.tile(light, (200, 1))
    page[70:130, 350:410] += 0.5
    assert not estimate_paper(page, None).is_picture.any()


@pytest.mark.parametrize(("mark", "is_shadow"), [(0, False), (0.4, True), (1, True)])
def test_a_dark_band_is_a_shadow_unless_it_has_light_lettering(mark, is_shadow):
    steps = np.zeros((60, 60, 1), np.float32)
    steps[:20], steps[8:12, 20:40] = 0.5, mark
    band, lit_paper = steps[..., 0] == 0.5, np.indices((60, 60))[0] >= 20
    shadows = regions._hard_shadows([band], lit_paper, steps)
    np.testing.assert_array_equal(shadows, band & is_shadow)


@pytest.mark.parametrize(
    ("top", "left", "is_filled"), [(10, 10, True), (0, 10, False), (10, 30, False)]
)
def test_a_pale_notch_belongs_to_its_picture_unless_that_touches_the_frame(top, left, is_filled):
    is_other = np.zeros((60, 60), bool)
    is_other[top : top + 30, left : left + 30] = True
    is_other[top + 20 : top + 30, left + 10 : left + 20] = False
    assert regions._whole_pictures(is_other)[top + 25, left + 15] == is_filled
