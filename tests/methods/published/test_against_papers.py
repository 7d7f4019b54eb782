"""The published methods come near the figures in their papers."""

import numpy as np
import pytest

from histeq_cli import enhance, measure
from tests.support import load


def scores(image, method, **params):
    return measure(image, enhance(image, method, **params), ["entropy", "psnr", "ambe"])


def noisy(image, seed=0):
    noise = np.random.default_rng(seed).normal(0, 25.5, image.shape)
    return (image + noise).round().clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize(
    ("name", "method", "params", "entropy", "psnr", "ambe"),
    [
        ("Fish.gif", "bhepl", {}, 5.98, 23.38, 10.37),
        ("Fish.gif", "ahea", {}, 6.02, 23.32, 13.08),
        ("Fish.gif", "mhe", {}, 5.95, 22.61, 8.74),
        ("Fish.gif", "abhe", {"split": "mean"}, None, 33.67, 2.50),
        ("Fish.gif", "bhepl-d", {}, None, 25.68, 8.13),
        ("Fish.gif", "bpplhe", {}, None, 25.62, 8.30),
        ("Couple.pgm", "mhe", {}, None, 22.86, 8.02),
        ("Couple.pgm", "bhepl", {}, 7.50, 23.45, 3.80),
        ("Couple.pgm", "ahea", {}, 7.59, 33.53, 1.83),
        ("Couple.pgm", "bhepl-d", {}, 7.52, 24.80, 3.65),
        ("Couple.pgm", "bpplhe", {}, 7.52, 25.09, 2.43),
        ("Couple.pgm", "rsihe", {}, 7.45, 25.56, 2.16),
        ("Cameraman.tif", "bbhe", {}, None, 18.22, 24.12),
        ("Cameraman.tif", "dsihe", {}, None, 18.82, 17.49),
    ],
)
def test_near_the_papers_figures(corpus, name, method, params, entropy, psnr, ambe):
    image = load(corpus / "papers" / name, "L")
    found = scores(noisy(image) if name == "Couple.pgm" else image, method, **params)
    assert found["psnr"] == pytest.approx(psnr, abs=0.9)
    assert found["ambe"] == pytest.approx(ambe, abs=1.2)
    assert entropy is None or found["entropy"] == pytest.approx(entropy, abs=0.05)


def test_bhepl_on_fish_to_two_places(corpus):
    found = scores(load(corpus / "papers/Fish.gif", "L"), "bhepl")
    assert list(found.values()) == pytest.approx([6.01, 23.33, 10.93], abs=0.005)


def test_means_over_the_granada_set(corpus):
    images = [load(path, "L") for path in sorted((corpus / "cvg").iterdir())]
    bwhe = [scores(image, "bwhe") for image in images]
    assert np.mean([each["psnr"] for each in bwhe]) == pytest.approx(32.7, abs=0.2)
    assert np.median([each["ambe"] for each in bwhe]) < 0.02
    abhe = [scores(noisy(image), "abhe", split="mean")["psnr"] for image in images]
    assert np.mean(abhe) == pytest.approx(36.58, abs=0.6)
