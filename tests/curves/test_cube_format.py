"""A .cube table means the same to histeq as to video tools."""

import subprocess

import numpy as np

from histeq_cli import enhance
from histeq_cli.curves.files import parse_curve
from tests.support import histeq, load, needs, photo, save


@needs("ffmpeg")
def test_ffmpeg_applies_a_cube_as_histeq_does():
    save("in.png", photo(colour=False))
    histeq("curve", "in.png", "-o", "curve.cube")
    command = "ffmpeg -v error -i in.png -vf format=rgb24,lut1d=curve.cube out.png"
    subprocess.run(command.split(), check=True)
    assert np.abs(load("out.png", "L") - enhance(photo(colour=False)).astype(int)).max() <= 1


@needs("ffmpeg")
def test_a_linked_cube_gives_the_same_picture_in_ffmpeg():
    save("dark.png", photo() // 3)
    histeq("curve", "-m", "auto", "dark.png", "-o", "look.cube")
    histeq("enhance", "--curve", "look.cube", "dark.png", "ours.png")
    assert (load("ours.png") == enhance(photo() // 3, "auto")).all()
    command = "ffmpeg -v error -i dark.png -vf lut1d=look.cube theirs.png"
    subprocess.run(command.split(), check=True)
    # ffmpeg rounds down where histeq rounds to the nearest.
    assert np.isin(load("ours.png").astype(int) - load("theirs.png"), (0, 1)).all()


def test_a_cube_that_overshoots_is_clipped():
    curve = (
        parse_curve("LUT_1D_SIZE 2\n-0.02 -0.02 -0.02\n1.04 1.04 1.04\n").looks[0].look.curves[0]
    )
    assert curve[[0, 255]].tolist() == [0, 255]
