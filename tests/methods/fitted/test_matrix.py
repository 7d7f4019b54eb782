"""The matrix of `auto` and `restore` reaches the pixels by every route."""

import numpy as np
import pytest

from benchmarks.quality.measures import rmse
from histeq_cli import enhance, enhance_file
from histeq_cli.methods.fitted.judge import propose_repair
from histeq_cli.methods.fitted.thumbnail import count_scene
from tests.support import DIVE, histeq, load, save

RESTORED = enhance(DIVE, "restore")


def is_mixed(before, after):
    """Say whether pixels of one level in a band have come out at several."""
    bands = zip(before.reshape(-1, 3).T.astype(int), after.reshape(-1, 3).T, strict=True)
    return any(len(np.unique(old * 256 + new)) > len(np.unique(old)) for old, new in bands)


def test_red_that_was_clipped_to_nothing_is_rebuilt():
    assert RESTORED[DIVE[..., 0] == 0, 0].std() > 15


def test_the_pixels_are_the_curves_and_then_the_matrix():
    look = propose_repair(count_scene(DIVE), boldness=1).look
    curved = np.dstack([look.curves[band].round()[DIVE[..., band]] for band in range(3)])
    assert look.matrix.sum(axis=1).tolist() == [1, 1, 1]
    assert np.abs(RESTORED - (curved @ look.matrix.T).clip(0, 255)).max() <= 0.51


@pytest.mark.parametrize("colour", ["rgb", "linked"])
def test_a_named_colour_mode_has_no_matrix(colour):
    assert is_mixed(DIVE, RESTORED)
    assert not is_mixed(DIVE, enhance(DIVE, "restore", color=colour))


def test_strength_weakens_the_matrix_too():
    assert (enhance(DIVE, "restore", strength=0) == DIVE).all()
    assert rmse(enhance(DIVE, "restore", strength=0.05), DIVE) < 0.1 * rmse(RESTORED, DIVE)


@pytest.mark.parametrize("tiles", [1, 6])  # a large picture takes faster paths
@pytest.mark.parametrize("deepen", [lambda x: x * np.uint16(257), lambda x: x / np.float32(255)])
def test_deep_samples_get_the_same_look(deepen, tiles):
    picture = np.tile(DIVE, (tiles, tiles, 1))
    deep = enhance(deepen(picture), "restore", window="full")
    assert np.abs(deep / deepen(np.ones(1, "u1")) - enhance(picture, "restore")).max() < 2.5


@pytest.mark.parametrize("kind", ["csv", "cube"])
def test_saved_pooled_and_smoothed_looks_give_the_same_picture(kind):
    save("in/1.png", DIVE), save("in/2.png", DIVE)
    histeq("curve", "-m", "restore", "in", "-o", f"look.{kind}")
    ways = [f"--curve look.{kind}", "-m restore --joint", "-m restore --smooth 3"]
    for number, way in enumerate(ways):
        histeq("enhance", *way.split(), "in", number)
        assert (load(f"{number}/1.png") == RESTORED).all()


def test_the_scores_are_those_of_the_pixels():
    expected = pytest.approx(20 * np.log10(255 / rmse(RESTORED, DIVE)), 1e-4)
    assert enhance_file(save("dive.png", DIVE), "out.png", "restore").scores["psnr"] == expected
    (row,) = histeq("compare", "-m", "restore", "dive.png", "--format", "jsonl").rows[-1:]
    (of_files,) = histeq("metrics", "dive.png", "out.png", "--format", "jsonl").rows
    assert row["psnr"] == pytest.approx(of_files["psnr"])
