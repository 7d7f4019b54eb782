import cv2
import numpy as np
import pytest

from histeq_cli.methods.fitted import texture
from histeq_cli.methods.fitted.scene import Scene, Tallies
from tests.support import photo

ALL_VALID = np.ones((96, 96), bool)


def test_textures_are_the_same_however_the_picture_is_turned():
    picture = photo(size=(96, 96))
    upright = texture.count_textures(picture, ALL_VALID)
    assert upright.shape == Scene.from_histogram(np.ones(256)).textures.shape
    turned = texture.count_textures(np.rot90(picture).copy(), ALL_VALID)
    np.testing.assert_allclose(turned, upright, atol=1e-5)


def test_ruled_lines_are_straight_along_one_axis():
    lines = np.zeros((96, 96), np.uint8)
    lines[::2] = 100
    assert texture._straightness(lines) == pytest.approx(100 / 100.5)
    assert texture._straightness(lines.T.copy()) == 0


@pytest.mark.parametrize(("level", "expected"), [(240, (1, 0)), (239, (0, 0)), (12, (0, 1))])
def test_a_disc_is_a_cut_out_and_a_skewed_print_is_not(level, expected):
    ground = np.full((96, 96, 3), level, np.uint8)
    disc = cv2.circle(ground.copy(), (48, 48), 30, (128,) * 3, cv2.FILLED)
    corners = cv2.boxPoints(((48, 48), (70, 50), 6)).round().astype(np.int32)
    skewed = cv2.fillConvexPoly(ground.copy(), corners, (128,) * 3)
    assert texture.count_backdrops(disc, ALL_VALID) == Tallies(1, *expected)
    assert texture.count_backdrops(skewed, ALL_VALID) == Tallies(1)


@pytest.mark.parametrize(
    ("colour", "share"),
    [((150, 200, 255), 1), ((150, 200, 246), 0), ((255, 255, 255), 0), ((20, 200, 255), 0)],
)
def test_a_clipped_sky_is_pale_and_blue_and_not_white(colour, share):
    counts = texture.count_clipped_sky(np.full((96, 96, 3), colour, np.uint8))
    assert counts.sum() == counts[colour[0]] == share
