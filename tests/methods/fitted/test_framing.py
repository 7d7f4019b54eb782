"""Bars and timestamps are found where they were drawn, and nowhere else."""

import numpy as np
import pytest

from histeq_cli.methods.fitted.framing import find_overlay, inside_bars

WHOLE = np.s_[0:100, 0:200]


def photograph(lowest=60, highest=160):
    return np.random.default_rng(0).integers(lowest, highest, (100, 200, 3), np.uint8)


def framed(picture, level, top=0, bottom=0, left=0, right=0):
    result = np.full_like(picture, level)
    inside = np.s_[top : 100 - bottom, left : 200 - right]
    result[inside] = picture[inside]
    return result


@pytest.mark.parametrize("level", [0, 30, 255])
@pytest.mark.parametrize(
    ("widths", "inside"),
    [
        ((0, 0, 0, 0), WHOLE),
        ((10, 0, 0, 0), np.s_[11:100, 0:200]),
        ((0, 20, 0, 0), np.s_[0:79, 0:200]),
        ((0, 0, 15, 30), np.s_[0:100, 16:169]),
        ((10, 20, 15, 30), np.s_[11:79, 16:169]),
        ((10, 20, 60, 60), np.s_[11:79, 61:139]),  # the sides hide where the top ends
        ((10, 20, 60, 0), np.s_[11:79, 61:200]),
        ((38, 0, 0, 0), np.s_[39:100, 0:200]),
        ((45, 0, 0, 0), WHOLE),  # too wide for a bar
    ],
)
def test_a_bar_is_cropped_with_one_more_line_for_its_blur(level, widths, inside):
    assert inside_bars(framed(photograph(), level, *widths)) == inside


def test_a_bar_may_be_noisy_and_carry_a_subtitle():
    picture = framed(photograph(), 20, top=20)
    picture[:20, 1::4], picture[:20, 3::4] = 14, 26
    picture[8:12, 70:130] = 255
    assert inside_bars(picture) == np.s_[21:100, 0:200]


def test_a_band_with_detail_in_most_rows_is_no_bar():
    picture = framed(photograph(), 20, top=20)
    picture[2:16, 70:130] = 255
    assert inside_bars(picture) == WHOLE


def test_a_clear_sky_over_a_slope_is_no_bar():
    picture = photograph()
    rows, columns = np.indices((100, 200))
    picture[rows < 10 + columns // 10] = 230
    assert inside_bars(picture) == WHOLE


@pytest.mark.parametrize(
    ("top", "bottom", "inside"),
    [(10, 12, np.s_[10:88, 0:200]), (10, 13, WHOLE), (10, 0, WHOLE), (2, 2, WHOLE)],
)
def test_black_bars_on_a_dark_picture_count_only_as_twins(top, bottom, inside):
    assert inside_bars(framed(photograph(2, 6), 0, top, bottom)) == inside


@pytest.mark.parametrize("level", [30, 200])
@pytest.mark.parametrize("top", [10, 85])
def test_a_timestamp_is_covered_with_a_margin_of_a_fiftieth_of_the_width(level, top):
    picture, expected = photograph(), np.zeros((100, 200), bool)
    picture[top : top + 5, 20:60] = level
    expected[top - 4 : top + 9, 16:64] = True
    np.testing.assert_array_equal(find_overlay(picture), expected)


@pytest.mark.parametrize(
    "area", [np.s_[:0], np.s_[70:72, 20:24], np.s_[80:90, 20:120]], ids=["none", "central", "large"]
)
def test_a_highlight_is_no_timestamp(area):
    picture = photograph()
    picture[area] = 255
    assert find_overlay(picture) is None


@pytest.mark.parametrize(("text", "stray"), [(255, 190), (0, 40)])
@pytest.mark.parametrize(("strays", "is_found"), [(10, True), (11, False)])
def test_a_timestamp_must_be_unlike_nearly_all_the_rest(text, stray, strays, is_found):
    picture = photograph()
    picture[85:90, 20:60], picture[50, :strays] = text, stray
    assert (find_overlay(picture) is not None) == is_found
