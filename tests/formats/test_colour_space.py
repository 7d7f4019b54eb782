"""A picture looks the same, whatever declared its colours and whatever it is converted to."""

import io
import struct
import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps

from histeq_cli.formats.boxes import box
from histeq_cli.formats.files import decode
from histeq_cli.formats.heif_container import boxes_at
from histeq_cli.formats.metadata import exif
from histeq_cli.formats.metadata.ifd import EXIF_IFD, INTEROP_IFD, LONG, TiffFormat, bytes_entry
from tests.batch.test_limits import png_with
from tests.formats.test_metadata import ICC, XMP, tags
from tests.support import load, needs, opened, photo, rewritten, saved

ORANGE = np.full((16, 16, 3), (200, 120, 60), np.uint8)


def avif(pixels, primaries, transfer, bits=8):
    how = {"primaries": primaries, "transfer": transfer, "bitspersample": bits, "matrix": 0}
    return bytes(imagecodecs.avif_encode(pixels, 100, pixelformat="yuv444", **how))


def adobe_rgb_by_exif():
    dialect = TiffFormat()
    details, interop = dialect.entry(LONG, 0), dialect.entry(LONG, 0)
    details.child, interop.child = {INTEROP_IFD: interop}, {1: bytes_entry(2, b"R03")}
    return saved(
        ORANGE, "JPEG", quality=100, exif=exif.PREFIX + exif.build(dialect, {EXIF_IFD: details})
    )


def as_seen(data):
    """One pixel in sRGB, as a viewer that knows only ICC profiles shows it."""
    image = opened(data)
    if profile := image.info.get("icc_profile"):
        image = ImageCms.profileToProfile(
            image, io.BytesIO(profile), io.BytesIO(ICC), outputMode="RGB"
        )
    return image.convert("RGB").getpixel((8, 8))


# By hand, with the published matrices from each space to sRGB.
DECLARED = {
    "P3 in AVIF": (avif(ORANGE, 12, 13), (213, 115, 42)),
    "P3 in PNG": (png_with(b"cICP", bytes([12, 13, 0, 1]), saved(ORANGE, "PNG")), (213, 115, 42)),
    "Adobe RGB in EXIF": (adobe_rgb_by_exif(), (224, 121, 53)),
    "linear PNG": (png_with(b"gAMA", (100_000).to_bytes(4), saved(ORANGE, "PNG")), (229, 182, 133)),
}


@pytest.mark.parametrize("target", ["TIFF", "WebP", "GIF", "PNM"])
@pytest.mark.parametrize("name", DECLARED)
def test_colours_survive_conversion(name, target):
    source, expected = DECLARED[name]
    assert as_seen(rewritten(source, to=target)[0]) == pytest.approx(expected, abs=3)


def test_colours_survive_strip():
    source, expected = DECLARED["Adobe RGB in EXIF"]
    assert as_seen(rewritten(source, strip=True)[0]) == pytest.approx(expected, abs=3)
    assert decode(rewritten(DECLARED["P3 in AVIF"][0], strip=True)[0]).frames[0].metadata.cicp


@pytest.mark.parametrize(("transfer", "white", "grey"), [(16, 0.58, 0.38), (18, 0.75, 0.38)])
def test_hdr_is_tone_mapped_unless_the_target_can_say_what_it_is(transfer, white, grey):
    """The signals are those of ITU-R BT.2408 for reference white and for an 18% grey card."""
    signal = np.repeat([grey, white, 0.9], 16 * 16 * 3).reshape(48, 16, 3)
    source = avif((1023 * signal).round().astype("u2"), 9, transfer, 10)
    output, losses = rewritten(source, to="BMP")
    card, paper, lamp = load(output)[8::16, 8, 1]
    assert (card, "tone-mapped" in losses) == (pytest.approx(101, abs=3), True)
    assert 230 < paper < lamp
    assert b"cICP" + bytes([9, transfer]) in rewritten(source, to="PNG")[0]


def test_heic_takes_the_colour_tag():
    pillow_heif = pytest.importorskip("pillow_heif")
    output, _ = rewritten(DECLARED["P3 in AVIF"][0], to="HEIC", quality=90)
    assert pillow_heif.open_heif(output).info["nclx_profile"]["color_primaries"] == 12
    assert as_seen(rewritten(output, to="JPEG")[0]) == pytest.approx((213, 115, 42), abs=4)


@needs("ffprobe")
def test_an_animation_keeps_its_primaries():
    frames = saved(photo(), "AVIF", save_all=True, append_images=[Image.fromarray(photo(1))])
    Path("out.avif").write_bytes(rewritten(frames.replace(b"nclx\0\1", b"nclx\0\x0c"))[0])
    assert Path("out.avif").read_bytes().count(b"nclx\0\x0c\0\x0d") == 2
    probe = "ffprobe -v error -show_entries frame=color_primaries -of csv=p=0 out.avif"
    assert set(subprocess.check_output(probe.split()).split()) == {b"smpte432"}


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


def test_the_first_colour_box_holds():
    data = rewritten(saved(photo(), "PNG", icc_profile=ICC), to="JPEG 2000")[0]
    header = bytes(dict(boxes_at(data))[b"jp2h"])
    both = box(b"jp2h", header + box(b"colr", struct.pack(">B2xI", 1, 16)))
    assert decode(data.replace(box(b"jp2h", header), both)).frames[0].metadata.icc == ICC


def test_a_grey_profile_is_applied_when_the_target_has_only_colour():
    linear = bytes(imagecodecs.cms_profile("gray", gamma=1.0))
    output, _ = rewritten(saved(np.full((8, 8), 55, np.uint8), "PNG", icc_profile=linear), "WebP")
    assert load(output).ravel() == pytest.approx(128, abs=1)  # 21.6% of white, in sRGB
    assert "icc_profile" not in opened(output).info


def test_cmyk_leaves_its_profile_behind_when_it_becomes_rgb():
    profile = ICC[:16] + b"CMYK" + ICC[20:]
    source = saved(Image.fromarray(photo()).convert("CMYK"), "TIFF", icc_profile=profile)
    assert "icc_profile" not in opened(rewritten(source, "PNG")[0]).info
