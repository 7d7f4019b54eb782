"""The examples that the model learns from, and the descent that fits it."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.quality.measures import rmse
from fitting import additions, examples, faults, sets
from fitting.lessons import Library, draw_lessons
from fitting.photographs import Pictures, cropped
from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted.model import predict_look
from histeq_cli.methods.fitted.network import OUTPUT_COUNT, Places, evaluate_curves
from histeq_cli.methods.fitted.thumbnail import count_scene
from histeq_cli.methods.fitted.weights import load_weights
from tests.support import EXAMPLES, load, photo, save

CAT = load(EXAMPLES / "chelsea.png")[::2, ::2].copy()
LIBRARY = Library([CAT], np.ones(1), {("lol", ""): [np.stack([CAT // 4, CAT])]})


def test_a_stop_halves_the_light():
    """Level 188 is half of white's light, and level 137 a quarter."""
    assert (255 * faults.exposed(np.array([1, 188 / 255]), -1)).round().tolist() == [188, 137]


@pytest.mark.parametrize("fault", faults.TONE_FAULTS | faults.COLOUR_FAULTS)
def test_every_fault_spoils_a_picture(fault):
    assert rmse(fault(CAT, np.random.default_rng(0)), CAT) > 10


def test_an_examples_few_pixels_give_the_error_of_them_all():
    random, pictures = np.random.default_rng(0), Pictures(CAT // 3, CAT)
    levels, targets = examples._sampled_pixels(pictures, random)
    squares = ((levels - targets.astype(float)) ** 2 @ examples.PIXEL_SHARES).mean()
    assert np.sqrt(squares) == pytest.approx(rmse(CAT // 3, CAT), rel=0.05)


def test_additions_are_marked_where_they_were_drawn():
    random = np.random.default_rng(0)
    plain = np.full_like(cropped(CAT, random, 1), (90, 60, 40))
    for _ in range(60):
        shown, added = additions.with_additions(plain, random)
        assert added.any()
        assert (shown[added == 0] == plain[0, 0]).mean() > 0.97


def test_slopes_of_one_change_nothing_and_any_slopes_keep_the_order_and_the_ends():
    levels = np.broadcast_to(LEVELS, (1, 3, 256))
    places = Places.of(levels, np.array([[[10.0, 90], [0, 255], [40, 41]]]))
    assert evaluate_curves(np.zeros((1, OUTPUT_COUNT)), places) == pytest.approx(levels)
    (curves,) = evaluate_curves(np.random.default_rng(0).normal(size=(1, OUTPUT_COUNT)), places)
    assert np.diff(curves).min() > 0
    assert curves[:, [0, -1]].ravel() == pytest.approx([0, 255] * 3)


def test_the_lessons_follow_from_the_seed():
    first, again, other = (
        draw_lessons(LIBRARY, load_weights(), 40, seed).features for seed in (0, 0, 1)
    )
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

    layers = fit(draw_lessons(LIBRARY, load_weights(), 1000, 0), epochs=40, seed=0)
    look = predict_look(count_scene(CAT // 4), 1, load_weights()._replace(look=layers))
    assert rmse(look(CAT // 4), CAT) < rmse(CAT // 4, CAT) / 3
