"""Files that Pillow or imagecodecs wrote, through our codecs, and back through them."""

import io
import struct
import time
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageSequence, JpegImagePlugin, PngImagePlugin

from histeq_cli import enhance
from histeq_cli.errors import HisteqError
from histeq_cli.formats.catalogue import FORMATS
from histeq_cli.formats.codecs.png.chunks import read_chunks
from histeq_cli.formats.files import decode
from histeq_cli.formats.picture import Picture
from tests.support import load, opened, photo, rewritten, saved

GREY, RGB = photo(colour=False), photo()
ALPHA = np.linspace(1, 255, GREY.size).astype(np.uint8).reshape(GREY.shape)
KINDS = {"L": GREY, "RGB": RGB, "LA": np.dstack([GREY, ALPHA]), "RGBA": np.dstack([RGB, ALPHA])}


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


def test_a_png_of_many_blocks_is_one_valid_stream():
    pixels = np.random.default_rng(0).integers(0, 65536, (700, 801, 3), np.uint16)
    output, _ = rewritten(bytes(imagecodecs.png_encode(pixels, level=0)))
    assert (imagecodecs.png_decode(output) == pixels).all()
    stream = b"".join(
        content for kind, content in read_chunks(output, Picture([])) if kind == b"IDAT"
    )
    assert len(zlib.decompress(stream)) == pixels.nbytes + 700  # zlib verifies the checksum


@pytest.mark.parametrize("target", ["PNG", "TIFF", "PNM", "PAM", "JPEG 2000"])
def test_16_bits_survive_and_are_scaled_where_they_cannot(target):
    deep = RGB * np.uint16(257) + np.uint16(100)
    output, losses = rewritten(bytes(imagecodecs.tiff_encode(deep)), to=target)
    assert not losses
    assert (decode(output).frames[0].image.samples == deep).all()
    output, losses = rewritten(output, to="BMP")
    assert "16-bit samples" in losses
    assert (load(output) == RGB).all()


@pytest.mark.parametrize("quality", [20, 75, 93, 100])
@pytest.mark.parametrize(("subsampling", "progressive"), [(0, False), (1, True), (2, False)])
def test_a_jpeg_keeps_its_quality_and_layout(quality, subsampling, progressive):
    source = saved(RGB, "JPEG", quality=quality, subsampling=subsampling, progressive=progressive)
    output = opened(rewritten(source)[0])
    assert output.quantization == opened(source).quantization
    assert JpegImagePlugin.get_sampling(output) == subsampling
    assert ("progressive" in output.info) == progressive
    assert np.abs(np.asarray(output, float) - load(source)).mean() < 2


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


@pytest.mark.parametrize("format", ["PNG", "GIF", "BMP", "TIFF"])
def test_a_palettes_colours_are_enhanced_not_its_indices(format):
    indexed = Image.fromarray(RGB).quantize(40)
    output, _ = rewritten(saved(indexed, format), method="bhepl")
    assert opened(output).mode == "P"
    assert (load(output, "RGB") == enhance(np.asarray(indexed.convert("RGB")))).all()


def test_a_shuffled_grey_palette_is_a_grey_image():
    indexed = Image.fromarray(255 - GREY)
    indexed.putpalette(bytes(np.arange(255, -1, -1, dtype=np.uint8).repeat(3)))
    assert np.array_equal(load(rewritten(saved(indexed, "PNG"), method="bhepl")[0]), enhance(GREY))


@pytest.mark.parametrize("format", ["PNG", "GIF"])
def test_a_colour_key_stays_transparent_and_nothing_else_becomes_so(format):
    pixels = np.uint8([[255, 10, 20, 255]])
    source = saved(pixels, format, transparency=255, optimize=False)
    output, _ = rewritten(source, method="ghe")
    assert load(output, "LA")[..., 1].tolist() == [[0, 255, 255, 0]]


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


