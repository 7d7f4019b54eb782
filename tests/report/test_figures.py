"""Figures show the right data, legibly, and keep their text as text."""

import subprocess
from functools import partial
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

from histeq_cli.comparison.trial import Trial
from histeq_cli.image.look import Look
from histeq_cli.report.figures.curves import curve_plot
from histeq_cli.report.figures.rendering import as_pixels, legible, panel_letter
from histeq_cli.report.figures.sheet import contact_sheet
from histeq_cli.report.figures.sweep import sweep_figure
from histeq_cli.report.rows import metric_columns
from tests.report.helpers import ROOT_CURVE, bars
from tests.support import histeq, load, needs, photo, save


def drawn(draw, *arguments):
    """Return the figure, once its texts are known to lie within it and clear of one another."""
    figures = []
    as_pixels(lambda: figures.append(partial(draw, *arguments)()) or figures[0])
    (figure,) = figures
    texts = [*figure.texts, *figure.legends[0].get_texts()]
    for axes in (each for each in figure.axes if each.axison):
        texts += [axes.xaxis.label, axes.yaxis.label]
    boxes = [each.get_window_extent() for each in texts if each.get_text()]
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    return figure


def texts_of(figure):
    return {each.get_text() for each in figure.findobj(Text)}


def test_bars_stand_in_proportion_under_the_curve_and_only_a_spike_is_cut_and_marked():
    before, after = bars(at_10_20=100, at_20_30=50, at_0_1=9999), bars(at_200_220=25)
    figure = drawn(curve_plot, "a title", before, after, [ROOT_CURVE])
    (axes,) = figure.axes
    heights = [each.get_data().values for each in axes.patches]
    assert heights[0][[0, 5, 15, 25]] == pytest.approx([255, 0, 255 / 1.1, 255 / 2.2])
    assert heights[1][210] == pytest.approx(255 / 4.4)
    lines = {each.get_label(): each for each in axes.lines}
    assert lines["cut off"].get_xdata().tolist() == [0]
    assert (lines["curve"].get_ydata() == ROOT_CURVE).all()
    assert {"a title", "before", "after", "curve", "Level in", "Level out"} <= texts_of(figure)


def test_a_long_or_foreign_name_keeps_its_end_and_is_spelt_out():
    assert legible("folder/" * 30 + "猫é.png", 21) == "...folder/\\u732bé.png"


def test_panels_are_lettered_past_the_alphabet():
    assert list(map(panel_letter, (0, 25, 26, 53))) == ["(a)", "(z)", "(aa)", "(bb)"]


@pytest.mark.parametrize(("shape", "count"), [((30, 60), 2), ((90, 30), 7)])
def test_a_sheet_has_each_picture_between_its_name_and_its_own_figures(shape, count):
    keys = ["ambe", "psnr", "entropy", "contrast"]
    trials = [
        Trial(
            f"method {n}",
            {key: n + place / 4 for place, key in enumerate(keys)},
            *(bars(at_40_60=5), [Look.of(ROOT_CURVE)], "luma", True),
            np.full((*shape, 3), (9 * n, 200, 7), np.uint8),
        )
        for n in range(count)
    ]
    figure = drawn(contact_sheet, "cat.png", trials, metric_columns(keys))
    places = {each.get_text(): each.get_window_extent() for each in figure.texts}
    for n, (picture, chart) in enumerate(zip(figure.axes[::2], figure.axes[1::2], strict=True)):
        assert (picture.images[0].get_array() == trials[n].pixels).all()
        assert picture.bbox.width / picture.bbox.height == pytest.approx(shape[1] / shape[0])
        name, score = places[f"{panel_letter(n)} method {n}"], places[f"AMBE {n}.00"]
        assert 0 < name.y0 - picture.bbox.y1 < 40
        assert 0 < chart.bbox.y0 - score.y1 < 100
        assert name.x0 == pytest.approx(score.x0)
        assert ("curve" in [each.get_label() for each in chart.lines]) == bool(n)


def test_a_sweep_has_a_panel_for_each_metric():
    sweeps = {"gamma": {"qhelc": {"b": 0.2, "a": 0.1, "failed": 0.3}}}
    means = {"a": {"ambe": 1, "psnr": 30}, "b": {"ambe": 2, "psnr": 20}}
    figure = drawn(sweep_figure, sweeps, means, metric_columns(["ambe", "psnr"]))
    assert [(each.get_ylabel(), each.lines[0].get_xydata().tolist()) for each in figure.axes] == [
        ("AMBE", [[0.1, 1], [0.2, 2]]),
        ("PSNR", [[0.1, 30], [0.2, 20]]),
    ]


@needs("pdftotext")
def test_pdf_and_svg_hold_real_text_and_repeat_exactly():
    name, sweep = "$a_1$ & <b>.png", "qhelc:gamma=0..0.03/3"
    for _ in range(2):
        done = histeq("compare", save(name), "-m", sweep, "--sheet", "s.svg", "--plot", "p.pdf")
    assert "backup" not in done.err
    assert {name, "(a) original", "Level in"} <= set(
        ElementTree.parse("s.svg").getroot().itertext()
    )
    assert {"gamma", "AMBE", "(b)"} <= set(subprocess.getoutput("pdftotext p.pdf -").split())
    assert b"/Subtype /Image" not in Path("p.pdf").read_bytes()


def test_crop_enlarges_that_part_of_each_panel():
    picture = photo(size=(200, 300))
    picture[40:50, 100:120] = 255, 0, 255
    arguments = "compare", save("a.png", picture), "-m", "levels", "--sheet", "s.png", "--crop"
    histeq(*arguments, "100,40,20,10")
    assert (load("s.png") == (255, 0, 255)).all(axis=2).sum() > 2 * 400 * 200
    assert "outside its 300 x 200" in histeq(*arguments, "290,0,20,10", code=1).err
