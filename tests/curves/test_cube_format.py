"""A .cube table means the same to histeq as to video tools."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from histeq_cli import enhance
from histeq_cli.curves.files import parse_curve
from tests.support import DIVE, histeq, load, needs, photo, save


@needs("ffmpeg")
def test_ffmpeg_applies_a_cube_as_histeq_does():
    save("in.png", photo(colour=False))
    histeq("curve", "in.png", "-o", "curve.cube")
    command = "ffmpeg -v error -i in.png -vf format=rgb24,lut1d=curve.cube out.png"
    subprocess.run(command.split(), check=True)
    assert np.abs(load("out.png", "L") - enhance(photo(colour=False)).astype(int)).max() <= 1


@needs("ffmpeg")
def test_ffmpeg_passes_over_the_matrix_and_applies_the_three_curves():
    histeq("curve", "-m", "restore", save("dive.png", DIVE), "-o", "look.cube")
    assert "# histeq matrix" in Path("look.cube").read_text()
    command = "ffmpeg -v error -i dive.png -vf lut1d=look.cube theirs.png"
    subprocess.run(command.split(), check=True)
    histeq("enhance", "--curve", "look.cube", "--color", "rgb", "dive.png", "ours.png")
    # ffmpeg rounds down where histeq rounds to the nearest.
    assert np.isin(load("ours.png").astype(int) - load("theirs.png"), (0, 1)).all()


@needs("ffmpeg")
@pytest.mark.parametrize("options", ["-m restore", "-m bhepl", "-m agcwd --color value"])
def test_a_3d_table_holds_the_whole_look(options):
    histeq("curve", *options.split(), save("dive.png", DIVE), "--3d", "-o", "look.cube")
    command = "ffmpeg -v error -i dive.png -vf lut3d=look.cube theirs.png"
    subprocess.run(command.split(), check=True)
    histeq("enhance", *options.split(), "dive.png", "ours.png")
    assert np.abs(load("ours.png").astype(int) - DIVE).mean() > 5
    assert np.abs(load("ours.png").astype(int) - load("theirs.png")).mean() < 1


def test_a_3d_table_is_refused_for_a_window_or_another_format():
    save("deep.png", photo(colour=False) * np.uint16(9))
    assert "--window full" in histeq("curve", "deep.png", "--3d", code=1).err
    assert ".cube" in histeq("curve", "deep.png", "--3d", "-o", "look.csv", code=2).err


def test_a_cube_that_overshoots_is_clipped():
    curve = parse_curve("LUT_1D_SIZE 2\n-0.02 -0.02 -0.02\n1.04 1.04 1.04\n").channels[0].curve
    assert curve[[0, 255]].tolist() == [0, 255]


@needs("ffmpeg")
@pytest.mark.parametrize(
    "keywords",
    [
        "LUT_IN_VIDEO_RANGE\nLUT_OUT_VIDEO_RANGE",
        "LUT_1D_INPUT_RANGE 0 1.25",
        "DOMAIN_MIN 0 0 0\nDOMAIN_MAX 1 2 4",
    ],
)
def test_an_editors_cube_is_applied_as_ffmpeg_does(keywords):
    rows = "".join(f"{y} {y} {y}\n" for y in 1.1 * np.linspace(0, 1, 17) ** 0.6)
    Path("a.cube").write_text(f'TITLE "lift"\nLUT_1D_SIZE 17\n{keywords}\n{rows}')
    histeq("enhance", "--curve", "a.cube", save("in.png"), "ours.png")
    if "VIDEO" in keywords:  # ffmpeg does not know these
        Path("a.cube").write_text(f"LUT_1D_SIZE 17\n{rows}")
    command = "ffmpeg -v error -i in.png -vf format=rgb24,lut1d=a.cube theirs.png"
    subprocess.run(command.split(), check=True)
    assert np.abs(load("ours.png").astype(int) - load("theirs.png")).max() <= 1


def test_a_domain_may_start_below_zero():
    saved = parse_curve("LUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE -1 1\n0 0 0\n1 1 1\n")
    assert saved.channels[0].curve[[0, 255]].tolist() == [127.5, 255]
