"""Every built-in curve agrees with a separate, literal transcription of its equations."""

import random

import numpy as np
import pytest

from histeq_cli.methods.registry import all_methods, find_method
from tests.methods.published.literal import LEVELS, LITERAL


def bells(seed, *shapes):
    """Count pixels drawn from (centre, deviation, pixels) bells, dropping those out of range."""
    rng = random.Random(seed)
    hist = [0] * 256
    for centre, deviation, pixels in shapes:
        for _ in range(pixels):
            if (level := round(rng.gauss(centre, deviation))) in LEVELS:
                hist[level] += 1
    return hist


HISTOGRAMS = {
    "bell": bells(1, (120, 25, 60_000)),
    "bimodal": bells(2, (55, 14, 20_000), (185, 22, 30_000)),
    "dark": bells(3, (12, 18, 30_000), (110, 50, 900)),
    "bright": bells(4, (232, 20, 30_000), (130, 30, 2_000)),
    # These two lie where AFCEDP blends its classes.
    "dusk": bells(5, (84, 30, 9_000)),
    "dawn": bells(6, (171, 30, 9_000)),
    "comb": [n * (k % 3 == 0) for k, n in enumerate(bells(7, (80, 20, 9_000), (170, 15, 7_000)))],
    "spiky": bells(8, (140, 60, 4_000), (0, 0, 900), (97, 0, 9_000), (201, 1, 5_000)),
    "tiny": bells(9, (100, 45, 23)),
    # Levels 108 and 123 lie exactly one deviation from the mean, and no bin stands out.
    "flat": [int(103 <= k <= 128) for k in LEVELS],
    "nearly-blank": [{2: 1, 3: 1000}.get(k, 0) for k in LEVELS],
}

SPLIT_AT_MEAN = {"split": "mean"}
VARIANTS = {
    "ls": [{"clip": 0.5}, {"clip": 10}],
    "hs": [{"reference": HISTOGRAMS["bimodal"]}, {"reference": HISTOGRAMS["comb"]}],
    "bubohe": [{"alpha": 0.3}, {"alpha": 4}],
    "wthe": [{"v": 0.2, "r": 0.8}, {"v": 1, "r": 1}, {"gain": 1.5}],
    "wche": [{"width": 5}, {"ratio": 1.2, "width": 40}],
    "bhepl-d": [{"median": "occupied"}],
    "bpplhe": [{"median": "occupied"}],
    "ahea": [{"beta": 2.5}],
    "acedp": [{"c1": -0.015, "c2": 0.005}],
    "afcedp": [{"c1": -0.005, "c2": 0.006}],
    "agcwd": [{"alpha": 0.9}],
    "qbhe": [{"bins": 2}, {"bins": 8}, {"bins": 256}],
    "bpclbhe": [{"gamma": 0.004}, {"gamma": 1}],
    "mean-bhepl": [SPLIT_AT_MEAN],
    "median-bhepl": [SPLIT_AT_MEAN],
    "abhe": [SPLIT_AT_MEAN, {"beta1": 1.2, "beta2": 0.6}],
    "bwhe": [
        {"v": 0.7, "r": 0.3},
        {"v": 0.1, "r": 1, "v1": 0.9, "r2": 0.2},
        {"v": 0.1, "r": 1, "v2": 0.6, "r1": 0.4},
        {"v": 0.1, "r": 1},
    ],
    "rmshe": [{"depth": 1}, {"depth": 5}],
    "rsihe": [{"depth": 1}, {"depth": 5}],
    "qhelc": [{"gamma": 0.015}, {"gamma": 1}],
    "rswhe": [{"depth": 3}, {"split": "median"}],
    "dhe": [{"x": 1}, {"x": 3}],
}

CASES = [
    pytest.param(name, params, id=f"{name}-{index or 'default'}")
    for name in LITERAL
    for index, params in enumerate([{}, *VARIANTS.get(name, [])])
]


def assert_agreement(name, hist, params):
    arrays = {key: np.array(v) if isinstance(v, list) else v for key, v in params.items()}

    actual = find_method(name).look(np.array(hist, dtype=np.int64), None, arrays).curves[0]
    expected = np.array(LITERAL[name](hist, **params), dtype=float)

    used = np.flatnonzero(hist)
    np.testing.assert_allclose(actual[used], expected[used], rtol=0, atol=1e-6)


def test_every_built_in_curve_has_a_transcription():
    built_in = {
        method.name
        for method in all_methods()
        if not method.local and method.function.__module__.startswith("histeq_cli.")
    }
    assert set(LITERAL) == built_in - {"auto", "restore", "levels"}


@pytest.mark.parametrize("shape", HISTOGRAMS)
@pytest.mark.parametrize(("name", "params"), CASES)
def test_curve_matches_its_transcription(name, params, shape):
    assert_agreement(name, HISTOGRAMS[shape], params)


def test_clip_limit_rounds_an_exact_half_up():
    # The lowest part has 4000 pixels on 120 levels, and 0.015 * (4000 - 4000 / 120) is 59.5.
    hist = [1000 if 116 <= k <= 122 else 1_000_000 if k == 162 else 0 for k in LEVELS]
    assert_agreement("qhelc", hist, {"gamma": 0.015})
