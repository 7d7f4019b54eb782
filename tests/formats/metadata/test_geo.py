"""Georeferencing crosses between the formats that can hold it."""

import tifffile

from histeq_cli import enhance_file
from tests.formats.builders import GEO, SCENE, tags_of


def test_georeferencing_crosses_between_tiff_and_jpeg_2000():
    tifffile.imwrite("in.tif", SCENE, extratags=GEO, byteorder=">")
    enhance_file(enhance_file("in.tif", "between.jp2").output, "out.tif")
    assert tags_of("out.tif")[33922] == GEO[1][3]
    assert "georeferencing" in enhance_file("between.jp2", "out.png").notes[-1]
