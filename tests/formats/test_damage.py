"""A damaged file of any format gives a clear error or a readable result."""

import random
import struct
import zlib

import pytest
from PIL import Image

from histeq_cli.errors import HisteqError
from histeq_cli.formats.files import decode
from tests.formats.builders import described, with_previews
from tests.support import load, photo, rewritten, saved

SMALL = photo(size=(16, 16))
MORE = {"save_all": True, "append_images": [Image.fromarray(photo(1, (16, 16)))]}
SAMPLES = {
    "jpeg": described(),
    "previews": saved(SMALL, "JPEG", exif=with_previews(), progressive=True),
    "mpo": saved(SMALL, "MPO", **MORE),
    "apng": saved(SMALL, "PNG", **MORE),
    "gif": saved(SMALL, "GIF", **MORE),
    "animated webp": saved(SMALL, "WEBP", **MORE),
    "bmp": saved(SMALL, "BMP"),
    "ppm": saved(SMALL, "PPM"),
    "plain pgm": b"P2\n# note\n3 2\n15\n1 2 3\n4 5 6\n",
    **{name: rewritten(described(), to=name)[0] for name in ("PNG", "TIFF", "WebP", "AVIF")},
    **{name: rewritten(saved(SMALL, "PNG"), to=name)[0] for name in ("PAM", "PFM", "JPEG 2000")},
}
every_sample = pytest.mark.parametrize("name", SAMPLES)


@every_sample
def test_a_truncated_file_is_refused(name):
    data = SAMPLES[name]
    for share in (0, 0.02, 0.1, 0.3, 0.55, 0.8, 0.9):
        with pytest.raises(HisteqError):
            decode(data[: int(len(data) * share)])


@every_sample
@pytest.mark.filterwarnings("ignore")
def test_a_mutated_file_gives_a_clear_error_or_a_readable_result(name):
    chance = random.Random(name)
    for _ in range(30 if name == "AVIF" else 200):
        data = bytearray(SAMPLES[name])
        for _ in range(chance.randint(1, 3)):
            place = chance.choice([1, -1]) * int(len(data) * chance.random() ** 2)
            data[place] = chance.choice([0, 1, 255, chance.randrange(256)])
        try:
            before = decode(bytes(data), max_pixels=100_000)
            output, _ = rewritten(bytes(data), method="bhepl")
        except HisteqError:
            continue
        assert [each.image.size for each in decode(output).frames] == [
            each.image.size for each in before.frames
        ]


@every_sample
def test_the_pixel_limit_counts_all_frames(name):
    total = sum(frame.image.size[0] * frame.image.size[1] for frame in decode(SAMPLES[name]).frames)
    decode(SAMPLES[name], max_pixels=total)
    with pytest.raises(HisteqError, match="--max-pixels"):
        decode(SAMPLES[name], max_pixels=total - 1)


def test_a_huge_claim_is_refused_on_the_header_alone():
    header = b"IHDR" + struct.pack(">IIBB3x", 10**6, 10**6, 8, 2)
    png = b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + header + zlib.crc32(header).to_bytes(4)
    for data in (png, b"P6 1000000 1000000 255 "):
        with pytest.raises(HisteqError, match="1,000,000,000,000 pixels"):
            decode(data)


def test_a_jpeg_with_a_hole_in_it_fails_but_one_with_padding_does_not():
    data = saved(photo(size=(96, 96)), "JPEG", quality=95)
    with pytest.raises(HisteqError, match="damaged"):
        decode(data[:1500] + data[2500:])
    for padded in (
        data[:-2] + bytes(40) + data[-2:],
        data[:20] + b"junk" + data[20:],
        data + bytes(9),
    ):
        assert (decode(padded).frames[0].image.samples == load(data)).all()


@pytest.mark.parametrize(
    ("name", "data", "remedy"),
    [
        ("a.NEF", SAMPLES["TIFF"], "camera raw"),
        ("scan", bytes(128) + b"DICM", "DICOM"),
        ("a.psd", b"8BPS", "export it"),
        ("a.jpg", b"", "empty"),
        ("a.jpg", b"<html>", "not an image"),
    ],
    ids=range(5),
)
def test_a_stranger_is_named(name, data, remedy):
    with pytest.raises(HisteqError, match=remedy):
        decode(data, name)
