"""The steps of `page` are checked alone, as a whole page is too forgiving of small errors."""

import numpy as np
import pytest

from histeq_cli.methods.local.page import regions
from histeq_cli.methods.local.page.cleaning import (
    _black_point,
    _darkness_curve,
    _weighted,
    clean_page,
)
from histeq_cli.methods.local.page.margins import find_margins
from histeq_cli.methods.local.page.paper import Paper, _fill_holes, estimate_paper
from histeq_cli.methods.local.page.sampling import small_copy, smooth
from histeq_cli.methods.local.page.strokes import mark_width

BLANK = np.zeros((40, 40), np.float32)


def paper_with(grain=0, mottling=0, darkest_ink=0, depths=BLANK):
    levels = np.full((40, 40, 1), 200, np.float32)
    return Paper(levels, BLANK > 0, grain, mottling, darkest_ink, depths, blotches=BLANK)


def paper_of(page):
    return estimate_paper(small_copy(page, smooth(page), None))


@pytest.mark.parametrize(
    ("grain", "mottling", "clean", "depth"),
    [(3, 1, 0.5, 4), (3, 3, 0.5, 5.7), (0, 0, 0.5, 1.4), (3, 1, 1, 40), (3, 1, 0, 0.001)],
)
def test_a_mark_begins_below_the_mottling(grain, mottling, clean, depth):
    assert find_margins(paper_with(grain, mottling), clean).least_depth == pytest.approx(depth)


@pytest.mark.parametrize(
    ("mark", "depth", "margin"),
    [
        (np.s_[20, 10:30], 30, 0.3 * 30 - 2 * 2),  # a faint stroke
        (np.s_[20, 10:30], 150, 0.07 * 200 + 3 * 2),  # a dark one
        (np.s_[20, 19:21], 30, 0.07 * 200 + 3 * 2),  # a speck
        (np.s_[10:30, 10:30], 30, 0.07 * 200 + 3 * 2),  # mottling
    ],
)
def test_the_white_margin_narrows_only_along_a_faint_stroke(mark, depth, margin):
    depths = BLANK.copy()
    depths[mark] = depth
    assert find_margins(paper_with(2, 1, depths=depths), 0.5).white[20, 20] == pytest.approx(margin)


@pytest.mark.parametrize(
    ("darkest_ink", "grain", "black"), [(0.2, 1, 0.19), (0.9, 1, 0.7), (0.9, 5, 0.5), (0.9, 20, 0)]
)
def test_the_darkest_ink_turns_black_unless_it_is_faint(darkest_ink, grain, black):
    assert _black_point(paper_with(grain, darkest_ink=darkest_ink)) == pytest.approx(black)


def test_the_curve_runs_from_the_black_point_to_white():
    darkness = _darkness_curve(0.2, np.dtype(np.float32))[[0, 65535 // 5, 65535 * 3 // 5, -1]]
    assert darkness == pytest.approx([255, 255, 255 * (1 - 0.5**1.35), 0], abs=0.01)


@pytest.mark.parametrize(("stroke", "width"), [(2, 7), (8, 13), (15, 23)])
def test_marks_are_wiped_off_at_their_own_width_and_a_broad_shadow_is_not(stroke, width):
    page = np.full((200, 448), 200, np.float32)
    page[:, :300][:, np.arange(300) % 50 >= 50 - stroke] = 60
    page[:, 350:388] = 100
    assert mark_width(page) == width


def test_the_grain_is_measured_between_the_writing():
    page = np.random.default_rng(0).normal(200, 4, (900, 700)).astype(np.float32)
    page[50:850:8, 50:650] = 40
    assert paper_of(page).grain == pytest.approx(4, rel=0.35)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_filled_box_is_scaled_exactly_as_the_paper_is(dtype):
    page = np.full((448, 300), 170, dtype)
    page[100:200, 100:200] = 120
    assert clean_page(page, None, 0.5).levels[150, 150] == pytest.approx(180, abs=0.01)


def test_the_small_copy_has_means_and_the_middle_pixel_of_each_square():
    plane = np.random.default_rng(0).integers(0, 256, (6, 1344), np.uint8)
    means, samples, *_ = small_copy(plane, plane, None)
    np.testing.assert_allclose(means[..., 0], plane.reshape(2, 3, 448, 3).mean((1, 3)), atol=1e-3)
    np.testing.assert_array_equal(samples[..., 0], plane[1::3, 1::3])


def test_a_hole_in_even_paper_is_filled_with_its_level():
    values, weight = np.full((15, 21, 1), 200, np.float32), np.ones((15, 21), np.float32)
    values[3:12, 3:16], weight[3:12, 3:16] = 30, 0
    np.testing.assert_allclose(_fill_holes(values, weight), 200, atol=1e-3)


def test_a_quantile_is_one_of_the_values():
    values = np.array([50, 10, 40, 20, 30])
    assert [regions.quantile(values, share) for share in (0, 0.5, 0.7, 1)] == [10, 30, 30, 50]


def test_a_deeper_shadow_may_have_more_tint():
    steps = np.array([[-0.05, 0, 0.05], [-0.07, 0, 0.07], [0.77, 1, 1.23], [0.76, 1, 1.24]])
    assert regions._is_tinted(steps).tolist() == [False, True, False, True]


@pytest.mark.parametrize("shape", [(40, 50), (40, 50, 3)])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.uint8, 1), (np.float32, 1e-4)])
def test_darkness_is_weighted_by_its_share(shape, dtype, tolerance):
    random = np.random.default_rng(0)
    darkness = random.integers(0, 256, shape).astype(dtype)
    weight = random.integers(0, 256, shape[:2], np.uint8)
    expected = (darkness.T * (weight.T / 255)).T
    assert np.abs(_weighted(darkness, weight) - expected).max() <= tolerance


def test_half_a_level_near_black_makes_no_picture():
    light = np.interp(np.arange(448), [50, 300], [200, 4]).astype(np.float32)
    page = np.tile(light, (200, 1))
    page[70:130, 350:410] += 0.5
    assert not paper_of(page).is_picture.any()


@pytest.mark.parametrize(("mark", "is_shadow"), [(0, False), (0.4, True), (1, True)])
def test_a_dark_band_is_a_shadow_unless_it_has_light_lettering(mark, is_shadow):
    steps = np.zeros((60, 60, 1), np.float32)
    steps[:20], steps[8:12, 20:40] = 0.5, mark
    band, lit_paper = steps[..., 0] == 0.5, np.indices((60, 60))[0] >= 20
    no_ink = regions.Ink(np.zeros_like(band), np.zeros_like(band))
    band[:4, :30] = False  # so that it is no box
    shadows = regions._hard_shadows([band], lit_paper, steps, no_ink)
    np.testing.assert_array_equal(shadows, band & is_shadow)


@pytest.mark.parametrize(
    ("top", "left", "is_filled"), [(10, 10, True), (0, 10, False), (10, 30, False)]
)
def test_a_pale_notch_belongs_to_its_picture_unless_that_touches_the_frame(top, left, is_filled):
    is_other = np.zeros((60, 60), bool)
    is_other[top : top + 30, left : left + 30] = True
    is_other[top + 20 : top + 30, left + 10 : left + 20] = False
    assert regions._whole_pictures(is_other)[top + 25, left + 15] == is_filled