def test_an_avif_animation_does_not_depend_on_the_clock():
    first, second = (Image.fromarray(np.dstack([plane] * 3 + [ALPHA])) for plane in (GREY, ~GREY))
    source = saved(first, "PNG", save_all=True, append_images=[second])
    before, _ = rewritten(source, to="AVIF")
    time.sleep(1)  # the container counts whole seconds
    assert rewritten(source, to="AVIF")[0] == before


@pytest.mark.parametrize("target", ["GIF", "PNG", "WebP"])
def test_equal_frames_are_not_merged(target):
    assert opened(rewritten(saved(GREY, "PPM") * 3, to=target)[0]).n_frames == 3


def test_every_picture_of_a_stereo_pair_is_enhanced():
    source = saved(RGB, "MPO", save_all=True, append_images=[Image.fromarray(photo(1))], quality=98)
    before, after = (
        np.vstack([np.array(frame) for frame in ImageSequence.Iterator(opened(data))])
        for data in (source, rewritten(source, method="bhepl")[0])
    )
    assert np.abs(after - enhance(before).astype(float)).mean() < 2


def test_a_gain_map_and_a_motion_clip_stay_as_they_are():
    clip, gain = b"\0\0\0\x18ftypmp42 and so on", Image.fromarray(GREY[::2, ::2])
    source = saved(RGB, "MPO", save_all=True, append_images=[gain]) + clip
    output, _ = rewritten(source, method="ghe")
    maps = [ImageSequence.Iterator(opened(data))[1].tobytes() for data in (source, output)]
    assert maps[0] == maps[1]
    assert output.endswith(clip)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (b"P2 # hi\n2 1 15 3\n9", b"P2\n# hi\n2 1\n15\n0 15\n"),
        (b"P5\n2 1\n510\n\0\6\1\0", b"P5\n2 1\n510\n\0\0\1\xfe"),
        (b"P5\n2 1\n255\n\n ", b"P5\n2 1\n255\n\0\xff"),
    ],
)
def test_pnm_by_hand(source, expected):
    assert rewritten(source, method="ls")[0] == expected


def test_deep_avif_keeps_its_depth_and_colour_space():
    deep = RGB * np.uint16(4)
    source = imagecodecs.avif_encode(deep, 90, bitspersample=10, primaries=9, transfer=16, speed=10)
    output, _ = rewritten(bytes(source))
    assert np.abs(imagecodecs.avif_decode(output) - deep.astype(float)).mean() < 10
    assert b"nclx\0\x09\0\x10" in output


@pytest.mark.parametrize("scale", [1, 257])
def test_heic(scale):
    heif = pytest.importorskip("pillow_heif")
    pixels = KINDS["RGBA"].astype(np.min_scalar_type(255 * scale)) * scale
    output, _ = rewritten(rewritten(bytes(imagecodecs.png_encode(pixels)), to="HEIC")[0])
    image = heif.open_heif(io.BytesIO(output), convert_hdr_to_8bit=False)
    assert image.info["bit_depth"] == (8 if scale == 1 else 12)
    assert np.abs(np.asarray(image) / scale - KINDS["RGBA"]).max() < 0.1


def test_png_frames_blend_over_each_other_by_hand():
    red, blue = (Image.new("RGBA", (2, 2), each) for each in ((255, 0, 0, 102), (0, 0, 255, 102)))
    source = saved(red, "PNG", save_all=True, append_images=[blue], blend=1)
    # Opacity 0.4 + 0.4 * 0.6, of which red has 0.24.
    assert decode(source).frames[1].image.samples[0, 0].tolist() == [96, 0, 159, 163]


def test_alpha_in_a_plain_32_bit_bmp():
    assert (load(rewritten(saved(KINDS["RGBA"], "BMP"))[0]) == KINDS["RGBA"]).all()


@pytest.mark.parametrize("bits", [8, 16])
def test_lossless_jpeg_stays_lossless(bits):
    pixels = GREY if bits == 8 else GREY * np.uint16(257)
    output, _ = rewritten(
        bytes(imagecodecs.jpeg8_encode(pixels, lossless=True, bitspersample=bits))
    )
    assert (imagecodecs.jpeg8_decode(output) == pixels).all()


