import math

import numpy as np
import pytest
from scipy.ndimage import uniform_filter
from skimage.measure import shannon_entropy
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from histeq_cli import UsageError, curve, enhance, histogram, measure
from histeq_cli.image.levels import to_lut
from histeq_cli.metrics.catalogue import HISTOGRAM_METRICS, score
from histeq_cli.metrics.histogram import Change
from tests.support import photo


def test_by_hand():
    found = measure(np.uint8([[10, 10, 30, 30]]), np.uint8([[0, 10, 40, 70]]), "all")
    deviation = math.sqrt((900 + 400 + 100 + 1600) / 4)
    expected = {
        "ambe": 10,
        "psnr": 10 * math.log10(255**2 / 450),
        "mean_in": 20,
        "mean": 30,
        "entropy_in": 1,
        "entropy": 2,
        "entropy_pct": 200,
        "contrast_in": 10,
        "contrast": deviation,
        "sd_gain": deviation - 10,
        "cr": deviation / 10,
        "ambe_cr": 100 / deviation,
        "contrast_db": 10 * math.log10(750),
    }
    assert {key: found[key] for key in HISTOGRAM_METRICS} == pytest.approx(expected)
    assert math.isnan(found["ssim"])  # its window does not fit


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


def test_the_histogram_gives_what_the_pixels_do():
    before = photo(colour=False)
    change = Change.from_curve(histogram(before), to_lut(curve(histogram(before))).astype(float))
    expected = measure(before, enhance(before), HISTOGRAM_METRICS)
    assert score(change, HISTOGRAM_METRICS) == pytest.approx(expected)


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


def test_a_blank_picture_against_itself():
    blank = np.full((12, 12), 9, np.uint8)
    found = measure(blank, blank, "all")
    assert (found["psnr"], found["ambe"], found["ssim"]) == (math.inf, 0, pytest.approx(1))
    assert math.isnan(found["cr"])
    with pytest.raises(UsageError, match="did you mean 'psnr'"):
        measure(blank, blank, "pnsr")
