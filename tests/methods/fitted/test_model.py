"""Each rule that follows the network is checked alone, on curves that are set by hand."""

import numpy as np
import pytest

from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted import model
from histeq_cli.methods.fitted.scene import Histograms, Scene
from tests.methods.builders import hist

IDENTITY = np.tile(LEVELS, (3, 1))


def scene_of(counts):
    return Scene.from_histogram(hist(counts))


def test_a_picture_is_half_way_to_having_colour_at_a_third_of_a_level():
    scene = scene_of({100: 1000})
    assert model._is_coloured(scene) == 0
    scene.histograms[Histograms.CHROMA, :2] = 675, 325
    assert model._is_coloured(scene) == pytest.approx(0.5)


@pytest.mark.parametrize(("highlights", "slope"), [(255, 6), (122.5, 12), (10, 24)])
def test_a_darker_picture_may_have_a_steeper_curve(highlights, slope):
    early, late = model._limit_slopes(255.0 * np.array([LEVELS > 0, LEVELS > 254]), highlights)
    assert early == pytest.approx((slope * LEVELS).clip(max=255))
    assert late == pytest.approx(255 - early[::-1])


@pytest.mark.parametrize(("change", "share"), [(1.5, 0), (2.75, 0.5), (-4, 1)])
def test_a_small_change_is_not_worthwhile(change, share):
    assert model._is_worthwhile(IDENTITY + change, scene_of({100: 9})) == pytest.approx(share)