def test_a_trailer_goes_only_if_it_is_just_a_preview():
    picture, preview = saved(RGB, "JPEG"), saved(RGB[:8, :8], "JPEG")
    assert rewritten(picture + preview + b"SEFT")[0].endswith(preview + b"SEFT")
    output, losses = rewritten(picture + preview + bytes(3))
    assert (preview in output, "preview" in losses) == (False, True)


@pytest.mark.parametrize("smaller", [False, True])
@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_a_png_palette_keeps_its_depth_and_every_index(bits, smaller):
    indices = np.random.default_rng(0).integers(2**bits, size=(9, 13), dtype=np.uint8)
    image = Image.fromarray(indices)
    image.putpalette([level for n in range(2**bits) for level in (n, 90, 255 - n)])
    output, _ = rewritten(saved(image, "PNG", bits=bits), method="ghe", smaller=smaller)
    assert output[24] == bits
    assert (load(output) == indices).all()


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


def test_a_still_gif_keeps_its_holes():
    pixels = np.dstack([RGB // 32 * 32, np.where(ALPHA > 99, 255, 0).astype(np.uint8)])
    assert (load(rewritten(saved(pixels, "PNG"), "GIF")[0], "RGBA")[..., 3] == pixels[..., 3]).all()


def test_jpeg_2000_keeps_twelve_bits():
    source = bytes(imagecodecs.jpeg2k_encode(GREY * np.uint16(16), 0, bitspersample=12))
    output, _ = rewritten(source, method="ls")
    assert output[output.index(b"ihdr") + 14] + 1 == 12
    assert imagecodecs.jpeg2k_decode(output).max() == 4095
    assert b"uuid" not in output  # no empty metadata


def test_a_progressive_jpeg_with_restart_markers_is_read_whole():
    options = {"progressive": True, "restart_marker_rows": 1, "quality": 95}
    source = saved(RGB, "JPEG", **options)
    assert np.abs(decode(source).frames[0].image.samples - load(source).astype(int)).max() <= 2
    last_restart = max(source.rindex(bytes([0xFF, 0xD0 + n])) for n in range(4))
    with pytest.raises(HisteqError, match="ends early"):
        decode(source[:last_restart] + b"\xff\xd9")


@pytest.mark.parametrize(
    ("format", "options"),
    [("WEBP", {"lossless": True}), ("WEBP", {}), ("WEBP", {"exif": b"II*\0\x08" + bytes(9)})]
    + [(name, {}) for name in ("PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "JPEG2000", "AVIF")],
)
def test_the_pixel_limit_is_held_against_the_true_size(format, options):
    source = saved(RGB, format, **options)
    assert decode(source, max_pixels=48 * 64).frames[0].image.size == (64, 48)
    with pytest.raises(HisteqError, match="claims 3,072 pixels"):
        decode(source, max_pixels=48 * 64 - 1)


def test_a_cut_codestream_ends_early():
    with pytest.raises(HisteqError, match="ends early"):
        decode(saved(RGB, "JPEG2000", no_jp2=True)[:-80])


def test_a_background_colour_stays_while_the_layout_does():
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"bKGD", bytes(6))
    source = saved(RGB, "PNG", pnginfo=chunks)
    assert b"bKGD" in rewritten(source)[0]
    assert b"bKGD" not in rewritten(source, depth=16)[0]


@pytest.mark.parametrize(("space", "lost"), [(bytes(4), True), (b"BGRs", False)])
def test_a_bmps_calibration_goes_with_a_note(space, lost):
    header = struct.pack("<IiiHH40x4s48s", 108, 1, 1, 1, 24, space, b"\1" * 48)
    source = struct.pack("<2sI4xI", b"BM", 126, 122) + header + bytes(4)
    assert ("calibration" in rewritten(source)[1]) == lost
