import json
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from histeq_cli.formats.metadata import exif, photoshop
from histeq_cli.formats.metadata.ifd import EXIF_IFD, LONG, UNDEFINED, TiffFormat, bytes_entry
from tests.support import load, needs, opened, photo, rewritten, saved

ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><note/></x:xmpmeta>'
IPTC = b"\x1c\x02\x19\0\x04dusk"


def tags(orientation=1):
    found = Image.Exif()
    found[271], found[274] = "Maker", orientation
    found.get_ifd(0x8769)[0x9003] = "2020:01:02 03:04:05"
    found.get_ifd(0x8825)[1] = "N"
    return found.tobytes()


def described(orientation=1):
    resources = b"Photoshop 3.0\0" + photoshop.block_from_iptc(IPTC)
    segment = b"\xff\xed" + struct.pack(">H", len(resources) + 2) + resources
    data = saved(
        photo(),
        "JPEG",
        exif=tags(orientation),
        icc_profile=ICC,
        xmp=XMP,
        dpi=(300, 300),
        quality=98,
    )
    return data[:20] + segment + data[20:]


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WebP", "AVIF"])
def test_metadata_survives_conversion_and_then_rewriting(format):
    converted, losses = rewritten(described(), to=format)
    output, _ = rewritten(converted, method="bhepl")
    image = opened(output)
    found = image.getexif()
    assert (found[271], found.get_ifd(0x8825)[1]) == ("Maker", "N")
    assert found.get_ifd(0x8769)[0x9003] == "2020:01:02 03:04:05"
    assert (image.info["icc_profile"], image.info["xmp"]) == (ICC, XMP)
    assert (IPTC in output) == (format in ("JPEG", "TIFF")) == ("IPTC" not in losses)
    assert "DPI" in losses or image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("target", "strip"), [("PNG", False), ("PNG", True), ("BMP", False), ("AVIF", False)]
)
def test_the_picture_stays_upright(orientation, target, strip):
    source = described(orientation)
    output, _ = rewritten(source, to=target, strip=strip)
    shown, expected = (
        np.asarray(ImageOps.exif_transpose(opened(d)), float) for d in (output, source)
    )
    assert np.abs(shown - expected).mean() < 3
    if not strip and target != "BMP":
        assert opened(output).size == opened(source).size


def test_strip_leaves_only_what_colour_needs():
    output, _ = rewritten(described(6), strip=True)
    assert opened(output).info["icc_profile"] == ICC
    assert not any(trace in output for trace in (b"Maker", b"xmpmeta", b"dusk"))


def test_a_profile_that_cannot_be_kept_is_applied_first():
    red, green = ICC.index(b"rXYZ"), ICC.index(b"gXYZ")
    swapped = bytearray(ICC)
    swapped[red : red + 4], swapped[green : green + 4] = b"gXYZ", b"rXYZ"
    source = saved(np.uint8([[[255, 0, 0]]]), "PNG", icc_profile=bytes(swapped))
    output, losses = rewritten(source, to="PNM")
    assert "converted to sRGB" in losses
    assert load(output).ravel() == pytest.approx([0, 255, 0], abs=3)
    assert swapped in rewritten(rewritten(source, to="BMP")[0])[0]


def test_png_text_and_colour_chunks():
    info = PngImagePlugin.PngInfo()
    info.add_text("Title", "Dusk")
    info.add_itxt("Note", "日没", zip=True)
    info.add(b"gAMA", struct.pack(">I", 45455))
    source = saved(photo(), "PNG", pnginfo=info)
    assert opened(rewritten(source, method="ghe")[0]).info == opened(source).info
    assert opened(rewritten(source, strip=True)[0]).info == {"gamma": 0.45455}
    assert "PNG text" in rewritten(source, to="JPEG")[1]


def with_previews():
    """EXIF with a thumbnail, and a Nikon note that points at a second one."""
    dialect, thumbnail = TiffFormat(), saved(photo(5, (8, 8)), "JPEG")
    pointer = {0x201: dialect.entry(LONG, 77), 0x202: dialect.entry(LONG, len(thumbnail))}
    note = dialect.pack(pointer, 0) + thumbnail
    details = dialect.entry(LONG, 0)
    details.child = {37500: bytes_entry(UNDEFINED, note)}
    first = dialect.header(8) + dialect.pack(
        {271: bytes_entry(2, b"NIKON"), EXIF_IFD: details}, 8, True
    )
    pointer[0x201] = dialect.entry(LONG, len(first) + 30)
    return exif.PREFIX + first + dialect.pack(pointer, len(first)) + thumbnail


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


@needs("exiftool")
@pytest.mark.parametrize("format", ["JPEG", "TIFF", "PNG", "WebP", "JPEG 2000"])
def test_exiftool_finds_the_profile_and_nothing_amiss(format):
    Path("out").write_bytes(rewritten(described(), to=format)[0])
    (found,) = json.loads(subprocess.check_output(["exiftool", "-j", "out"]))
    assert found["ProfileDescription"].startswith("sRGB")
    assert "Warning" not in found
    assert found.get("Keywords") == ("dusk" if format in ("JPEG", "TIFF") else None)


@pytest.mark.parametrize("name", ["exif", "APP1"])
def test_exif_that_a_png_holds_as_compressed_text_is_read_and_other_text_kept(name):
    text = PngImagePlugin.PngInfo()
    text.add_text(f"Raw profile type {name}", f"\nexif\n {len(tags())}\n{tags().hex()}\n", zip=True)
    text.add_text("Story", "a long one", zip=True)
    source = saved(photo(), "PNG", pnginfo=text)
    assert opened(rewritten(source, to="JPEG")[0]).getexif()[271] == "Maker"
    output, losses = rewritten(source)
    assert (opened(output).text, losses) == ({"Story": "a long one"}, "")


@pytest.mark.parametrize("to", ["PNG", "TIFF", "BMP", "JPEG", "JPEG 2000"])
def test_resolution_crosses_between_formats_and_back(to):
    there, _ = rewritten(saved(photo(), "PNG", dpi=(300, 150)), to=to)
    assert opened(rewritten(there, to="JPEG")[0]).info["dpi"] == (300, 150)


@pytest.mark.parametrize("comment", ["plain", "夕暮れ"])
def test_a_comment_reaches_png_in_any_script(comment):
    output, _ = rewritten(saved(photo(), "JPEG", comment=comment.encode()), to="PNG")
    assert opened(output).text == {"Comment": comment}
