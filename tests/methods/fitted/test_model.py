"""Each rule that follows the network is checked alone, on curves that are set by hand."""

import numpy as np
import pytest

from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted import model
from histeq_cli.methods.fitted.scene import Histograms, Scene, Tallies
from tests.methods.builders import hist

IDENTITY = np.tile(LEVELS, (3, 1))


def scene_of(counts):
    return Scene.from_histogram(hist(counts))


def test_a_picture_half_way_to_having_colour_keeps_half_of_the_curves_differences():
    scene = scene_of({100: 1000})
    scene.histograms[Histograms.CHROMA, :2] = 675, 325
    curves = model._keep_grey_grey(np.add(IDENTITY, [[10], [0], [-4]]), scene)
    assert curves[:, 100] == pytest.approx([106, 101, 99])


@pytest.mark.parametrize(
    ("counts", "lift", "caution", "expected"),
    [
        ({20: 5, 240: 5}, 10, 1, 0),
        ({20: 5, 240: 5}, 10, 0.25, 7.5),
        ({20: 5, 240: 5}, 3, 1, 1.5),
        ({20: 5, 240: 5}, -10, 1, -10),
        ({20: 5, 180: 5}, 10, 1, 10),
        ({30: 500, 160: 494, 240: 6}, 10, 1, 5),
        ({24: 3, 240: 1}, 10, 1, 5),
    ],
)
def test_a_lift_is_taken_back_from_a_lit_picture_of_full_range(counts, lift, caution, expected):
    curves = model._spare_well_exposed(IDENTITY + lift, scene_of(counts), caution)
    assert curves[:, 100] == pytest.approx([100 + expected] * 3)


@pytest.mark.parametrize(
    ("counts", "expected"),
    [({200: 2}, [60, 90 + 6 * (90 - 0.4 * 199.5), 220]), ({80: 2}, [160, 190, 220])],
)
def test_ink_is_held_down_only_on_light_paper(counts, expected):
    curves = model._keep_ink_dark(IDENTITY + 100, scene_of(counts))
    assert curves[0, [60, 90, 120]] == pytest.approx(expected)


@pytest.mark.parametrize(("highlights", "slope"), [(255, 6), (122.5, 12), (10, 24)])
def test_a_darker_picture_may_have_a_steeper_curve(highlights, slope):
    early, late = model._limit_slopes(255.0 * np.array([LEVELS > 0, LEVELS > 254]), highlights)
    assert early == pytest.approx((slope * LEVELS).clip(max=255))
    assert late == pytest.approx(255 - early[::-1])


@pytest.mark.parametrize(("change", "share"), [(1, 0), (2.25, 0.5), (-3.5, 1)])
def test_a_small_change_is_not_worthwhile(change, share):
    assert model._is_worthwhile(IDENTITY + change, scene_of({100: 9})) == pytest.approx(share)


@pytest.mark.parametrize(
    ("tallies", "expected"),
    [
        (Tallies(), 0),
        (Tallies(100, light_fill=50, edges=1), 0.5),
        (Tallies(100, light_fill=50, edges=0.09), 0.25),
        (Tallies(100, light_fill=90), 0),
        (Tallies(100, dark_fill=90, edges=1), 0),
        (Tallies(100, light_fill=20, dark_fill=60, edges=1, strong_edges=0.09), 0.5),
        (Tallies(100, white_rim=80), 0.5),
    ],
)
def test_artwork_has_flat_colour_with_edges_or_a_white_rim(tallies, expected):
    assert model.is_artwork(tallies) == pytest.approx(expected)
