"""In every format, what is decoded and encoded again is kept or its loss is named."""

import os
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

from histeq_cli import enhance
from histeq_cli.errors import HisteqError
from histeq_cli.formats.codecs.boxes import box
from tests.formats.builders import GREY, JPEGS, KINDS, RGB, png_with
from tests.support import histeq, load, opened, photo, rewritten, saved

MANIFEST = box(b"jumb", box(b"jumd", b"c2pa" + bytes(12) + b"\3c2pa\0") + b"signed")


def test_a_format_without_its_extra_gets_a_remedy():
    Path("site").mkdir()
    for module in ("pillow_heif", "pydicom", "astropy", "rawpy"):
        Path(f"site/{module}.py").write_text("raise ImportError")
    files = {
        "heif": ("a.heic", b"\0\0\0\x18ftypheic"),
        "dicom": ("scan", bytes(128) + b"DICM"),
        "fits": ("a.fits", b"SIMPLE  =   T"),
        "raw": ("a.NEF", b"MM\0*"),
    }
    for name, start in files.values():
        Path(name).write_bytes(start)
    result = histeq("enhance", ".", "out", env=os.environ | {"PYTHONPATH": "site"}, code=1)
    for extra, (name, _) in files.items():
        assert re.search(f"{name}: .* needs the extra '{extra}'", result.err)


@pytest.mark.parametrize(
    ("format", "modes"),
    [
        ("PNG", "L RGB LA RGBA"),
        ("TIFF", "L RGB LA RGBA"),
        ("JPEG2000", "L RGB LA RGBA"),
        ("WEBP", "RGB RGBA"),
        ("BMP", "L RGB"),
        ("PPM", "L RGB"),
        ("GIF", "L"),
    ],
)
@pytest.mark.parametrize("smaller", [False, True])
def test_lossless_files_hold_exactly_the_enhanced_pixels(format, modes, smaller):
    for mode in modes.split():
        source = saved(KINDS[mode], format, lossless=True)
        output, losses = rewritten(source, method="bhepl", smaller=smaller)
        assert (opened(output).format, losses) == (format, "")
        assert (load(output, mode) == enhance(KINDS[mode])).all()


def test_quality_can_be_set():
    output, _ = rewritten(saved(RGB, "JPEG", quality=95), quality=40)
    assert opened(output).quantization == opened(saved(RGB, "JPEG", quality=40)).quantization
    assert b"VP8 " in rewritten(saved(RGB, "PNG"), to="WebP", quality=40)[0]
    assert b"VP8 " in rewritten(saved(RGB, "WEBP"))[0]


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_cmyk_stays_cmyk_and_looks_like_enhanced_rgb(format):
    source = saved(
        Image.fromarray(RGB).convert("CMYK"),
        format,
        **({"quality": 98} if format == "JPEG" else {}),
    )
    output, _ = rewritten(source, method="bhepl")
    assert opened(output).mode == "CMYK"
    assert np.abs(load(output, "RGB") - enhance(RGB).astype(float)).mean() < 3
    assert np.abs(load(rewritten(source, to="PNG")[0]) - RGB.astype(float)).mean() < 1.5


@pytest.mark.parametrize("format", ["PNG", "TIFF", "BMP", "PPM", "GIF"])
def test_bilevel_passes_through(format):
    source = saved(GREY > 100, format)
    assert rewritten(source, method="bhepl")[0] == source
    for target in ("PNG", "TIFF", "BMP", "PNM", "WebP"):
        assert (load(rewritten(source, to=target, strip=True)[0], "L") == (GREY > 100) * 255).all()


def frames_of(data):
    return [
        (np.array(frame.convert("RGB")), frame.info["duration"])
        for frame in ImageSequence.Iterator(opened(data))
    ]


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP", "AVIF"])
def test_an_animation_keeps_its_timing_and_shares_one_curve(format):
    first, *rest = (Image.fromarray(photo(seed, colour=False)).convert("RGB") for seed in range(3))
    options = {"duration": [40, 250, 70], "loop": 3, "lossless": True, "quality": 95}
    source = saved(first, format, save_all=True, append_images=rest, **options)
    output, _ = rewritten(source, method="bhepl")
    pixels, durations = zip(*frames_of(output), strict=True)
    assert list(durations) == [40, 250, 70]
    assert opened(output).info.get("loop") == opened(source).info.get("loop")
    expected = enhance(np.vstack([frame for frame, _ in frames_of(source)]))
    assert np.abs(np.vstack(pixels) - expected.astype(float)).mean() <= (
        4 if format == "AVIF" else 0
    )
    with pytest.raises(HisteqError, match="holds one frame and this file has 3"):
        rewritten(source, to="JPEG")


def riff_with(kind, content):
    data = saved(photo(), "WEBP", xmp=b"<x/>") + struct.pack("<4sI", kind, len(content)) + content
    return data[:4] + struct.pack("<I", len(data) - 8) + data[8:]


def gif_with(name, content):
    data = saved(photo(), "GIF")
    return data[:-1] + b"!\xff\x0b" + name + bytes([len(content)]) + content + b"\0;"


def jp2_with(more):
    data = saved(photo(), "JPEG2000")
    return data + more


SIGNED = {
    "JPEG": JPEGS["plain"][:2]
    + b"".join(
        b"\xff\xeb" + struct.pack(">H2sHI", len(part) + 10, b"JP", 7, n) + part
        for n, part in enumerate([MANIFEST, MANIFEST[:8] + b"signed"], 1)
    )
    + JPEGS["plain"][2:],
    "PNG": png_with(b"caBX", MANIFEST),
    "WebP": riff_with(b"C2PA", MANIFEST + bytes(len(MANIFEST) % 2)),
    "GIF": gif_with(b"C2PA_GIF\1\0\0", MANIFEST),
    "TIFF": saved(photo(), "TIFF", tiffinfo={52545: MANIFEST}),
    "AVIF": saved(photo(), "AVIF")
    + box(b"uuid", bytes.fromhex("d8fec3d61b0e483c92975828877ec481") + MANIFEST),
    "JPEG 2000": jp2_with(MANIFEST),
}


@pytest.mark.parametrize("format", SIGNED)
def test_a_signature_that_would_be_false_is_dropped_by_name(format):
    output, losses = rewritten(SIGNED[format])
    assert b"signed" not in output
    assert "C2PA" in losses


STRANGERS = {
    "safe chunk": png_with(b"myOn", b"strange!"),
    "unsafe chunk": png_with(b"myON", b"strange!"),
    "RIFF chunk": riff_with(b"MINE", b"strange!"),
    "extension": gif_with(b"MYOWNAPP1.0", b"strange!"),
    "JP2 box": jp2_with(box(b"mine", b"strange!")),
    "AVIF box": saved(photo(), "AVIF") + box(b"mine", b"strange!"),
    **{
        f"after {name}": saved(photo(), name) + b"strange!"
        for name in ("JPEG", "PNG", "WEBP", "GIF", "BMP", "PPM", "AVIF")
    },
}


@pytest.mark.parametrize("name", STRANGERS)
def test_what_is_unknown_is_kept_or_named(name):
    output, losses = rewritten(STRANGERS[name])
    assert (b"strange!" in output) != bool(losses)
    assert rewritten(STRANGERS[name], to="TIFF")[1]
