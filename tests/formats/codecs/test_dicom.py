"""DICOM is read as a viewer shows it, and written as a derived series."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest

from histeq_cli import HisteqError, enhance_file
from tests.support import files_in, histeq, load, opened, photo

pydicom = pytest.importorskip("pydicom")
uid, pixels = pydicom.uid, pydicom.pixels
STORED = photo(colour=False).astype(np.int16) * 9 - 1000
VIEW = {
    "RescaleSlope": 2,
    "RescaleIntercept": -100,
    "WindowCenter": [40, 9],
    "WindowWidth": [900, 9],
}


def scan(path, stored=STORED, photometric="MONOCHROME2", bits=12, codec=None, **tags):
    dataset = pydicom.Dataset()
    dataset.PatientName, dataset.SeriesInstanceUID = "Secret^Name", "1.2.3"
    dataset.SOPClassUID, dataset.SOPInstanceUID = uid.CTImageStorage, f"1.2.3.{len(str(path))}"
    dataset.ImageType = ["ORIGINAL", "PRIMARY", "AXIAL"]
    pixels.set_pixel_data(dataset, stored, photometric, bits, generate_instance_uid=False)
    if codec:
        dataset.file_meta.TransferSyntaxUID, encode = codec
        unsigned = stored.view("u2") & 2**bits - 1
        dataset.PixelData = pydicom.encaps.encapsulate([bytes(encode(unsigned))])
    dataset.update(tags)
    Path(path).parent.mkdir(exist_ok=True)
    dataset.save_as(path, enforce_file_format=True)
    return path


def shown(path):
    """By pydicom's own pipeline."""
    dataset = pydicom.dcmread(path)
    values = pixels.apply_modality_lut(dataset.pixel_array, dataset)
    centre, width = (np.ravel(dataset[key].value)[0] for key in ("WindowCenter", "WindowWidth"))
    shares = ((values - (centre - 0.5)) / (width - 1) + 0.5).clip(0, 1)
    return 255 * (1 - shares if dataset.PhotometricInterpretation == "MONOCHROME1" else shares)


@pytest.mark.parametrize("photometric", ["MONOCHROME1", "MONOCHROME2"])
def test_png_is_what_a_viewer_shows_and_dicom_shows_the_same(photometric):
    scan("in.dcm", photometric=photometric, **VIEW)
    enhance_file("in.dcm", "plain.png", strength=0, depth=8)
    assert np.abs(load("plain.png") - shown("in.dcm")).max() < 0.51
    enhance_file("in.dcm", "out.png", "ghe", depth=8)
    assert b"Secret" not in Path("out.png").read_bytes()
    for depth in (None, 8):
        enhance_file("in.dcm", "out.dcm", "ghe", depth=depth)
        assert np.abs(load("out.png") - shown("out.dcm")).max() < 0.6


@pytest.mark.parametrize(
    "codec",
    [
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        (uid.JPEG2000Lossless, lambda a: imagecodecs.jpeg2k_encode(a, codecformat="j2k")),
        (
            uid.JPEGLosslessSV1,
            lambda a: imagecodecs.jpeg8_encode(a, lossless=True, bitspersample=12),
        ),
    ],
    ids=["JPEG-LS", "JPEG 2000", "JPEG"],
)
def test_compressed_values_get_their_sign_back(codec):
    assert STORED.min() < 0
    for name, how in (("plain", None), ("packed", codec)):
        enhance_file(scan(f"{name}.dcm", codec=how), f"{name}.png")
    assert (load("packed.png") == load("plain.png")).all()


def test_padding_is_left_out_and_stays_padding():
    stored = STORED.copy()
    stored[:9] = -2000
    scan("in.dcm", stored)
    dataset = pydicom.dcmread("in.dcm")
    dataset.add_new("PixelPaddingValue", "SS", -2000)
    dataset.save_as("in.dcm")
    out = pydicom.dcmread(enhance_file("in.dcm", "out.dcm", "ls").output)
    assert ((out.pixel_array == out.PixelPaddingValue) == (stored == -2000)).all()
    assert np.ptp(out.pixel_array[9:]) == 65534


def test_outputs_are_a_new_derived_series_and_paperwork_is_passed_over():
    for name in ("in/1.2.8", "in/1.2.88"):
        scan(name, **VIEW)
    scan("in/report.dcm", SOPClassUID=uid.BasicTextSRStorage)
    for out, method in (("a", "ls"), ("again", "ls"), ("b", "ghe")):
        histeq("enhance", "-m", method, "in", out)
    assert files_in("a") == ["1.2.8", "1.2.88"]
    one, two, again, other = map(pydicom.dcmread, ("a/1.2.8", "a/1.2.88", "again/1.2.8", "b/1.2.8"))
    assert one == again
    assert other.SeriesInstanceUID != one.SeriesInstanceUID == two.SeriesInstanceUID != "1.2.3"
    assert len({each.SOPInstanceUID for each in (one, two, other)}) == 3
    assert (one.ImageType[0], one.PatientName, one.RescaleSlope) == ("DERIVED", "Secret^Name", 1)
    assert "--method ls" in one.DerivationDescription
    histeq("enhance", *Path("in").iterdir(), "png", "--to", "png")
    assert files_in("png") == ["1.2.8.png", "1.2.88.png"]


def test_strip_does_not_pass_for_anonymizing_and_a_cut_file_fails():
    with pytest.raises(HisteqError, match="cannot anonymize"):
        enhance_file(scan("in.dcm"), "out.dcm", strip=True)
    Path("cut.dcm").write_bytes(Path("in.dcm").read_bytes()[:-99])
    with pytest.raises(HisteqError, match="truncated"):
        enhance_file("cut.dcm", "out.png")


@pytest.mark.parametrize(
    ("modality", "depth", "stays"), [("CT", None, True), ("CT", 8, False), ("PT", None, False)]
)
def test_only_what_its_class_cannot_hold_becomes_secondary_capture(modality, depth, stays):
    enhance_file(scan("a.dcm", Modality=modality), "b.dcm", depth=depth)
    kind = pydicom.dcmread("b.dcm").SOPClassUID.name
    assert ("CT Image" if stays else "Secondary Capture") in kind


def test_a_loop_keeps_its_pace():
    enhance_file(scan("a.dcm", np.stack([STORED, -STORED]), FrameTime=40), "b.gif")
    assert opened("b.gif").info["duration"] == 40


def test_a_lookup_table_for_display_is_obeyed():
    table = pydicom.Dataset()
    table.add_new("LUTDescriptor", "US", [4, 10, 8])
    table.add_new("LUTData", "US", [0, 20, 200, 255])
    stored = np.uint16([[9, 10, 11], [12, 13, 14]])
    enhance_file(scan("a.dcm", stored, VOILUTSequence=[table]), "b.png", strength=0, depth=8)
    assert load("b.png").tolist() == [[0, 0, 20], [200, 255, 255]]


def test_joint_goes_by_the_first_files_window_unless_told_otherwise():
    for name, centre in (("in/a.dcm", 0), ("in/b.dcm", 300)):
        scan(name, WindowCenter=centre, WindowWidth=400)
    for window, clips in (("auto", True), ("data", False)):
        histeq("enhance", "--joint", "-m", "ls", "--window", window, "--to", "png", "in", window)
        first, second = (load(f"{window}/{name}.png") for name in "ab")
        assert (first == second).all()
        assert ((first == first.max()).mean() > 0.05) == clips
