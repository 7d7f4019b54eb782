"""Samples that have not changed keep their compressed data."""

import io
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps, ImageSequence

from histeq_cli.formats.provenance import find_record, is_unchanged
from tests.support import histeq, needs, photo, saved

SECRET = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><!-- secret --></x:xmpmeta>'
RGB = Image.fromarray(photo())
RGBA = Image.fromarray(np.dstack([photo(), photo(1, colour=False)]))
SEVERAL = {"save_all": True, "append_images": [Image.fromarray(photo(2))]}
SOURCES = {
    "baseline.jpg": (RGB, {"xmp": SECRET}),
    "progressive.jpg": (RGB, {"progressive": True}),
    "cmyk.jpg": (RGB.convert("CMYK"), {}),
    "pair.mpo": (RGB, SEVERAL),
    "still.webp": (RGB, {"xmp": SECRET}),
    "alpha.webp": (RGBA, {}),
    "animated.webp": (RGB, SEVERAL),
    "still.avif": (RGB, {"xmp": SECRET}),
    "alpha.avif": (RGBA, {}),
    "still.heic": (RGB, {"xmp": SECRET, "thumbnails": [32]}),
    "alpha.heic": (RGBA, {}),
    "pages.heic": (RGB, SEVERAL),
    "boxed.jp2": (RGBA, {"irreversible": True, "quality_layers": [20], "comment": "secret"}),
    "bare.j2k": (RGB, {"irreversible": True, "quality_layers": [20]}),
    "jpeg.tif": (RGB, {"compression": "jpeg", **SEVERAL}),
}


def make(name):
    if name.endswith("heic"):
        pytest.importorskip("pillow_heif").register_heif_opener()
    image, options = SOURCES[name]
    further = [each.copy() for each in options.get("append_images", [])]  # saving marks an image
    image.copy().save(name, **options | {"append_images": further})
    return name


@pytest.fixture(params=SOURCES)
def source(request):
    return make(request.param)


def shown(path):
    """The frames as Pillow shows them."""
    with Image.open(path) as image:
        return [ImageOps.exif_transpose(each).tobytes() for each in ImageSequence.Iterator(image)]


def unchanged(source, *options):
    """Return the path of an output in which no sample has changed."""
    histeq("enhance", "-m", "ghe", "--strength", 0, *options, source, "out/")
    return Path("out", source)


def test_only_the_record_is_added(source):
    output = unchanged(source)
    assert shown(output) == shown(source)
    assert (b"secret" in output.read_bytes()) == (b"secret" in Path(source).read_bytes())
    with output.open("rb") as file:
        assert is_unchanged(file, find_record(file))
    again = histeq("enhance", "-m", "ghe", "--strength", 0, "--update", source, "out/")
    assert "1 skipped" in again.out


@pytest.mark.parametrize("strength", [0, 1])
def test_the_copy_can_be_enhanced_again(source, strength):
    histeq("enhance", "-m", "ghe", "--strength", strength, unchanged(source), "again/")
    data = Path("again", source).read_bytes()
    assert (data.count(b"; then histeq"), data.count(b"[settings")) == (1, 1)
    assert (shown(Path("again", source)) == shown(source)) == (strength == 0)


def test_stripping_keeps_the_pixels(source):
    output = unchanged(source, "--strip")
    assert shown(output) == shown(source)
    assert b"secret" not in output.read_bytes()


def test_a_quality_asks_for_encoding(source):
    assert shown(unchanged(source, "--quality", 20)) != shown(source)


@needs("exiftool")
def test_exiftool_reads_the_record(source):
    report = subprocess.check_output(["exiftool", unchanged(source)], text=True)
    assert "--strength 0" in report
    assert "Warning" not in report


@pytest.mark.parametrize("name", ["a.jpg", "a.webp", "a.avif"])
def test_stripping_still_turns_the_pixels_upright(name):
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x010F: "secret"})
    RGB.save(name, exif=exif)
    output = unchanged(name, "--strip")
    with Image.open(output) as written:
        assert (written.size, dict(written.getexif())) == (RGB.size[::-1], {})
    assert b"secret" not in output.read_bytes()


def test_stripping_reaches_between_a_jpegs_scans():
    data = saved(RGB, "JPEG", progressive=True)
    last_scan = data.rindex(b"\xff\xda")
    Path("plain.jpg").write_bytes(data)
    Path("commented.jpg").write_bytes(data[:last_scan] + b"\xff\xfe\0\x08secret" + data[last_scan:])
    outputs = [unchanged(name, "--strip").read_bytes() for name in ("plain.jpg", "commented.jpg")]
    assert outputs[0] == outputs[1]


def test_a_tiff_keeps_its_webp_tiles():
    tifffile.imwrite("a.tif", photo(), compression="webp", tile=(32, 32))
    with tifffile.TiffFile("a.tif") as file:
        page = file.pages.first
        tiles = Path("a.tif").read_bytes()[page.dataoffsets[0] :][: page.databytecounts[0]]
    data = unchanged("a.tif").read_bytes()
    assert tiles in data
    assert np.array_equal(tifffile.imread(io.BytesIO(data)), tifffile.imread("a.tif"))


@pytest.mark.parametrize("name", ["animated.webp", "pages.heic", "pair.mpo", "jpeg.tif"])
def test_a_part_holds_only_its_own_frame(name):
    unchanged(make(name), "--split")
    parts = [shown(path) for path in Path("out").iterdir()]
    assert [len(frames) for frames in parts] == [1, 1]
    assert parts[0] != parts[1]


def test_stripping_removes_text_from_a_tiffs_webp_strip():
    strip = saved(RGB, "WEBP", xmp=SECRET)
    layout = {"shape": photo().shape, "dtype": "u1", "rowsperstrip": RGB.height}
    tifffile.imwrite("a.tif", iter([strip]), compression="webp", photometric="rgb", **layout)
    assert SECRET in Path("a.tif").read_bytes()
    histeq("enhance", "-m", "original", "--strip", "a.tif", "b.tif")
    assert SECRET not in Path("b.tif").read_bytes()
    assert (tifffile.imread("b.tif") == tifffile.imread("a.tif")).all()
