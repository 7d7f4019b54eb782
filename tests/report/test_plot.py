"""A plot shows its histograms, curves and title legibly."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from histeq_cli.report.plot import curve_plot, histogram_chart, write_text
from tests.report.helpers import CURVE, PANEL, ROOT_CURVE, assert_legible, bars, box_of


def test_bars_stand_at_their_levels_in_proportion_and_a_spike_is_cut():
    before, after = bars(at_10_20=100, at_20_30=50, at_0_1=9999), bars(at_200_220=25)
    pixels = np.array(histogram_chart((256, 110), before, after, []), int)
    heights = (pixels != PANEL).any(axis=2).sum(axis=0)
    assert heights[0] == 110
    assert heights[1:8].all()  # the mark of the bar that is cut off
    assert heights[10:] == pytest.approx((before + after)[10:], abs=1)
    grey, blue = pixels[-1, 15], pixels[-1, 210]
    assert np.ptp(grey) < 20 < 60 < blue[2] - blue[0]


def test_a_plot_shows_the_curve_on_labelled_axes(texts):
    pixels = curve_plot("a title", bars(at_9_10=1), bars(at_9_10=1), [ROOT_CURVE])
    left, top, right, bottom = box_of(pixels, PANEL)
    for level in (32, 64, 128, 200):
        column = pixels[top:bottom, round(left + level / 255 * (right - left))]
        down = (column == CURVE).all(axis=1).nonzero()[0].mean()
        assert 255 * (1 - down / (bottom - top)) == pytest.approx(ROOT_CURVE[level], abs=1)

    assert {"a title", "before", "after", "curve"} < dict(texts).keys()
    assert_legible(texts, pixels)
    ticks = [(int(text), box) for text, box in texts if text.isdigit()]
    assert len(ticks) == 10
    for level, (x1, y1, x2, y2) in ticks:
        if y1 > bottom:
            assert (x1 + x2) / 2 == pytest.approx(left + level / 255 * (right - left), abs=6)
        else:
            assert x2 < left
            assert (y1 + y2) / 2 == pytest.approx(bottom - level / 255 * (bottom - top), abs=3)


def test_a_long_or_foreign_name_keeps_its_end_and_is_spelt_out(texts):
    write_text(
        ImageDraw.Draw(Image.new("L", (9, 9))), (0, 0), "folder/" * 30 + "猫.png", 14, "red", 200
    )
    ((text, box),) = texts
    assert text.startswith("...")
    assert text.endswith("folder/\\u732b.png")
    assert 185 < box[2] <= 201


def test_a_name_that_the_font_lacks_is_spelt_out():
    def drawn(title):
        return curve_plot(title, np.ones(256), np.ones(256), []).tobytes()

    assert drawn("日本.png") == drawn(r"\u65e5\u672c.png") != drawn("中文.png")


def test_only_a_bar_that_is_cut_off_is_marked():
    def top_rows(counts):
        return np.asarray(histogram_chart((256, 80), counts, None, []))[:6, :, 0].min(axis=0)

    counts = np.full(256, 100)
    assert np.ptp(top_rows(counts)) == 0
    counts[128] = 1000
    marked = np.flatnonzero(top_rows(counts) < 150)
    assert 124 <= marked[0] < 128 < marked[-1] <= 132
