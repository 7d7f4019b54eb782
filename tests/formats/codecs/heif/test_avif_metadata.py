"""A still AVIF holds its profile, EXIF and XMP."""

import numpy as np
import pytest
from PIL import ImageOps

from tests.formats.builders import ICC, XMP, png_with, tags
from tests.support import opened, photo, rewritten, saved


@pytest.mark.parametrize("orientation", range(1, 9))
def test_lossless_avif_holds_its_metadata(orientation):
    clear = np.dstack([photo(), photo(1, colour=False)])
    source = saved(clear, "PNG", exif=tags(orientation), icc_profile=ICC)
    picture = opened(
        rewritten(png_with(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + XMP, source), to="AVIF")[0]
    )
    assert (picture.info["icc_profile"], picture.info["xmp"]) == (ICC, XMP)
    assert picture.getexif()[271] == "Maker"
    shown, expected = (
        np.array(ImageOps.exif_transpose(each)) for each in (picture, opened(source))
    )
    assert np.array_equal(shown, expected)
