"""What the manual promises of `auto`, on seeded pictures. The judge is all but overruled."""

import cv2
import numpy as np
import pytest

from fitting import faults
from fitting.faults import TONES, through_table
from fitting.photographs import cropped
from histeq_cli import enhance
from tests.support import EXAMPLES, load

PHOTOS = [load(EXAMPLES / name) for name in ("chelsea.png", "rocket.jpg")]
FAULTS = list(faults.TONE_FAULTS | faults.COLOUR_FAULTS)
ROUNDING = 0.5


def spoiled_pictures(seed):
    random = np.random.default_rng(seed)
    for fault in FAULTS:
        yield fault(cropped(PHOTOS[seed % 2], random, least=0.5), random), random


def brightness(pixels):
    return (pixels @ [0.299, 0.587, 0.114]).mean()


def darkening(picture, method="auto"):
    return brightness(picture) - brightness(enhance(picture, method, boldness=0.999))


@pytest.mark.parametrize("seed", range(3))
def test_a_picture_with_true_blacks_gets_no_darker(seed):
    changes = []
    for picture, random in spoiled_pictures(seed):
        # The shadows are crushed, so that they are part of the photograph.
        luma = cv2.blur(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY).astype(np.float32), (9, 9))
        low, high = np.quantile(luma, [random.uniform(0.05, 0.1), 0.4])
        shade = ((luma - low) / (high - low + 1)).clip(0, 1)
        changes.append(darkening((picture * shade[..., np.newaxis]).astype(np.uint8)))
    assert max(changes) < ROUNDING
    assert min(changes) < -20


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("backdrop", [255, 245, 0])
def test_a_cut_out_on_white_or_black_gets_no_darker(seed, backdrop):
    for picture, random in spoiled_pictures(seed):
        radius = random.uniform(25, 60)
        picture[np.hypot(*(np.indices(picture.shape[:2]) - 64)) > radius] = backdrop
        assert darkening(picture) < ROUNDING


@pytest.mark.parametrize("seed", range(3))
def test_a_clipped_sky_is_left_as_it_is(seed):
    for picture, random in spoiled_pictures(seed):
        height, zenith = random.integers(30, 70), random.uniform([110, 170, 255], [150, 200, 270])
        sky = np.linspace(zenith, zenith + random.uniform(30, 80), height).clip(max=255)
        picture[:height] = sky[:, np.newaxis]
        result = enhance(picture, "auto", boldness=0.999)
        assert np.abs(result[:height] - picture[:height].astype(int)).max() <= 1


@pytest.mark.parametrize("seed", range(3))
def test_a_wall_that_clips_under_a_blue_cast_is_not_taken_for_a_sky(seed):
    room = cropped(PHOTOS[0], np.random.default_rng(seed), least=0.7)[..., [1, 1, 1]]
    room[:18] = 225
    blue = through_table(room, TONES * [0.6, 0.85, 1.25])
    assert tuple(blue[0, 0]) == (135, 191, 255)
    assert np.ptp(enhance(blue, "auto", boldness=0.999)[0, 0]) < 120 / 2


def test_restore_is_not_held_to_them():
    pale = through_table(PHOTOS[0][:, :300], 0.6 + 0.3 * TONES)
    pale[np.hypot(*(np.indices((300, 300)) - 150)) > 140] = 255
    assert brightness(enhance(pale, "restore")) < brightness(pale) - 20


@pytest.mark.parametrize("seed", range(3))
def test_a_picture_that_has_the_full_range_and_is_not_dark_is_not_lightened(seed):
    random = np.random.default_rng(seed)
    photo = enhance(cropped(PHOTOS[seed % 2], random, least=0.7), "ghe", color="linked")
    picture = through_table(photo, TONES ** random.uniform(1.3, 1.7))
    assert picture.mean() > 88
    assert enhance(picture, "auto", boldness=0.999).mean() < picture.mean() + 6


@pytest.mark.parametrize("seed", range(4))
def test_a_very_dark_picture_is_lifted_no_further_than_mid_grey(seed):
    random = np.random.default_rng(seed)
    high_key = through_table(cropped(PHOTOS[0], random, least=0.4), TONES**0.4)
    assert 100 < enhance(high_key // 7, "restore", color="rgb").mean() < 135 + ROUNDING
