"""The examples that the model learns from, and the descent that fits it."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.restoration import rmse
from fitting import examples, faults, sets
from fitting.lessons import Library, draw_lessons
from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted.model import predict_curves
from histeq_cli.methods.fitted.network import OUTPUT_COUNT, evaluate_curves, knots_for
from histeq_cli.methods.fitted.thumbnail import count_scene
from tests.support import EXAMPLES, load, photo, save

CAT = load(EXAMPLES / "chelsea.png")[::2, ::2].copy()
LIBRARY = Library([CAT], np.ones(1), {("lol", ""): [np.stack([CAT // 4, CAT])]})


def test_a_stop_halves_the_light():
    """Level 188 is half of white's light, and level 137 a quarter."""
    assert (255 * faults.exposed(np.array([1, 188 / 255]), -1)).round().tolist() == [188, 137]


@pytest.mark.parametrize("fault", faults.TONE_FAULTS | faults.COLOUR_FAULTS)
def test_every_fault_spoils_a_picture(fault):
    assert rmse(fault(CAT, np.random.default_rng(0)), CAT) > 10


def test_an_examples_slices_give_the_error_of_its_pixels():
    noise = np.random.default_rng(0).integers(-9, 10, CAT.shape)
    found, wanted = CAT // 3, (CAT + noise).clip(0, 255).astype(np.uint8)
    example = examples.as_example(examples.Pictures(found, wanted), None, may_be_histogram=False)
    for gain in (1, 3):
        squares = ((gain * example.levels - example.targets) ** 2 @ examples.SLICE_SHARES).mean()
        expected = rmse(gain * found.astype(int), wanted)
        assert np.sqrt(squares + example.residual) == pytest.approx(expected, rel=0.05)


def test_slopes_of_one_change_nothing_and_any_slopes_keep_the_order_and_the_ends():
    knots = knots_for(np.array([[[10.0, 90], [0, 255], [40, 41]]]))
    levels = np.broadcast_to(LEVELS, (1, 3, 256))
    assert evaluate_curves(np.zeros((1, OUTPUT_COUNT)), knots, levels) == pytest.approx(levels)
    (curves,) = evaluate_curves(
        np.random.default_rng(0).normal(size=(1, OUTPUT_COUNT)), knots, levels
    )
    assert np.diff(curves).min() > 0
    assert curves[:, [0, -1]].ravel() == pytest.approx([0, 255] * 3)


def test_the_lessons_follow_from_the_seed():
    first, again, other = (draw_lessons(LIBRARY, 40, seed).features for seed in (0, 0, 1))
    assert (first == again).all()
    assert (first != other).any()


def test_no_picture_or_scene_is_in_two_parts():
    for number in range(40):
        for name in (f"reference/{number}", f"input/{number}__a", f"input/{number}__b"):
            save(f"set/{name}.png", photo(size=(2, 2)))
    parts = ("fit", "validate", "report")
    scenes = [{wanted for _, wanted in sets.pairs(Path("set"), [part])} for part in parts]
    assert list(map(len, scenes)) == [30, 4, 6]
    assert len(set.union(*scenes)) == 40
    photos = [path for part in parts for path in sets.photographs(Path("set"), [part])]
    assert sorted(photos) == sorted(Path("set").rglob("*.png"))


def test_a_short_fit_learns_to_lift_a_dark_picture():
    pytest.importorskip("torch")
    from fitting.descent import fit

    weights = fit(draw_lessons(LIBRARY, 1000, 0), epochs=40, seed=0)
    curves = predict_curves(count_scene(CAT // 4), 1, weights)
    assert rmse(faults.through_table(CAT // 4, curves.T / 255), CAT) < rmse(CAT // 4, CAT) / 3
