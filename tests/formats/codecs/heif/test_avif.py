"""An AVIF keeps its depth and colour space, and is written repeatably."""

import subprocess
import time
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image

from tests.formats.builders import ALPHA, GREY, RGB
from tests.support import needs, photo, rewritten, saved


def test_an_avif_animation_does_not_depend_on_the_clock():
    first, second = (Image.fromarray(np.dstack([plane] * 3 + [ALPHA])) for plane in (GREY, ~GREY))
    source = saved(first, "PNG", save_all=True, append_images=[second])
    before, _ = rewritten(source, to="AVIF")
    time.sleep(1)  # the container counts whole seconds
    assert rewritten(source, to="AVIF")[0] == before


def test_deep_avif_keeps_its_depth_and_colour_space():
    deep = RGB * np.uint16(4)
    source = imagecodecs.avif_encode(deep, 90, bitspersample=10, primaries=9, transfer=16, speed=10)
    output, _ = rewritten(bytes(source))
    assert np.abs(imagecodecs.avif_decode(output) - deep.astype(float)).mean() < 10
    assert b"nclx\0\x09\0\x10" in output


@needs("ffprobe")
def test_an_animation_keeps_its_primaries():
    frames = saved(photo(), "AVIF", save_all=True, append_images=[Image.fromarray(photo(1))])
    Path("out.avif").write_bytes(rewritten(frames.replace(b"nclx\0\1", b"nclx\0\x0c"))[0])
    assert Path("out.avif").read_bytes().count(b"nclx\0\x0c\0\x0d") == 2
    probe = "ffprobe -v error -show_entries frame=color_primaries -of csv=p=0 out.avif"
    assert set(subprocess.check_output(probe.split()).split()) == {b"smpte432"}
