"""A JPEG is read if it is whole, and keeps its quality and what follows its picture."""

import re

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageSequence, JpegImagePlugin

from histeq_cli import enhance
from histeq_cli.errors import HisteqError
from histeq_cli.formats.codecs.jpeg import pixels
from histeq_cli.formats.files import decode
from tests.formats.builders import GREY, JPEGS, RGB, VIDEO
from tests.support import load, opened, photo, rewritten, saved

JUNK = bytes(range(1, 250, 5))


@pytest.mark.parametrize("quality", [20, 75, 93, 100])
@pytest.mark.parametrize(("subsampling", "progressive"), [(0, False), (1, True), (2, False)])
def test_a_jpeg_keeps_its_quality_and_layout(quality, subsampling, progressive):
    source = saved(RGB, "JPEG", quality=quality, subsampling=subsampling, progressive=progressive)
    output = opened(rewritten(source)[0])
    assert output.quantization == opened(source).quantization
    assert JpegImagePlugin.get_sampling(output) == subsampling
    assert ("progressive" in output.info) == progressive
    assert np.abs(np.asarray(output, float) - load(source)).mean() < 2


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


def test_a_progressive_jpeg_with_restart_markers_is_read_whole():
    options = {"progressive": True, "restart_marker_rows": 1, "quality": 95}
    source = saved(RGB, "JPEG", **options)
    assert np.abs(decode(source).frames[0].image.samples - load(source).astype(int)).max() <= 2
    last_restart = max(source.rindex(bytes([0xFF, 0xD0 + n])) for n in range(4))
    with pytest.raises(HisteqError, match="ends early"):
        decode(source[:last_restart] + b"\xff\xd9")


@pytest.fixture(params=["simplejpeg", "without it"])
def either_decoder(request, monkeypatch):
    if request.param == "without it":
        monkeypatch.setattr(pixels, "simplejpeg", None)


@pytest.mark.usefixtures("either_decoder")
@pytest.mark.parametrize("kind", JPEGS)
def test_a_jpeg_is_read_if_every_block_is_there(kind):
    data = JPEGS[kind]
    padded = re.sub(rb"\xff[\xd0-\xd7]", lambda marker: JUNK + marker[0], data)
    for flawed in (data[:-2], data[:-2] + VIDEO, data[:-2] + JUNK + data[-2:], padded):
        assert (decode(flawed).frames[0].image.samples == load(data)).all()
    assert "end marker" in decode(data[:-2]).notes[0]
    assert rewritten(data[:-2] + VIDEO)[0].endswith(VIDEO)
    assert np.abs(load(rewritten(data)[0]).astype(int) - load(data)).mean() < 1


@pytest.mark.usefixtures("either_decoder")
@pytest.mark.parametrize("kind", JPEGS)
@pytest.mark.parametrize("tail", [b"", b"\xff\xd9", bytes(9000), VIDEO], ids=range(4))
def test_a_jpeg_that_lacks_a_block_fails_whatever_follows(kind, tail):
    data = JPEGS[kind]
    cuts = [len(data) // 2, len(data) - 300] + [len(data) - 9] * (len(tail) < 3)
    cuts += [data.rindex(b"\xff\xd3")] if kind == "restarts" else []
    for cut in cuts:
        with pytest.raises(HisteqError, match="truncated"):
            decode(data[:cut] + tail)


def test_only_a_lone_smaller_picture_is_taken_for_a_preview():
    main, small, depth = JPEGS["plain"], saved(photo(), "JPEG"), saved(photo(colour=False), "JPEG")
    for kept in (main + VIDEO[:900], depth, small + depth):
        output, losses = rewritten(main + kept)
        assert (output.endswith(kept), losses) == (True, "")
    assert "preview" in rewritten(main + small)[1]
    assert "data after the picture" in rewritten(main + depth, strip=True)[1]


def test_cmyk_keeps_its_resolution():
    source = saved(Image.fromarray(photo()).convert("CMYK"), "JPEG", dpi=(300, 300))
    assert opened(rewritten(source)[0]).info["dpi"] == (300, 300)


@pytest.mark.parametrize("count", [3, 4, 6])
def test_every_frame_of_an_mpo_from_pillow_is_read_despite_its_index(count):
    levels = [30 * (number + 1) for number in range(count)]
    first, *rest = (Image.new("L", (32 + level, 16), level) for level in levels)
    data = saved(first, "MPO", save_all=True, append_images=rest)
    written, lost = rewritten(data)
    # Older releases of Pillow cannot seek between frames of different sizes.
    sizes = [entry["Size"] for entry in opened(written).mpinfo[0xB002]]
    starts = [sum(sizes[:number]) for number in range(count)]
    assert [opened(written[start:]).getpixel((0, 0)) for start in starts] == levels
    assert sum(sizes) == len(written)
    assert not lost
    with pytest.raises(HisteqError, match="ends early"):
        decode(data[:-5])
