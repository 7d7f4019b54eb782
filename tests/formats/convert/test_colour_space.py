"""A picture looks the same, whatever declared its colours and whatever it is converted to."""

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from tests.formats.builders import DECLARED, ICC, as_seen
from tests.support import load, opened, photo, rewritten, saved


@pytest.mark.parametrize("target", ["TIFF", "WebP", "GIF", "PNM"])
@pytest.mark.parametrize("name", DECLARED)
def test_colours_survive_conversion(name, target):
    source, expected = DECLARED[name]
    assert as_seen(rewritten(source, to=target)[0]) == pytest.approx(expected, abs=3)


def test_a_grey_profile_is_applied_when_the_target_has_only_colour():
    linear = bytes(imagecodecs.cms_profile("gray", gamma=1.0))
    output, _ = rewritten(saved(np.full((8, 8), 55, np.uint8), "PNG", icc_profile=linear), "WebP")
    assert load(output).ravel() == pytest.approx(128, abs=1)  # 21.6% of white, in sRGB
    assert "icc_profile" not in opened(output).info


def test_cmyk_leaves_its_profile_behind_when_it_becomes_rgb():
    profile = ICC[:16] + b"CMYK" + ICC[20:]
    source = saved(Image.fromarray(photo()).convert("CMYK"), "TIFF", icc_profile=profile)
    assert "icc_profile" not in opened(rewritten(source, "PNG")[0]).info


def test_a_profile_that_cannot_be_kept_is_applied_first():
    red, green = ICC.index(b"rXYZ"), ICC.index(b"gXYZ")
    swapped = bytearray(ICC)
    swapped[red : red + 4], swapped[green : green + 4] = b"gXYZ", b"rXYZ"
    source = saved(np.uint8([[[255, 0, 0]]]), "PNG", icc_profile=bytes(swapped))
    output, losses = rewritten(source, to="PNM")
    assert "converted to sRGB" in losses
    assert load(output).ravel() == pytest.approx([0, 255, 0], abs=3)
    assert swapped in rewritten(rewritten(source, to="BMP")[0])[0]
