"""What camera makers write at the start of a raw file, and of their own notes."""

import pytest
from PIL import Image

from histeq_cli.formats.identification import identify
from tests.support import histeq, photo

EXIF_IFD, MAKER_NOTE = 34665, 37500


@pytest.mark.parametrize(
    "start", [b"FUJIFILMCCD-RAW 0201", b"II*\0\x10\0\0\0CR\2\0", b"IIRO\x08\0\0\0", b"IIU\0\x18\0"]
)
def test_a_raw_file_is_known_by_its_first_bytes(start):
    assert identify(start + bytes(600), "nameless").name == "camera raw"


@pytest.mark.parametrize(
    ("start", "is_kept"), [(b"FUJIFILM", True), (b"OLYMPUS\0", True), (b"Unknown\0", False)]
)
def test_a_tiff_keeps_a_maker_note_that_counts_from_its_own_start(start, is_kept):
    note, exif = start + bytes(range(1, 41)), Image.Exif()
    exif[EXIF_IFD] = {MAKER_NOTE: note}
    Image.fromarray(photo()).save("a.tif", exif=exif.tobytes())
    said = histeq("enhance", "a.tif", "b.tif").err
    with open("b.tif", "rb") as file:
        assert (note in file.read()) == is_kept
    assert ("maker note" in said) != is_kept
