"""`--deflicker` takes out the camera's flicker, and nothing else."""

import cv2
import numpy as np
import pytest
import tifffile

from histeq_cli.curves.deflicker import deflicker
from histeq_cli.image.image import Image, Page
from histeq_cli.tone.settings import Settings
from histeq_cli.tone.steadying import sample_of, steadied
from tests.support import EXAMPLES, JSONL, histeq, load, save
from tests.videos import ffmpeg, frames_of, needs_videos

CAT, ROCKET = (
    cv2.resize(load(EXAMPLES / name), (128, 96)) for name in ("chelsea.png", "rocket.jpg")
)
GAINS = np.random.default_rng(0).normal(1, 0.06, 30)


def lit(scene, gains):
    return [(scene * gain).round().clip(0, 255).astype(np.uint8) for gain in gains]


def steady(frames, span=15, settings=Settings()):  # noqa: B008
    pages = [[Page(Image.from_array(frame))] for frame in frames]
    found = deflicker(((each, sample_of(each, settings)) for each in pages), span)
    return np.array([steadied(each, shifts, settings)[0].image.pixels for each, shifts in found])


def flicker(frames):
    return np.abs(np.diff([np.mean(frame) for frame in frames])).mean()


def test_each_frame_gets_the_mean_of_its_neighbours_by_hand():
    grey = CAT[..., 1] // 2 + 20
    result = steady([grey + offset for offset in (0, 9, 0, 0, 6, 30)], span=3)
    # The first and the last lie on the lines through 0, 9, 0 and through 0, 6, 30.
    assert np.median(result.astype(int) - grey, axis=(1, 2)).tolist() == [3, 3, 3, 2, 12, 27]


def test_flicker_in_brightness_and_in_colour_goes():
    tints = np.random.default_rng(1).normal(1, 0.03, (30, 3))
    frames = lit(CAT, GAINS[:, np.newaxis] * tints)
    result = steady(frames)
    assert flicker(frames) > 6 > 1 > flicker(result)
    assert flicker(result[..., 0] - result[..., 2].astype(int)) < 0.6


def test_a_sunrise_and_a_steady_scene_stay_as_they_are():
    sunrise = lit(CAT, np.linspace(0.2, 1.1, 30))
    assert np.abs(steady(sunrise) - np.array(sunrise, int)).mean(axis=(1, 2, 3)).max() < 0.6
    assert (steady([CAT] * 5) == CAT).all()


def test_a_cut_stays_a_cut_and_black_frames_stay_black():
    frames = [CAT] * 8 + [ROCKET] * 8 + [0 * CAT] * 4 + [CAT] * 4
    assert (steady(frames) == frames).all()


@pytest.mark.parametrize("level", [5, 250])
def test_something_that_passes_does_not_pump_the_background(level):
    frames = lit(CAT, GAINS)
    for number in (10, 11, 12, 13, 20):
        frames[number][40:, 8 * number - 70 : 8 * number] = level
    background = steady(frames)[:, :36].mean(axis=(1, 2, 3))
    assert np.abs(background - steady(lit(CAT, GAINS))[:, :36].mean(axis=(1, 2, 3))).max() < 0.7


def test_a_pan_is_steadied_too():
    wide = load(EXAMPLES / "chelsea.png")
    views = [wide[:, 4 * number : 4 * number + 300] for number in range(30)]
    result = steady([lit(view, [gain])[0] for view, gain in zip(views, GAINS, strict=True)])
    assert flicker(result - np.array(views, int)) < 1


@pytest.mark.parametrize("dtype", ["u2", "i2", "f4"])
def test_deep_data_stays_in_its_units_and_pixels_left_out_stay(dtype):
    frames = [(3000 + CAT[..., 1] * gain).astype(dtype) for gain in GAINS]
    for frame in frames:
        frame[:20] = 7
    result = steady(frames, settings=Settings(ignore=7))
    assert (result[:, :20] == 7).all()
    assert flicker(result[:, 20:]) < 1
    assert result.mean() == pytest.approx(np.mean(frames), abs=1)


def test_a_folder_a_pipe_and_a_stack_are_steadied_alike_and_then_enhanced():
    frames = lit(CAT, GAINS[:12])
    for number, frame in enumerate(frames):
        save(f"in/IMG_{number}.ppm", frame)
    tifffile.imwrite("stack.tif", np.array(frames), photometric="rgb")
    expected, only = steady(frames, 5), ("enhance", "-m", "original", "--deflicker", 5)

    rows = histeq(*only, "in", "out", *JSONL).rows
    assert ([load(f"out/IMG_{number}.ppm") for number in range(12)] == expected).all()
    assert rows[6]["ambe"] > 2
    histeq(*only, "stack.tif", "out.tif")
    assert (tifffile.imread("out.tif") == expected).all()
    header = b"P6\n128 96\n255\n"
    piped = histeq(*only, "-", "-", stdin=b"".join(header + each.tobytes() for each in frames))
    assert piped.stdout == b"".join(header + each.tobytes() for each in expected)

    histeq("enhance", "-m", "ghe", "--smooth", 3, "--deflicker", 5, "in", "both")
    histeq("enhance", "-m", "ghe", "--smooth", 3, "out", "in-turn")
    assert (load("both/IMG_6.ppm") == load("in-turn/IMG_6.ppm")).all()


def test_update_redoes_a_sequence_when_a_neighbour_changes():
    for number, frame in enumerate(lit(CAT, GAINS[:4])):
        save(f"in/{number}.png", frame)
    command = "enhance", "--update", "--deflicker", 3, "in", "out"
    histeq(*command)
    assert "4 skipped" in histeq(*command).out
    save("in/0.png", CAT)
    assert "4 done" in histeq(*command).out


@needs_videos[0]
@needs_videos[1]
def test_a_video_is_steadied():
    for number, frame in enumerate(lit(CAT, GAINS)):
        save(f"in/{number}.png", frame)
    ffmpeg("-i in/%d.png -crf 10 -pix_fmt yuv420p a.mp4")
    histeq("enhance", "-m", "original", "--deflicker", 15, "a.mp4", "b.mp4")
    assert flicker(frames_of("b.mp4")) < 1


def test_a_light_that_is_switched_on_stays_sudden():
    frames = lit(CAT, [0.3] * 8 + [1] * 8)
    assert (steady(frames) == frames).all()


def test_a_lamp_and_a_black_speck_keep_their_levels():
    frames = lit(CAT[..., 1] // 2 + 60, GAINS)
    for frame in frames:
        frame[0, :2] = 0, 255
    assert (steady(frames)[:, 0, :2] == (0, 255)).all()
