"""Camera raw files are developed, and never written."""

import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile

from histeq_cli import HisteqError
from histeq_cli.formats.files import decode
from tests.support import files_in, histeq

pytest.importorskip("rawpy")


def test_raw_is_developed_as_shot_to_a_tiff_and_never_in_place():
    """A grey card at 18%, in light that gives red half the signal of green, and blue a quarter."""
    mosaic = np.tile(np.uint16([[900, 1800], [1800, 450]]), (32, 48))
    file_identity = [n for row in np.eye(3, dtype=int) for value in row for n in (value, 1)]
    tags = [
        (271, "s", 0, "Maker"),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50717, "I", 1, 10000),
        (50721, "2i", 9, file_identity),
        (50728, "2I", 3, (1, 2, 1, 1, 1, 4)),
    ]
    Path("in").mkdir()
    tifffile.imwrite("in/a.dng", mosaic, photometric="cfa", extratags=tags, metadata=None)
    histeq("enhance", "--strength", 0, "in", "out")
    assert files_in("out") == ["a.tif"]
    with tifffile.TiffFile("out/a.tif") as file:
        assert file.pages[0].tags["Make"].value == "Maker"
        assert file.asarray()[32, 48] / 65535 == pytest.approx([0.461] * 3, abs=0.01)
    assert "not in place" in histeq("enhance", "--in-place", "in", code=1).err


def dng(*tags):
    """A DNG file of noise, 96 pixels wide and 64 high."""
    mosaic = np.random.default_rng(0).integers(0, 60000, (64, 96), np.uint16)
    basics = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), (50706, "B", 4, (1, 4, 0, 0))]
    tifffile.imwrite("a.dng", mosaic, photometric="cfa", extratags=[*basics, *tags], metadata=None)
    return Path("a.dng").read_bytes()


@pytest.mark.parametrize(("orientation", "quarter_turns"), [(1, 0), (8, 1), (3, 2), (6, 3)])
def test_the_default_crop_lies_in_the_active_area_and_turns_with_it(orientation, quarter_turns):
    active_area = (50829, "H", 4, (2, 4, 64, 96))
    whole = decode(dng(active_area), "a.dng").frames[0].image.samples
    crop = [(50719, "2I", 2, (12, 2, 4, 2)), (50720, "H", 2, (70, 50))]
    picture = decode(dng(active_area, *crop, (274, "H", 1, orientation)), "a.dng")
    expected = np.rot90(whole[2:52, 6:76], quarter_turns)
    assert np.array_equal(picture.frames[0].image.samples, expected)


def test_corrections_are_named_and_xmp_is_kept_upright():
    opcodes = struct.pack(">I4I4x4I", 2, 9, 0, 1, 4, 1, 0, 1, 0)
    packet = b'<x xmp:Rating="4" tiff:Orientation="6"/>'
    data = dng((51009, "B", len(opcodes), opcodes), (700, "B", len(packet), packet))
    picture = decode(data, "a.dng")
    assert "(lens shading, lens distortion)" in picture.notes[0]
    assert picture.frames[0].metadata.xmp == b'<x xmp:Rating="4" tiff:Orientation="1"/>'


def test_each_failure_gets_its_true_cause():
    sound = dng()
    uncompressed, jpeg_xl = (struct.pack("<HHIH", 259, 3, 1, code) for code in (1, 52546))
    for data, cause in [
        (sound.replace(uncompressed, jpeg_xl), "^this DNG is compressed with JPEG XL"),
        (sound[:-5000], "^damaged or truncated: the raw data ends early"),
        (bytes(100_000), "^LibRaw does not know this camera"),
    ]:
        with pytest.raises(HisteqError, match=cause):
            decode(data, "a.dng")
