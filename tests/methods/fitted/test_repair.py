"""The rules that follow the network, by hand, and what they promise of `restore`."""

import numpy as np
import pytest

from fitting.faults import TONES, through_table
from histeq_cli import enhance
from histeq_cli.image.levels import LEVELS
from histeq_cli.image.look import Look
from histeq_cli.methods.fitted import repair
from histeq_cli.methods.fitted.scene import Scene
from tests.methods.builders import hist
from tests.support import EXAMPLES, load

CAT = load(EXAMPLES / "chelsea.png")
GREY_CAT = CAT[..., [1, 1, 1]]


@pytest.mark.parametrize(("tonal_range", "slope"), [(255, 6), (122.5, 12), (10, 24)])
def test_a_picture_of_few_levels_may_have_a_steeper_curve(tonal_range, slope):
    early, late = repair._limit_slopes(255.0 * np.array([LEVELS > 0, LEVELS > 254]), tonal_range)
    assert early == pytest.approx((slope * LEVELS).clip(max=255))
    assert late == pytest.approx(255 - early[::-1])


@pytest.mark.parametrize(("change", "share"), [(1.5, 0), (2.75, 0.5), (-4, 1)])
def test_a_slight_change_is_faded_away(change, share):
    look = Look(np.tile(LEVELS + change, (3, 1)))
    faded = repair.unless_slight(look, Scene.from_histogram(hist({100: 9})))
    assert faded.curves[:, 100] == pytest.approx([100 + share * change] * 3)


@pytest.mark.parametrize("picture", [CAT, GREY_CAT], ids=["colour", "grey"])
@pytest.mark.parametrize(("black", "white"), [(0.85, 1), (0.8, 0.95), (0.6, 0.75)])
@pytest.mark.parametrize("margin", [0, 30])
def test_the_faintest_prints_get_their_contrast_back(picture, black, white, margin):
    faint = through_table(picture, black + (white - black) * TONES)
    framed = np.pad(faint, ((margin, margin), (margin, margin), (0, 0)), constant_values=255)
    result = enhance(framed, "restore")[margin : margin + 300, margin : margin + 451]
    assert result.std(axis=(0, 1)).min() > 0.7 * picture.std(axis=(0, 1)).min()


@pytest.mark.parametrize("seed", range(12))
def test_a_tinted_black_and_white_print_comes_out_neutral(seed):
    random = np.random.default_rng(seed)
    hue = random.permutation([1, random.uniform(-1, 1), -1])
    black = random.uniform(0.1, 0.3) + random.uniform(0.02, 0.08) * hue
    white = random.uniform(0.7, 0.9) + random.uniform(0.02, 0.08) * hue
    toned = through_table(GREY_CAT, black + (white - black) * TONES ** (1 - 0.1 * hue))
    result = enhance(toned, "restore")
    assert np.ptp(result, axis=2).max() == 0
    assert result.std() > 1.3 * toned[..., 1].std()


def test_a_print_with_a_little_colour_of_its_own_keeps_it():
    pale = (0.25 * CAT + 0.75 * GREY_CAT).astype(np.uint8)
    assert np.ptp(enhance(pale, "restore"), axis=2).mean() > 3
