"""A PNG keeps its pixels, palette, frames and chunks."""

import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from histeq_cli.errors import HisteqError
from histeq_cli.formats.codecs.png.chunks import read_chunks
from histeq_cli.formats.files import decode
from histeq_cli.formats.picture import Picture
from tests.formats.builders import ICC, RGB, png_with, tags
from tests.support import load, opened, photo, rewritten, saved


def test_a_png_of_many_blocks_is_one_valid_stream():
    pixels = np.random.default_rng(0).integers(0, 65536, (700, 801, 3), np.uint16)
    output, _ = rewritten(bytes(imagecodecs.png_encode(pixels, level=0)))
    assert (imagecodecs.png_decode(output) == pixels).all()
    stream = b"".join(
        content for kind, content in read_chunks(output, Picture([])) if kind == b"IDAT"
    )
    assert len(zlib.decompress(stream)) == pixels.nbytes + 700  # zlib verifies the checksum


def test_png_frames_blend_over_each_other_by_hand():
    red, blue = (Image.new("RGBA", (2, 2), each) for each in ((255, 0, 0, 102), (0, 0, 255, 102)))
    source = saved(red, "PNG", save_all=True, append_images=[blue], blend=1)
    # Opacity 0.4 + 0.4 * 0.6, of which red has 0.24.
    assert decode(source).frames[1].image.samples[0, 0].tolist() == [96, 0, 159, 163]


@pytest.mark.parametrize("smaller", [False, True])
@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_a_png_palette_keeps_its_depth_and_every_index(bits, smaller):
    indices = np.random.default_rng(0).integers(2**bits, size=(9, 13), dtype=np.uint8)
    image = Image.fromarray(indices)
    image.putpalette([level for n in range(2**bits) for level in (n, 90, 255 - n)])
    output, _ = rewritten(saved(image, "PNG", bits=bits), method="ghe", smaller=smaller)
    assert output[24] == bits
    assert (load(output) == indices).all()


def test_a_background_colour_stays_while_the_layout_does():
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"bKGD", bytes(6))
    source = saved(RGB, "PNG", pnginfo=chunks)
    assert b"bKGD" in rewritten(source)[0]
    assert b"bKGD" not in rewritten(source, depth=16)[0]


def test_png_text_and_colour_chunks():
    info = PngImagePlugin.PngInfo()
    info.add_text("Title", "Dusk")
    info.add_itxt("Note", "日没", zip=True)
    info.add(b"gAMA", struct.pack(">I", 45455))
    source = saved(photo(), "PNG", pnginfo=info)
    assert opened(rewritten(source, method="ghe")[0]).info == opened(source).info
    assert opened(rewritten(source, strip=True)[0]).info == {"gamma": 0.45455}
    assert "PNG text" in rewritten(source, to="JPEG")[1]


@pytest.mark.parametrize("name", ["exif", "APP1"])
def test_exif_that_a_png_holds_as_compressed_text_is_read_and_other_text_kept(name):
    text = PngImagePlugin.PngInfo()
    text.add_text(f"Raw profile type {name}", f"\nexif\n {len(tags())}\n{tags().hex()}\n", zip=True)
    text.add_text("Story", "a long one", zip=True)
    source = saved(photo(), "PNG", pnginfo=text)
    assert opened(rewritten(source, to="JPEG")[0]).getexif()[271] == "Maker"
    output, losses = rewritten(source)
    assert (opened(output).text, losses) == ({"Story": "a long one"}, "")


@pytest.mark.parametrize("comment", ["plain", "夕暮れ"])
def test_a_comment_reaches_png_in_any_script(comment):
    output, _ = rewritten(saved(photo(), "JPEG", comment=comment.encode()), to="PNG")
    assert opened(output).text == {"Comment": comment}


def test_apples_png_is_refused_by_name():
    data = saved(photo(), "PNG")
    with pytest.raises(HisteqError, match="CgBI"):
        decode(data[:8] + b"\0\0\0\4CgBI" + bytes(8) + data[8:])


@pytest.mark.parametrize("kind", ["8 bits", "16 bits", "palette"])
def test_a_narrow_range_is_expanded_and_alpha_is_not(kind):
    narrow = np.array([[[16, 89, 235, 100], [0, 162, 255, 16]]], np.uint8)
    full = np.array([[[0, 85, 255, 100], [0, 170, 255, 16]]])
    source = imagecodecs.png_encode(narrow)
    if kind == "16 bits":
        source = imagecodecs.png_encode(narrow * np.uint16(256))
        full *= (257, 257, 257, 256)
    elif kind == "palette":
        indexed = Image.frombytes("P", (2, 1), b"\0\1")
        indexed.putpalette(narrow.tobytes(), "RGBA")
        source = saved(indexed, "PNG")
    written, _ = rewritten(png_with(b"cICP", bytes([1, 1, 0, 0]), bytes(source)))
    assert imagecodecs.png_decode(written).tolist() == full.tolist()
    assert b"cICP\1\1\0\1" in written


@pytest.mark.parametrize(
    ("codes", "named"),
    [((10, 13, 0), "primaries of H.273 code 10"), ((1, 9, 0), "code 9"), ((1, 1, 1), "matrix")],
)
def test_colour_tags_that_cannot_be_followed_are_named(codes, named):
    assert named in rewritten(png_with(b"cICP", bytes([*codes, 1])), "JPEG")[1]


@pytest.mark.parametrize("kind", ["tEXt", "zTXt", "iTXt"])
@pytest.mark.parametrize("iptc_name", ["iptc", "8bim"])
def test_blocks_in_raw_profiles_survive_a_conversion_and_not_strip(kind, iptc_name):
    iptc, packet = b"\x1c\x02\x78\x00\x05dusky", b"<x:xmpmeta>lake</x:xmpmeta>"
    resource = b"8BIM\x04\x04\0\0\0\0\0\x0a" + iptc
    blocks = {"exif": tags(), "xmp": packet, "icm": ICC}
    blocks[iptc_name] = iptc if iptc_name == "iptc" else resource
    text = PngImagePlugin.PngInfo()
    for name, block in blocks.items():
        add = text.add_itxt if kind == "iTXt" else text.add_text
        digits = block.hex("\n", -36)
        add(f"Raw profile type {name}", f"\n{name}\n{len(block):8}\n{digits}\n", zip=kind != "tEXt")
    source = saved(photo(), "PNG", pnginfo=text)

    for png in (source, rewritten(source, method="ghe")[0]):
        jpeg = opened(rewritten(png, to="JPEG")[0])
        assert (jpeg.getexif()[271], jpeg.info["xmp"]) == ("Maker", packet)
        assert (jpeg.info["icc_profile"], jpeg.info["photoshop"][0x404]) == (ICC, iptc)
    assert opened(rewritten(source, strip=True)[0]).info == {"icc_profile": ICC}
