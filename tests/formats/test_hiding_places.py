"""Text that is planted wherever a format has room for it is in no stripped output."""

import io
import re
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from histeq_cli.formats.files import decode, encode
from histeq_cli.formats.options import EncodeOptions
from tests.support import photo, rewritten, saved

SEVERAL = {"save_all": True, "append_images": [Image.fromarray(photo(2))]}


def inserted(data, position, text):
    return data[:position] + text + data[position:]


def segment(marker, content):
    return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content


def in_jpeg_stream(data, text, random):
    """Yield the stream with the text in each kind of segment, at a place between two others."""
    places = [found.start() for found in re.finditer(rb"\xff[\xc0-\xc4\xda\xdb\xd9]", data)]
    for marker in [*range(0xE0, 0xF0), 0xFE]:
        yield inserted(data, random.choice(places), segment(marker, text))
    yield inserted(data, 2, segment(0xEE, b"Adobe\0d\0\0\0\0\1" + text))
    yield inserted(data, 2, segment(0xE0, b"JFIF\0\1\1\0\0\1\0\1\0\0" + text))
    yield inserted(data, 2, segment(0xDB, b"\3" + text.ljust(64, b"!")))  # tables that none uses
    yield inserted(data, 2, segment(0xC4, b"\x13" + bytes(15) + bytes([len(text)]) + text))
    yield data + text


def jpegs(text, random):
    for progressive in (False, True):
        data = saved(photo(), "JPEG", progressive=progressive)
        yield from in_jpeg_stream(data, text, random)
        yield inserted(data, data.index(b"\xff\xdb"), text)
        yield inserted(data, len(data) - 2, bytes(16) + text)


def tiff_of(strip, compression, shape=(48, 64, 3), **options):
    file = io.BytesIO()
    options = {"photometric": "ycbcr" if compression == "jpeg" else "rgb"} | options
    tifffile.imwrite(
        file, iter([strip]), shape=shape, dtype="u1", compression=compression, **options
    )
    return file.getvalue()


def tiffs(text, random):
    for strip in in_jpeg_stream(saved(photo(), "JPEG"), text, random):
        yield tiff_of(strip, "jpeg")
    yield tiff_of(riff(saved(photo(), "WEBP")[12:] + riff_chunk(b"note", text)), "webp")
    for compression in ("jpeg", "tiff_lzw"):
        tags = dict.fromkeys([269, 270, 285, 305, 315, 33432, 65000], text.decode())
        yield saved(photo(), "TIFF", compression=compression, tiffinfo=tags) + text
    for compression in ("group4", "group3", "tiff_lzw"):
        data = saved(Image.fromarray(photo()[..., 0] > 100), "TIFF", compression=compression)
        file = io.BytesIO(data)
        with tifffile.TiffFile(file) as tiff:
            tags, page = tiff.pages.first.tags, tiff.pages.first
            strip = data[page.dataoffsets[0] :][: page.databytecounts[0]] + text
            tags["StripOffsets"].overwrite(len(data))
            tags["StripByteCounts"].overwrite(len(strip))
        yield file.getvalue() + strip


def riff_chunk(kind, content):
    return struct.pack("<4sI", kind, len(content)) + content + bytes(len(content) % 2)


def riff(chunks):
    return riff_chunk(b"RIFF", b"WEBP" + chunks)


def webps(text, _):
    still = saved(photo(), "WEBP", xmp=b"<x/>")
    for kind in (b"note", b"EXIF", b"XMP "):
        yield riff(still[12:] + riff_chunk(kind, text))
    yield still + text
    animation = saved(photo(), "WEBP", **SEVERAL)
    for kind, added in [(b"ANMF", riff_chunk(b"note", text)), (b"ANIM", text)]:
        start = animation.index(kind)
        end = start + 8 + int.from_bytes(animation[start + 4 : start + 8], "little")
        longer = riff_chunk(kind, animation[start + 8 : end] + added)
        yield riff(animation[12:start] + longer + animation[end:])


def pngs(text, random):
    data = saved(photo(), "PNG")
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    for kind, content in [
        *((kind, b"key\0" + text) for kind in (b"tEXt", b"eXIf", b"prVt", b"sPLT", b"tIME")),
        (b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + text),
        (b"iCCP", text + b"\0\0" + zlib.compress(profile)),
        (b"gAMA", b"\0\0\xb1\x8f" + text),
    ]:
        chunk = len(content).to_bytes(4) + kind + content + zlib.crc32(kind + content).to_bytes(4)
        yield inserted(data, random.choice([33, len(data) - 12]), chunk)
    yield data + text


def jpeg2000s(text, _):
    bare = saved(photo(), "JPEG2000", no_jp2=True, comment=text)
    tile, comment = bare.index(b"\xff\x90"), segment(0x64, b"\0\1" + text)
    length = (int.from_bytes(bare[tile + 6 : tile + 10]) + len(comment)).to_bytes(4)
    yield bare[: tile + 6] + length + bare[tile + 10 : tile + 12] + comment + bare[tile + 12 :]
    yield from (bare, bare + text)
    for kind in (b"xml ", b"free", b"rreq", b"jpch"):
        yield saved(photo(), "JPEG2000") + (8 + len(text)).to_bytes(4) + kind + text


def heifs(text, _):
    pytest.importorskip("pillow_heif").register_heif_opener()
    heic, avif = (saved(photo(), format, xmp=text) for format in ("HEIF", "AVIF"))
    yield from (heic, avif, avif + (8 + len(text)).to_bytes(4) + b"free" + text)
    # The encoder's own note, and the item's name, are overwritten where they lie.
    yield re.sub(b"(?s)x265 .{%d}" % (len(text) - 5), text, heic)
    yield avif.replace(b"av01Color", b"av01" + text[:5])


def gifs(text, _):
    yield saved(photo(), "GIF", comment=text) + text


@pytest.mark.parametrize("planted", [jpegs, tiffs, webps, pngs, jpeg2000s, heifs, gifs])
@pytest.mark.parametrize("seed", range(2))
def test_no_stripped_output_holds_planted_text(planted, seed):
    random = np.random.default_rng(seed)
    text = bytes(random.integers(ord("a"), ord("z"), 2 * random.integers(8, 20), np.uint8))
    for number, source in enumerate(planted(text, random)):
        assert text[:5] in source, number
        unchanged = b"".join(encode(decode(source), EncodeOptions(strip=True)).pieces)
        assert text[:5] not in unchanged + rewritten(source, method="ghe", strip=True)[0], number
        old, new = (decode(each).frames[0].image.samples for each in (source, unchanged))
        is_encoded_again = any("flaw" in note for note in decode(source).notes)
        assert np.abs(old.astype(int) - new).mean() <= 3 * is_encoded_again, number
