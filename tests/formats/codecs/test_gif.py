"""A GIF keeps its transparency and its loop count."""

import numpy as np
import pytest
from PIL import Image

from histeq_cli.formats.files import decode
from tests.formats.builders import ALPHA, RGB
from tests.support import load, opened, rewritten, saved


def test_a_still_gif_keeps_its_holes():
    pixels = np.dstack([RGB // 32 * 32, np.where(ALPHA > 99, 255, 0).astype(np.uint8)])
    assert (load(rewritten(saved(pixels, "PNG"), "GIF")[0], "RGBA")[..., 3] == pixels[..., 3]).all()


def two_frames(format, **options):
    return saved(RGB, format, save_all=True, append_images=[Image.fromarray(~RGB)], **options)


# A GIF counts the repeats after the first play, and a WebP counts the plays. Zero is for ever.
@pytest.mark.parametrize(("repeats", "plays"), [(None, 1), (0, 0), (1, 2), (5, 6), (65534, 65535)])
def test_the_loop_count_is_read_and_written_as_repeats(repeats, plays):
    gif = two_frames("GIF") if repeats is None else two_frames("GIF", loop=repeats)
    assert decode(gif).plays == plays
    output, _ = rewritten(two_frames("WEBP", loop=plays), "GIF")
    assert opened(output).info.get("loop") == repeats


def test_more_plays_than_a_gif_can_count_become_the_most_that_it_can():
    output, _ = rewritten(two_frames("PNG", loop=70000), "GIF")
    assert opened(output).info["loop"] == 65535


def test_without_a_count_only_several_frames_loop():
    assert opened(rewritten(two_frames("TIFF"), "GIF")[0]).info["loop"] == 0
    assert "loop" not in opened(rewritten(saved(RGB, "TIFF"), "GIF")[0]).info
