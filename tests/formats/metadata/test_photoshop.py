"""Photoshop's resources pass between TIFF and JPEG."""

import io
import struct

import tifffile
from PIL import IptcImagePlugin

from tests.formats.builders import IPTC, RGB
from tests.support import opened, rewritten

PATH, THUMBNAIL, PROFILE = 2000, 0x040C, 0x040F


def resource(number, content):
    return struct.pack(">4sH2xI", b"8BIM", number, len(content)) + content


def tiff_with(resources):
    file = io.BytesIO()
    tags = [(34377, 1, len(resources), resources), (33723, 7, len(IPTC), IPTC)]
    tifffile.imwrite(file, RGB, extratags=tags, metadata=None)
    return file.getvalue()


def test_a_path_and_iptc_go_both_ways_without_stale_copies():
    path = resource(PATH, b"knot")
    jpeg, lost = rewritten(
        tiff_with(resource(THUMBNAIL, b"dark") + path + resource(PROFILE, b"CMYK")), "JPEG"
    )
    assert opened(jpeg).info["photoshop"] == {0x0404: IPTC, PATH: b"knot"}
    tiff, lost_on_return = rewritten(jpeg, "TIFF")
    assert opened(tiff).tag_v2[34377].endswith(path)
    assert IptcImagePlugin.getiptcinfo(opened(tiff)) == {(2, 25): b"dusk"}
    assert not lost + lost_on_return


def test_a_path_too_long_for_one_segment_survives_and_png_names_it():
    path = resource(PATH, b"knot" * 40_000)
    tiff, _ = rewritten(rewritten(tiff_with(path), "JPEG")[0], "TIFF")
    assert opened(tiff).tag_v2[34377].endswith(path)
    assert "Photoshop resources" in rewritten(tiff, "PNG")[1]
