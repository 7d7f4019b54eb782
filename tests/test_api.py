"""The Python interface does what the command does."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from histeq_cli import HisteqError, UsageError, curve, enhance, enhance_file, find_window, histogram
from tests.support import contents, histeq, load, opened, photo, save


def test_enhance_file_gives_the_commands_bytes_and_figures(album):
    tags = Image.Exif()
    tags[315] = "Ada"
    save("tagged.jpg", exif=tags)
    save("mask.png", (photo(colour=False) > 100) * np.uint8(255))
    options = "-m hs -p reference=in/c.tif --mask mask.png --quality 70 --strength 0.5"
    (row,) = histeq("enhance", *options.split(), "tagged.jpg", "theirs/", "--format", "jsonl").rows
    result = enhance_file(
        Path("tagged.jpg"),
        "ours/",
        "hs",
        reference=Path("in/c.tif"),
        mask="mask.png",
        quality=70,
        strength=0.5,
    )
    assert contents("ours") == contents("theirs")
    assert opened(result.output).getexif()[315] == "Ada"
    assert "ambe" in result.scores
    assert result.scores.items() < row.items()


def test_enhance_file_converts_and_says_what_was_lost():
    save("clear.png", np.dstack([photo(), photo(colour=False)]))
    assert "transparency" in enhance_file("clear.png", "flat.jpg").notes[0]
    assert opened("flat.jpg").format == "JPEG"


def test_enhance_file_names_a_bad_file_and_spares_its_input(album):
    before = contents(".")
    with pytest.raises(HisteqError, match=r"absent\.png: no such file"):
        enhance_file("absent.png", "out.png")
    with pytest.raises(UsageError, match="is an input"):
        enhance_file("in/b.png", "in/../in/b.png")
    assert contents(".") == before


@pytest.mark.parametrize("strength", [0, 1])
@pytest.mark.parametrize(("low", "step"), [(1e-5, 1e-6), (20, 0.1), (-0.4, 0.005)])
def test_floats_reach_integers_through_their_window(low, step, strength):
    ramp = np.arange(256).repeat(16).reshape(64, 64)
    measured = (low + step * ramp).astype(np.float32)
    measured[0, 0] = 1e6  # a hot pixel
    tifffile.imwrite("in.tif", measured)
    enhance_file("in.tif", "out.bmp", "ls", strength=strength)
    assert load("out.bmp").ravel().tolist() == [255, *ramp.ravel()[1:]]


def test_parameters_may_follow_the_methods_name():
    expected, counts = enhance(photo(), "rmshe", depth=3), histogram(photo())
    assert not np.array_equal(expected, enhance(photo(), "rmshe"))
    assert np.array_equal(enhance(photo(), "rmshe:depth=3"), expected)
    assert np.array_equal(curve(counts, "rmshe:depth=3"), curve(counts, "rmshe", depth=3))
    enhance_file(save("in.png"), "out.png", "rmshe:depth=3", depth=8)
    assert np.array_equal(load("out.png"), expected)
    assert enhance_file("in.png", "same.png", "hs:reference=in.png").scores["ambe"] == 0
    with pytest.raises(UsageError, match="only enhance_file takes a path"):
        enhance(photo(), "hs:reference=in.png")


@pytest.mark.parametrize("method", ["bhepl", "ls", "page"])
@pytest.mark.parametrize(
    "image",
    [
        photo(colour=False),
        photo() * np.uint16(16),
        photo() * np.uint16(257),
        photo() / 7,
        np.random.default_rng(0).pareto(1, (60, 80)),
    ],
    ids=["bytes", "12 bits", "16 bits", "floats", "a long tail"],
)
def test_the_window_that_is_found_is_the_one_that_enhance_chooses(image, method):
    window = find_window(image, method)
    np.testing.assert_allclose(enhance(image, method, window=window), enhance(image, method), 1e-3)


@pytest.mark.parametrize("mode", ["P", "CMYK", "YCbCr"])
def test_a_pillow_image_in_other_colours_is_enhanced_as_rgb(mode):
    image = Image.fromarray(photo()).convert(mode)
    assert (enhance(image) == enhance(np.asarray(image.convert("RGB")))).all()
