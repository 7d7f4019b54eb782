"""A small file never costs much time or memory."""

import math
import os
import struct
import zlib
from pathlib import Path

import pytest
from PIL import Image

from histeq_cli.errors import HisteqError
from histeq_cli.formats.files import decode, read_size
from histeq_cli.formats.identification import identify
from tests.formats.builders import RGB, png_with
from tests.support import capped, histeq, photo, rewritten, saved


def bombs():
    jpeg, gif = saved(photo(), "JPEG"), saved(photo(size=(4, 4)), "GIF")
    size = jpeg.index(b"\xff\xc0") + 5
    endless = zlib.compress(bytes(65 << 20), 1)
    for side in (30000, 7000):
        claim = jpeg[:size] + struct.pack(">HH", side, side) + jpeg[size + 4 :]
        yield f"{side}.jpg", claim, "so small a file" if side > 9000 else "too short"
    yield "a.gif", gif[:6] + struct.pack("<HH", 30000, 30000) + gif[10:], "so small a file"
    yield "xmp.png", png_with(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + endless), "64 MiB"
    yield "icc.png", png_with(b"iCCP", b"p\0\0" + endless), "64 MiB"


def test_false_claims_are_refused_at_once_under_a_memory_cap():
    Path("in").mkdir()
    expected = {}
    for name, data, complaint in bombs():
        Path("in", name).write_bytes(data)
        expected[f"in/{name}"] = complaint
    result = histeq(
        "enhance", "-j1", "in", "out", "--format", "jsonl", preexec_fn=capped(1500), code=1
    )
    assert {row["input"]: expected[row["input"]] in row["error"] for row in result.rows} == (
        dict.fromkeys(expected, True)
    )


@pytest.mark.parametrize(("format", "library"), [("FITS", "astropy"), ("HEIC", "pillow_heif")])
def test_an_optional_codec_reads_the_size_from_a_header(format, library):
    pytest.importorskip(library)
    source = rewritten(saved(photo(colour=False), "PNG"), to=format)[0]
    assert read_size(source, identify(source, ""))[:2] == (64, 48)


def test_large_metadata_below_the_limit_is_kept_or_named():
    profile = os.urandom(17 << 20)
    palette = saved(Image.fromarray(photo()).quantize(), "PNG")
    source = png_with(b"iCCP", b"p\0\0" + zlib.compress(profile, 0), palette)
    assert "the ICC profile" in rewritten(source, to="JPEG")[1]
    assert profile in rewritten(source, to="TIFF")[0]


@pytest.mark.parametrize(
    ("format", "options"),
    [("WEBP", {"lossless": True}), ("WEBP", {}), ("WEBP", {"exif": b"II*\0\x08" + bytes(9)})]
    + [(name, {}) for name in ("PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "JPEG2000", "AVIF")],
)
def test_the_pixel_limit_is_held_against_the_true_size(format, options):
    source = saved(RGB, format, **options)
    assert math.prod(read_size(source, identify(source, ""))) == 48 * 64
    assert read_size(source[:8], identify(source, "")) is None
    assert decode(source, max_pixels=48 * 64).frames[0].image.size == (64, 48)
    with pytest.raises(HisteqError, match="claims 3,072 pixels"):
        decode(source, max_pixels=48 * 64 - 1)
