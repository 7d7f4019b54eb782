"""The spatial metrics agree with independent computations."""

import cv2
import numpy as np
import pytest
from scipy.ndimage import uniform_filter
from skimage.measure import shannon_entropy
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from histeq_cli import enhance, measure
from tests.arrays import MASK, ODD_SIZE
from tests.support import photo


@pytest.mark.parametrize(("size", "scale"), [((40, 50), 1), ((900, 700), 1), ((40, 50), 257)])
def test_against_scikit_image(size, scale):
    before = photo(size=size, colour=False).astype(np.min_scalar_type(255 * scale)) * scale
    after = enhance(before, "ghe", window="full")
    found = measure(before, after, "psnr,ssim,entropy", window="full")
    settings = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    ssim = structural_similarity(before, after, data_range=255 * scale, **settings)
    assert found["ssim"] == pytest.approx(ssim, abs=1e-6)
    assert found["psnr"] == pytest.approx(peak_signal_noise_ratio(before, after))
    assert found["entropy"] == pytest.approx(shannon_entropy(np.round(after / scale)))


def test_cir_against_scipy():
    def local(image):
        a, b = (uniform_filter(image.astype(float), n, mode="mirror") for n in (3, 7))
        return abs(a - b) / (a + b)

    before = photo(colour=False)
    after = enhance(before)
    expected = ((local(after) - local(before)) ** 2).sum() / (local(before) ** 2).sum()
    assert measure(before, after, "cir")["cir"] == pytest.approx(expected)


def test_loe_against_a_loop_over_pairs():
    before, after = photo(1, (100, 60)), photo(2, (100, 60))
    rows, columns = np.arange(83) * 100 // 83, np.arange(50) * 60 // 50
    x, y = (each.max(axis=2)[np.ix_(rows, columns)].ravel() for each in (before, after))
    changed = ((x[:, None] >= x) != (y[:, None] >= y)).sum()
    assert measure(before, after, "loe")["loe"] == pytest.approx(changed / len(x))


@pytest.mark.parametrize("mask", [None, MASK])
def test_spatial_metrics_agree_with_double_precision(both_ways, mask):
    before = photo(size=ODD_SIZE, colour=False)
    quick, plain = both_ways(lambda: measure(before, cv2.equalizeHist(before), "all", mask=mask))
    assert quick == pytest.approx(
        plain, rel=1e-4, nan_ok=mask is not None
    )  # no whole block for eme


def test_eme_and_mse_by_hand():
    image = np.full((9, 17), 9, np.uint8)
    image[0, 0], image[7, 15], image[8, 16] = 99, 0, 255  # 20 dB twice, and no whole block
    assert measure(image, image, "eme") == pytest.approx({"eme": 20})
    image[0, 0] = 9
    assert measure(image, image, "eme") == pytest.approx({"eme": 10})
    assert measure(image, image, "eme", ignore=0) == {"eme": 0}
    assert measure(np.uint8([[1, 2]]), np.uint8([[4, 1]]), "mse") == pytest.approx({"mse": 5})
