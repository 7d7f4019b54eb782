"""Pixels that are left out neither shape a curve nor change."""

import numpy as np
import pytest
from PIL import Image

from histeq_cli import enhance, histogram
from tests.support import histeq, load, photo, save


def test_a_mask_follows_the_picture_as_it_is_shown():
    tags = Image.Exif()
    tags[274] = 6
    save("sideways.png", photo(), exif=tags)
    upright = np.zeros((64, 48), np.uint8)
    upright[:20] = 255
    save("mask.png", upright)
    histeq("enhance", "--mask", "mask.png", "sideways.png", "out.png")
    assert (load("out.png") == enhance(photo(), mask=np.rot90(upright))).all()
    save("small.png", photo(size=(5, 5)))
    assert "5x5" in histeq("enhance", "--mask", "mask.png", "small.png", "out.png", code=1).err


@pytest.mark.parametrize("colour", [False, True])
def test_left_out_pixels_are_neither_counted_nor_changed(colour):
    inner = photo(colour=colour)
    framed = np.concatenate([np.full_like(inner, 3), inner])
    counts = np.arange(96)[:, None].repeat(64, axis=1) >= 48
    see_through = np.dstack([framed, counts * np.uint8(200)])
    for result in (
        enhance(framed, mask=counts),
        enhance(see_through)[..., :-1].reshape(framed.shape),
    ):
        assert (result[:48] == 3).all()
        assert (result[48:] == enhance(inner)).all()
    assert (histogram(framed, ignore=3) == histogram(inner)).all()


def test_no_valid_pixel_becomes_the_ignored_value():
    image = np.uint8([[0, 50, 60, 200]])
    assert enhance(image, "ls", ignore=0).tolist() == [[0, 1, 17, 255]]
    assert enhance(image, "ls", ignore=255).tolist() == [[0, 64, 77, 254]]
