"""The examples that the model learns from, and the descent that fits it."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.quality.measures import rmse
from fitting import additions, examples, faults, lessons, sets
from fitting.library import Shelf, draw_in_parallel
from fitting.photographs import Pictures, cropped
from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted.judge import propose_repair
from histeq_cli.methods.fitted.network import OUTPUT_COUNT, Places, evaluate_curves
from histeq_cli.methods.fitted.thumbnail import count_scene
from histeq_cli.methods.fitted.weights import load_weights
from tests.support import EXAMPLES, load, photo, save

CAT = load(EXAMPLES / "chelsea.png")[::2, ::2].copy()
LIBRARY = {"photographs": Shelf.of([CAT]), "lol": Shelf.of([np.stack([CAT // 4, CAT])])}


def drawn(draw, count, seed=0):
    return draw(LIBRARY, load_weights(), count, np.random.default_rng(seed))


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
        drawn(examples.draw_repair_examples, 40, seed).features for seed in (0, 0, 1)
    )
    assert (first == again).all()
    assert (first != other).any()


def test_workers_draw_what_this_process_would():
    features, _ = draw_in_parallel(examples.draw_judge_examples, LIBRARY, load_weights(), 5, 7)
    np.testing.assert_allclose(
        features, drawn(examples.draw_judge_examples, 5, (7, 0)).features, atol=1e-4
    )


@pytest.mark.parametrize(
    "make", [make for _, make in lessons.JUDGE if "real_" not in make.__name__]
)
def test_every_lesson_makes_a_picture_in_bytes(make):
    random = np.random.default_rng(0)
    for found, wanted in (make(CAT, random) for _ in range(12)):
        assert (found.dtype, found.shape[2]) == (np.uint8, 3)
        assert wanted is None or wanted.shape == found.shape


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
    from fitting.repair import fit_repair

    layers = fit_repair(drawn(examples.draw_repair_examples, 500), epochs=70, seed=0)
    look, _ = propose_repair(count_scene(CAT // 4), 1, load_weights()._replace(repair=layers))
    assert rmse(look(CAT // 4), CAT) < rmse(CAT // 4, CAT) / 3


def test_a_short_fit_learns_to_tell_a_dark_picture_from_a_good_one():
    pytest.importorskip("torch")
    from fitting.judge import fit_judge

    layers = fit_judge(drawn(examples.draw_judge_examples, 400), epochs=60, seed=0)
    weights = load_weights()._replace(judge=layers)
    good, dark = (propose_repair(count_scene(each), 0, weights).need for each in (CAT, CAT // 4))
    assert good < 0 < 1 < dark
