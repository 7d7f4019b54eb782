"""Plots and sheets, by what they show."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from histeq_cli.comparison.trial import Trial
from histeq_cli.image.levels import LEVELS
from histeq_cli.report.plot import curve_plot, histogram_chart, write_text
from histeq_cli.report.rows import metric_columns
from histeq_cli.report.sheet import contact_sheet

PANEL, CURVE = (0xF4, 0xF5, 0xF7), (0xC2, 0x41, 0x0C)
ROOT_CURVE = 255 * (LEVELS / 255) ** 0.5


def bars(**heights):
    hist = np.zeros(256, int)
    for levels, height in heights.items():
        hist[slice(*map(int, levels.split("_")[1:]))] = height
    return hist


def box_of(pixels, colour):
    """Left, top, right and bottom of the pixels of this colour."""
    rows, columns = (pixels == colour).all(axis=2).nonzero()
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1


@pytest.fixture
def texts(monkeypatch):
    """Each text drawn, with its left, top, right and bottom."""
    drawn, draw_text = [], ImageDraw.ImageDraw.text

    def spy(self, at, text, colour, font):
        drawn.append((text, self.textbbox(at, text, font)))
        draw_text(self, at, text, colour, font)

    monkeypatch.setattr(ImageDraw.ImageDraw, "text", spy)
    return drawn


def assert_legible(texts, pixels):
    """Within the picture, and clear of one another."""
    ink = np.zeros(pixels.shape[:2], int)
    for text, box in texts:
        left, top, right, bottom = map(round, box)
        assert 0 <= left < right <= ink.shape[1], text
        assert 0 <= top < bottom <= ink.shape[0], text
        ink[top:bottom, left:right] += 1
    assert ink.max() == 1


def test_bars_stand_at_their_levels_in_proportion_and_a_spike_is_cut():
    before, after = bars(at_10_20=100, at_20_30=50, at_0_1=9999), bars(at_200_220=25)
    pixels = np.array(histogram_chart((256, 110), before, after, []), int)
    heights = (pixels != PANEL).any(axis=2).sum(axis=0)
    assert heights == pytest.approx(np.minimum(before + after, 110), abs=1)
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


@pytest.mark.parametrize(("shape", "count"), [((30, 60), 2), ((90, 30), 7), ((30, 60), 20)])
def test_a_sheet_has_each_picture_between_its_name_and_its_own_figures(texts, shape, count):
    keys, colours = ["ambe", "psnr", "entropy", "contrast"], [(9 * n, 200, 7) for n in range(count)]
    trials = [
        Trial(
            f"method {n}",
            {key: n + place / 4 for place, key in enumerate(keys)},
            bars(at_40_60=5),
            [ROOT_CURVE],
            "luma",
            np.full((*shape, 3), colour, np.uint8),
        )
        for n, colour in enumerate(colours)
    ]
    pixels = contact_sheet("cat.png", trials, metric_columns(keys))
    assert_legible(texts, pixels)
    places, corners = dict(texts), []
    for n, colour in enumerate(colours):
        left, top, right, bottom = box_of(pixels, colour)
        corners.append((top, left))
        assert (pixels[top:bottom, left:right] == colour).all()
        assert (right - left) / (bottom - top) == pytest.approx(shape[1] / shape[0], rel=0.01)
        name = places[f"method {n}"]
        assert 0 < top - name[3] < 15
        assert left - name[0] == pytest.approx(name[0] + 384 - right, abs=4)
        figures = [
            places[f"{title} {n}.{end}"] for title, end in (("AMBE", "00"), ("Contrast", 75))
        ]
        assert all(90 < box[1] - bottom < 130 and abs(box[0] - name[0]) < 4 for box in figures)
        under = pixels[bottom : round(figures[0][1]), round(name[0]) : round(name[0]) + 380]
        assert (under == PANEL).all(axis=2).mean() > 0.6
        assert (under == CURVE).all(axis=2).any() == bool(n)  # the original has no curve
    assert corners == sorted(corners)


def test_a_long_or_foreign_name_keeps_its_end_and_is_spelt_out(texts):
    write_text(
        ImageDraw.Draw(Image.new("L", (9, 9))), (0, 0), "folder/" * 30 + "猫.png", 14, "red", 200
    )
    ((text, box),) = texts
    assert text.startswith("...")
    assert text.endswith("folder/\\u732b.png")
    assert 185 < box[2] <= 201
