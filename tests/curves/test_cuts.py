"""Smoothing stops at a cut, and nowhere else."""

import cv2
import numpy as np
import pytest

from histeq_cli import enhance
from histeq_cli.curves.cuts import Glimpse, mark_cuts
from histeq_cli.image.image import Image
from tests.support import EXAMPLES, histeq, load, save, saved

CAT, ROCKET = (
    cv2.resize(load(EXAMPLES / name), (120, 80), interpolation=cv2.INTER_AREA)
    for name in ("chelsea.png", "rocket.jpg")
)
RANDOM = np.random.default_rng(0)


def lit(picture, gains):
    noisy = (picture * gain + RANDOM.normal(0, 1, picture.shape) for gain in gains)
    return [frame.clip(0, 255).astype(np.uint8) for frame in noisy]


def panned(picture):
    return [np.roll(picture, 31 * step, axis=1) for step in range(8)]


def passed_by(picture):
    frames = lit(picture, [1] * 12)
    for frame in frames:
        frame[40:, : RANDOM.integers(45)] = RANDOM.choice([10, 245])
    return frames


FLICKER = RANDOM.uniform(0.6, 1.3, 12)
SEQUENCES = {
    "another scene": (lit(CAT, [1] * 6) + lit(ROCKET, [1] * 6), [6]),
    "a short scene": (lit(CAT, [1] * 4) + lit(ROCKET, [1] * 2) + lit(CAT, [1] * 4), [4, 6]),
    "two flickering scenes": (lit(CAT, FLICKER) + lit(ROCKET, FLICKER), [12]),
    "two pans": (panned(CAT) + panned(ROCKET), [8]),
    "a cut from black": (lit(CAT, [0] * 5 + [1] * 5), [5]),
    "a light switched on": (lit(CAT, [0.3] * 5 + [1] * 5), [5]),
    "flicker": (lit(CAT, FLICKER), []),
    "strobing": (lit(CAT, [0.5, 1.2] * 6), []),
    "a flash": (lit(CAT, [0.6] * 5 + [1.5] + [0.6] * 5), []),
    "a sunrise": (lit(CAT, np.geomspace(0.02, 1.3, 25)), []),
    "a fade through black": (
        lit(CAT, np.linspace(1, 0, 8)) + lit(ROCKET, np.linspace(0, 1, 8)),
        [],
    ),
    "passers-by": (passed_by(CAT), []),
}


@pytest.mark.parametrize("name", SEQUENCES)
def test_cuts_are_found_and_changes_of_light_are_not(name):
    frames, expected = SEQUENCES[name]
    marked = mark_cuts((n, Glimpse.of(Image.from_array(frame))) for n, frame in enumerate(frames))
    assert [n for n, is_cut in marked if is_cut] == expected


def test_a_cut_is_found_in_deep_frames_and_past_one_that_cannot_be_read():
    deep = [Glimpse.of(Image.from_array(each * np.uint16(9) + 7000)) for each in (CAT, ROCKET)]
    marked = mark_cuts(enumerate([deep[0], deep[0], None, deep[1], deep[1]]))
    assert [is_cut for _, is_cut in marked] == [False, False, False, True, False]


def test_each_scene_keeps_its_own_curve_in_a_folder_and_on_a_pipe():
    frames = [CAT // 4] * 5 + [128 + ROCKET // 2] * 5
    expected = [enhance(frame, "auto") for frame in frames]
    for number, frame in enumerate(frames):
        save(f"in/{number}.png", frame)
    histeq("enhance", "-m", "auto", "--smooth", 7, "in", "out")
    assert all((load(f"out/{n}.png") == frame).all() for n, frame in enumerate(expected))
    video, wanted = (b"".join(saved(frame, "PPM") for frame in each) for each in (frames, expected))
    assert histeq("enhance", "-m", "auto", "--smooth", 7, "-", "-", stdin=video).stdout == wanted


@pytest.mark.parametrize(("length", "is_cut"), [(2, False), (3, True)])
def test_a_change_of_light_is_a_cut_once_it_lasts_three_frames(length, is_cut):
    frames = [CAT // 3] * 3 + [CAT] * length + [CAT // 3] * 3
    marked = dict(mark_cuts(enumerate(Glimpse.of(Image.from_array(each)) for each in frames)))
    assert marked[3] == is_cut
