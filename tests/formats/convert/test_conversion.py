"""A conversion keeps all the pixels and metadata that its target can hold."""

import json
import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps, ImageSequence

from histeq_cli.formats.catalogue import FORMATS
from histeq_cli.formats.files import decode
from tests.formats.builders import ALPHA, GREY, ICC, IPTC, KINDS, RGB, XMP, described
from tests.support import load, needs, opened, photo, rewritten, saved

NOT_BY_PILLOW = ("HEIC", "PAM", "PFM", "DICOM", "FITS", "camera raw")


@pytest.mark.parametrize("target", [name for name in FORMATS if name not in NOT_BY_PILLOW])
@pytest.mark.parametrize("mode", KINDS)
def test_any_kind_converts_to_any_format(target, mode):
    output, losses = rewritten(saved(KINDS[mode], "TIFF"), to=target)
    expected, found = load(saved(KINDS[mode], "PNG"), "RGBA").astype(float), load(output, "RGBA")
    if "A" in mode and target == "GIF":
        assert "partial transparency" in losses
        assert ((found[..., 3] > 0) == (ALPHA >= 128)).all()
        return
    if "A" in mode and not FORMATS[target].can_hold("alpha"):
        assert "transparency" in losses
        expected = 255 + (expected - 255) * expected[..., 3:] / 255 * [1, 1, 1, 0]
    assert np.abs(found - expected).mean() < 1.5


@pytest.mark.parametrize("target", ["PNG", "TIFF", "PNM", "PAM", "JPEG 2000"])
def test_16_bits_survive_and_are_scaled_where_they_cannot(target):
    deep = RGB * np.uint16(257) + np.uint16(100)
    output, losses = rewritten(bytes(imagecodecs.tiff_encode(deep)), to=target)
    assert not losses
    assert (decode(output).frames[0].image.samples == deep).all()
    output, losses = rewritten(output, to="BMP")
    assert "16-bit samples" in losses
    assert (load(output) == RGB).all()


@pytest.mark.parametrize("target", ["GIF", "PNG", "WebP"])
def test_equal_frames_are_not_merged(target):
    assert opened(rewritten(saved(GREY, "PPM") * 3, to=target)[0]).n_frames == 3


@pytest.mark.parametrize(("source", "to"), [("PNG", "WebP"), ("PNG", "GIF"), ("WEBP", "PNG")])
@pytest.mark.parametrize("holed", [False, True])
def test_an_animation_keeps_what_moves_far_from_the_corner(source, to, holed):
    frames = np.repeat(np.dstack([RGB // 32 * 32, np.full_like(GREY, 255)])[np.newaxis], 3, axis=0)
    frames[1, 7:12, 21:30], frames[2, 31:40, 5:9] = (250, 0, 0, 255), (0, 0, 250, 255)
    frames[:, :3, :3] *= not holed
    first, *rest = map(Image.fromarray, frames)
    data = saved(first, source, save_all=True, append_images=rest, duration=50, lossless=True)
    shown = [
        np.array(f.convert("RGBA")) for f in ImageSequence.Iterator(opened(rewritten(data, to)[0]))
    ]
    assert np.array_equal(shown * (np.array(shown)[..., 3:] > 0), frames)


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


@needs("exiftool")
@pytest.mark.parametrize("format", ["JPEG", "TIFF", "PNG", "WebP", "JPEG 2000"])
def test_exiftool_finds_the_profile_and_nothing_amiss(format):
    Path("out").write_bytes(rewritten(described(), to=format)[0])
    (found,) = json.loads(subprocess.check_output(["exiftool", "-j", "out"]))
    assert found["ProfileDescription"].startswith("sRGB")
    assert "Warning" not in found
    assert found.get("Keywords") == ("dusk" if format in ("JPEG", "TIFF") else None)


@pytest.mark.parametrize("to", ["PNG", "TIFF", "BMP", "JPEG", "JPEG 2000"])
def test_resolution_crosses_between_formats_and_back(to):
    there, _ = rewritten(saved(photo(), "PNG", dpi=(300, 150)), to=to)
    assert opened(rewritten(there, to="JPEG")[0]).info["dpi"] == (300, 150)
