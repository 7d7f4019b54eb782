"""`denoise` leaves a result with about the noise that the input had, however steep the curve."""

import cv2
import numpy as np
import pytest
import tifffile

from benchmarks.quality.measures import rmse
from histeq_cli import apply_curve, enhance
from histeq_cli.image import strips
from histeq_cli.image.levels import LEVELS
from tests.support import EXAMPLES, histeq, load, opened, photo, save, saved

CAT = load(EXAMPLES / "chelsea.png")
SIX_TIMES = (6 * LEVELS).clip(0, 255)


def noisy(clean, deviation=2):
    noise = np.random.default_rng(0).normal(0, deviation, clean.shape)
    return (clean + noise).round().clip(0, 255).astype(np.uint8)


def two_walls(bands=3):
    clean = np.full((200, 300, bands), 12.0)
    clean[:, 150:] = 30
    return noisy(clean).squeeze()


def grain(pixels):
    wall = pixels[20:180, 170:280].astype(np.float32)
    return (wall - cv2.blur(wall, (9, 9))).std()


@pytest.mark.parametrize(
    ("bands", "colour"), [(1, "luma"), (3, "linked"), (3, "rgb"), (3, "value")]
)
def test_the_noise_stays_as_it_was_and_an_edge_stays_sharp(bands, colour):
    walls = two_walls(bands)
    plain, result = (apply_curve(walls, SIX_TIMES, color=colour, denoise=on) for on in (0, 1))
    assert grain(plain) > 4 * grain(walls)
    assert 0.7 < grain(result) / grain(walls) < 1.7
    assert result.mean() == pytest.approx(plain.mean(), abs=1.5)
    assert result[:, 151].mean() - result[:, 148].mean() == pytest.approx(108, abs=10)


@pytest.mark.parametrize("method", ["ls", "restore", "relight", "clahe:clip=8"])
@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257), np.float32(1 / 255)])
def test_it_serves_curves_and_local_methods_at_every_depth(method, scale):
    walls = two_walls() * scale
    plain, result = (enhance(walls, method, window="full", denoise=on) for on in (0, 1))
    assert result.dtype == walls.dtype
    assert grain(result) < 0.7 * grain(plain)


def test_where_the_curve_is_not_steep_the_pixels_are_those_of_a_plain_run():
    picture = np.hstack([two_walls(), noisy(np.full((200, 100, 3), 200))])
    curve = np.interp(LEVELS, [0, 40, 255], [0, 200, 255])
    plain, result = (apply_curve(picture, curve, color="rgb", denoise=on) for on in (0, 1))
    assert (plain[:, 300:] == result[:, 300:]).all()
    assert (plain[:, :300] != result[:, :300]).mean() > 0.5
    assert (
        apply_curve(picture, LEVELS * 0.9, denoise=True) == apply_curve(picture, LEVELS * 0.9)
    ).all()


def test_a_stretched_gradient_comes_out_smooth():
    ramp = np.tile(np.linspace(100, 120, 400).round().astype(np.uint8), (100, 1))
    plain, result = (enhance(ramp, "ls", denoise=on)[50].astype(int) for on in (0, 1))
    assert np.abs(np.diff(plain)).max() >= 12
    assert np.abs(np.diff(result)).max() <= 3


def test_texture_is_not_taken_for_noise():
    veiled = np.uint8(80.5 + 0.4 * CAT)
    plain, result = (enhance(veiled, "ls", color="linked", denoise=on) for on in (0, 1))
    assert rmse(result, plain) < 2.5


def test_the_steps_between_a_jpegs_blocks_are_noise():
    slope = np.tile(np.linspace(10, 30, 320)[:, np.newaxis], (200, 1, 3))
    blocky = load(saved(noisy(slope, 3), "JPEG", quality=40))
    plain, result = (apply_curve(blocky, SIX_TIMES, color="linked", denoise=on) for on in (0, 1))
    assert rmse(result, 6 * slope) < 0.6 * rmse(plain, 6 * slope)


@pytest.mark.parametrize("method", ["ls", "clahe"])
def test_pixels_that_are_left_out_neither_change_nor_bleed(method):
    is_valid = np.ones((200, 300), bool)
    is_valid[60:120, 100:200] = False
    results = []
    for filling in (0, 255):
        picture = np.where(is_valid[..., np.newaxis], two_walls(), np.uint8(filling))
        results.append(enhance(picture, method, mask=is_valid, denoise=True))
        assert (results[-1][~is_valid] == filling).all()
    assert (results[0][is_valid] == results[1][is_valid]).all()


def test_nans_stay_where_they_are():
    walls = two_walls(1).astype(np.float32)
    walls[50:70, 50:70] = np.nan
    assert (np.isnan(enhance(walls, "ls", denoise=True)) == np.isnan(walls)).all()


@pytest.mark.parametrize("method", ["ls", "clahe"])
def test_strips_leave_no_seams(monkeypatch, method):
    whole = enhance(two_walls(), method, denoise=True)
    monkeypatch.setattr(strips.strips, "__defaults__", (300 * 7,))
    assert np.abs(enhance(two_walls(), method, denoise=True).astype(int) - whole).max() <= 1


@pytest.mark.parametrize("size", [(1, 1), (1, 40), (3, 3), (5, 70), (33, 31), (40, 33)])
@pytest.mark.parametrize("method", ["ghe", "restore", "relight", "clahe"])
def test_tiny_pictures_are_enhanced(size, method):
    picture = photo(size=size) // 4
    assert rmse(enhance(picture, method, denoise=True), enhance(picture, method)) < 20


@pytest.mark.parametrize("mode", ["CMYK", "RGBA", "LA"])
def test_other_colour_models_keep_their_mode(mode):
    opened(save("in.png", two_walls())).convert(mode).save("in.tif")
    histeq("enhance", "-m", "ls", "in.tif", "plain.tif")
    histeq("enhance", "-m", "ls", "--denoise", "in.tif", "out.tif")
    assert opened("out.tif").mode == opened("plain.tif").mode
    assert grain(load("out.tif", "L")) < grain(load("plain.tif", "L"))


def test_a_saved_curve_and_compare_give_what_enhance_writes():
    tifffile.imwrite("in.tif", two_walls())
    histeq("curve", "-m", "ls", "in.tif", "-o", "look.csv")
    histeq("enhance", "--curve", "look.csv", "--denoise", "in.tif", "saved.png")
    histeq("enhance", "-m", "ls", "--denoise", "in.tif", "out.png")
    assert (load("saved.png") == load("out.png")).all()
    jsonl = "--format", "jsonl"
    compared = histeq("compare", "-m", "ls", "--denoise", "in.tif", *jsonl).rows[-1]
    assert compared["psnr"] == pytest.approx(
        histeq("metrics", "in.tif", "out.png", *jsonl).rows[0]["psnr"]
    )


def test_one_note_for_the_run_names_the_flag_when_noise_shows():
    for name in "ab":
        save(f"noisy/{name}.png", noisy(CAT / 8))
    save("clean/a.png", np.uint8(80 + 0.5 * CAT))
    assert histeq("enhance", "-m", "restore", "noisy", "1").err.count("--denoise") == 1
    assert "--denoise" not in histeq("enhance", "-m", "restore", "--denoise", "noisy", "2").err
    assert "--denoise" not in histeq("enhance", "-m", "restore", "clean", "3").err
    assert "--denoise" not in histeq("enhance", "-m", "ghe", "noisy", "4").err
