"""A contact sheet shows each picture with its name and figures."""

import numpy as np
import pytest

from histeq_cli.comparison.trial import Trial
from histeq_cli.image.look import Look
from histeq_cli.report.rows import metric_columns
from histeq_cli.report.sheet import contact_sheet
from tests.report.helpers import CURVE, PANEL, ROOT_CURVE, assert_legible, bars, box_of


@pytest.mark.parametrize(("shape", "count"), [((30, 60), 2), ((90, 30), 7), ((30, 60), 20)])
def test_a_sheet_has_each_picture_between_its_name_and_its_own_figures(texts, shape, count):
    keys, colours = ["ambe", "psnr", "entropy", "contrast"], [(9 * n, 200, 7) for n in range(count)]
    trials = [
        Trial(
            f"method {n}",
            {key: n + place / 4 for place, key in enumerate(keys)},
            bars(at_40_60=5),
            [Look.of(ROOT_CURVE)],
            "luma",
            True,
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
