"""No embedded preview goes on showing the old tones."""

import struct

import pytest

from histeq_cli.formats.metadata.ifd import EXIF_IFD
from tests.formats.builders import with_previews
from tests.support import opened, photo, rewritten, saved


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
def test_no_preview_of_the_old_tones_remains(format):
    thumbnails = b"<xmp:Thumbnails><b>old</b></xmp:Thumbnails>"
    source = saved(photo(), format, exif=with_previews(), xmp=b"<a>%s</a>" % thumbnails)
    assert source.count(b"JFIF") >= 2
    output, _ = rewritten(source)
    assert output.count(b"JFIF") == (format == "JPEG")
    assert thumbnails not in output
    found = opened(output).getexif()
    assert (found[271], found.get_ifd(-1)) == ("NIKON", {})
    assert struct.pack("<HHII", 0x202, 4, 1, 0) in found.get_ifd(EXIF_IFD)[37500]
