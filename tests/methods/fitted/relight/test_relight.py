import cv2
import numpy as np
import pytest

from benchmarks.quality.measures import rmse
from histeq_cli import enhance
from tests.support import EXAMPLES, load

CAT = load(EXAMPLES / "chelsea.png")
SKY = np.full((200, CAT.shape[1], 3), (190, 210, 240), np.uint8)
BACKLIT = np.vstack([SKY, CAT // 6])


def test_the_shade_opens_in_its_own_colours_and_the_sky_stays():
    result = enhance(BACKLIT, "relight")
    sky, shade = result[:200], result[200:]
    assert shade.mean() > 2.3 * BACKLIT[200:].mean()
    assert np.abs(sky.astype(int) - SKY).max() <= 12
    balance = [each.mean(axis=(0, 1)) / each.mean() for each in (shade, CAT)]
    assert balance[0] == pytest.approx(balance[1], abs=0.08)


def test_the_skyline_has_no_halo():
    assert np.ptp(enhance(BACKLIT, "relight")[:200, :, 1]) <= 5


def test_noise_in_the_blacks_gains_less_colour_than_light():
    picture = BACKLIT.copy()
    picture[-80:] = np.random.default_rng(0).integers(0, 5, picture[-80:].shape)
    before, after = picture[-60:], enhance(picture, "relight")[-60:]
    colour_gain = np.ptp(after, axis=2).mean() / np.ptp(before, axis=2).mean()
    assert colour_gain < 0.7 * after.mean() / before.mean()


def test_distant_haze_thins_more_than_a_curve_can_thin_it():
    clear = np.linspace(0.25, 1, len(CAT))[:, None, None]
    hazy = (CAT * clear + 215 * (1 - clear)).astype(np.uint8)
    local, by_curve = (enhance(hazy, method) for method in ("relight", "auto"))
    assert local[:80].std() > 1.1 * by_curve[:80].std()


def test_even_light_comes_out_as_auto_leaves_it():
    assert rmse(enhance(CAT, "relight"), enhance(CAT, "auto")) < 3
    assert (enhance(CAT // 3, "relight", shade=0, haze=0) == enhance(CAT // 3, "auto")).all()


def test_size_and_depth_do_not_matter():
    small, size = enhance(BACKLIT, "relight"), BACKLIT.shape[1::-1]
    large = enhance(cv2.resize(BACKLIT, None, fx=4, fy=4, interpolation=0), "relight")
    assert rmse(cv2.resize(large, size, interpolation=cv2.INTER_AREA), small) < 2
    assert rmse(enhance(BACKLIT * np.uint16(257), "relight") / 257, small) < 2
    assert rmse(enhance(BACKLIT / 255, "relight", window="full") * 255, small) < 2


def test_what_is_masked_out_has_no_say():
    mask = np.ones(BACKLIT.shape[:2], bool)
    mask[150:350, :100] = False
    black, white = (
        enhance(np.where(mask[..., None], BACKLIT, np.uint8(fill)), "relight", mask=mask)
        for fill in (0, 255)
    )
    assert (black[mask] == white[mask]).all()
    assert (white[~mask] == 255).all()


@pytest.mark.parametrize("shape", [(1, 2), (2, 1, 3), (1, 900, 3), (900, 2), (5, 7, 4)])
def test_any_shape(shape):
    picture = np.random.default_rng(0).integers(1, 90, shape, np.uint8)
    assert enhance(picture, "relight").shape == shape
