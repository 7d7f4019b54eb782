"""A record is found by its file's structure, whatever lies around it."""

import gzip
import io
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from histeq_cli import enhance_file
from histeq_cli.formats.provenance import find_record, is_unchanged
from tests.batch.helpers import RECORDED
from tests.support import histeq, photo, save, saved

FILLER = bytes(range(1, 251)) * 2000
FOREIGN = b"histeq 0.3.0 --method ghe [settings 01234567, check 89abcdef]"


def enhanced(kind, source=None):
    if kind == "heic":
        pytest.importorskip("pillow_heif")
    return Path(enhance_file(source or save("a.png"), f"out.{kind}", "ghe").output).read_bytes()


def found_in(data):
    return find_record(io.BytesIO(data))


def assert_found(data):
    record = found_in(data)
    assert record.checksum_offset == data.index(b", check ") + len(b", check ")
    assert record.source
    assert is_unchanged(io.BytesIO(data), record)


@pytest.mark.parametrize("kind", RECORDED)
def test_a_trailer_neither_hides_a_record_nor_lends_one(kind):
    data = enhanced(kind)
    assert_found(data)
    assert found_in(data + FILLER + FOREIGN) == found_in(data)
    enhance_file("a.png", f"bare.{kind}", "ghe", strip=True)
    assert found_in(Path(f"bare.{kind}").read_bytes() + data) is None


@pytest.mark.parametrize("kind", RECORDED)
def test_damage_raises_nothing(kind):
    data, random = enhanced(kind), np.random.default_rng(0)
    for position in [*range(min(len(data), 500)), *range(max(len(data) - 700, 0), len(data))]:
        found_in(data[:position])
        for byte in (0, 255, random.integers(256)):
            found_in(data[:position] + bytes([byte]) + data[position + 1 :])


def test_a_motion_photo_is_enhanced_in_place_only_once():
    pytest.importorskip("pillow_heif")
    enhance_file(save("a.png"), "a.heic", "ghe", strip=True)
    with open("a.heic", "ab") as file:
        file.write(struct.pack(">I4s", 8 + len(FILLER), b"mpvd") + FILLER)
    assert "1 done" in histeq("enhance", "-m", "ghe", "--in-place", "--update", "a.heic").out
    assert Path("a.heic").read_bytes().endswith(FILLER)
    assert "1 skipped" in histeq("enhance", "-m", "ghe", "--in-place", "--update", "a.heic").out


@pytest.mark.parametrize("kind", ["jpg", "png", "webp", "jp2", "tif"])
def test_a_large_profile_hides_no_record(kind):
    noise = np.random.default_rng(0).bytes(len(FILLER))
    assert_found(enhanced(kind, save("a.png", icc_profile=bytes(16) + b"RGB " + noise)))


def test_the_record_of_an_embedded_jpeg_is_not_the_files():
    inner, outer = enhanced("jpg"), saved(photo(), "JPEG")
    assert found_in(b"\xff\xd8\xff\xe5" + (len(inner) + 2).to_bytes(2) + inner + outer[2:]) is None


def test_dicom_with_large_private_elements_and_open_sequences():
    pydicom = pytest.importorskip("pydicom")
    source = pydicom.Dataset()
    source.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    source.set_pixel_data(photo(colour=False), "MONOCHROME2", 8)
    source.save_as("a.dcm", enforce_file_format=True)
    dataset = pydicom.dcmread(io.BytesIO(enhanced("dcm", "a.dcm")))
    dataset.private_block(0x0007, "test", create=True).add_new(1, "OB", FILLER)
    item = pydicom.Dataset()
    item.DerivationDescription = FOREIGN.decode()
    item.is_undefined_length_sequence_item = True
    dataset.ReferencedImageSequence = [item]
    dataset["ReferencedImageSequence"].is_undefined_length = True
    dataset.save_as("edited.dcm")
    assert found_in(Path("edited.dcm").read_bytes()).source


def test_fits_with_a_long_header_and_several_units():
    fits = pytest.importorskip("astropy.io.fits")
    header = fits.Header([(f"K{number}", number) for number in range(4000)])
    grey = photo(colour=False)
    fits.HDUList([fits.PrimaryHDU(grey, header), fits.ImageHDU(grey)]).writeto("a.fits")
    data = enhanced("fits", "a.fits")
    assert_found(data)
    assert found_in(gzip.compress(data)) == found_in(data)
    assert found_in(gzip.compress(data)[:300]) is None


def test_a_usual_jpeg_takes_one_small_read():
    sizes = []

    class Counting(io.BytesIO):
        def read(self, size):
            sizes.append(size)
            return super().read(size)

    assert find_record(Counting(enhanced("jpg") + FILLER))
    assert sizes == [4096]


def test_no_codec_library_is_loaded():
    for kind in RECORDED:
        enhanced(kind)
    script = """
import glob, sys
from histeq_cli.formats.provenance import find_record
assert all(find_record(open(path, "rb")) for path in glob.glob("out.*"))
assert not {"PIL", "tifffile", "imagecodecs", "pillow_heif", "simplejpeg"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
