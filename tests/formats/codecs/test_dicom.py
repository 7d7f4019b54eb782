"""DICOM is read as a viewer shows it, and written as a derived series."""

import struct
import sys
import zlib
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
import pytest

from histeq_cli import HisteqError, enhance_file
from tests.support import capped, files_in, histeq, load, opened, photo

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


def rewrite(path, syntax=None, elements=()):
    """Save a file again, with further (tag, VR, value) elements or in another transfer syntax."""
    dataset = pydicom.dcmread(path)
    for element in elements:
        dataset.add_new(*element)
    dataset.file_meta.TransferSyntaxUID = syntax or dataset.file_meta.TransferSyntaxUID
    pydicom.dcmwrite(path, dataset)
    return path


@pytest.mark.parametrize("depth", [None, 8, 16])
def test_padding_under_monochrome1_is_the_value_that_its_pixels_have(depth):
    stored = (STORED + 1001).astype(np.uint16)
    stored[:9] = 0
    rewrite(scan("in.dcm", stored, "MONOCHROME1"), elements=[("PixelPaddingValue", "US", 0)])
    out = pydicom.dcmread(enhance_file("in.dcm", "out.dcm", "ls", depth=depth).output)
    assert out.PhotometricInterpretation == "MONOCHROME1"
    assert ((out.pixel_array == out.PixelPaddingValue) == (stored == 0)).all()


def test_segmentations_are_passed_over_with_a_note():
    scan("in/scan.dcm")
    for name, number in (("binary.dcm", 4), ("surface.dcm", 5), ("labels", 7), ("heights.dcm", 8)):
        scan(f"in/{name}", SOPClassUID=f"1.2.840.10008.5.1.4.1.1.66.{number}", Modality="SEG")
    bare = pydicom.Dataset(pydicom.dcmread("in/labels"))
    bare.save_as("in/bare", implicit_vr=True)

    assert histeq("enhance", "-j1", "--joint", "in", "out").err.count("DICOM segmentation") == 5
    assert "labels: passed over" in histeq("enhance", "in/labels", "out/").err
    with pytest.raises(HisteqError, match="segmentation"):
        enhance_file("in/labels", "out/labels.png")
    assert files_in("out") == ["scan.dcm"]


def test_a_series_gets_one_note_where_joint_would_help():
    for name in "abc":
        scan(f"in/{name}.dcm")
        scan(f"unrelated/{name}.dcm", SeriesInstanceUID=f"1.2.{ord(name)}")
    assert histeq("enhance", "-j1", "in", "out").err.count("--joint") == 1
    for arguments in (["unrelated"], ["in", "--joint"], ["in", "-m", "clahe"]):
        assert "--joint" not in histeq("enhance", "-j1", "--overwrite", *arguments, "out").err


def test_tags_whose_type_the_source_left_open_are_written():
    curve_data, perimeter = 0x50003000, 0x00280071
    elements = [(curve_data, "OW", b"\1\0\2\0"), (perimeter, "SS", -3)]
    rewrite(scan("a.dcm"), uid.ImplicitVRLittleEndian, elements)
    out = pydicom.dcmread(enhance_file("a.dcm", "b.dcm").output)
    assert (out[curve_data].value, out[perimeter].value) == (b"\1\0\2\0", -3)


def test_an_overlay_from_a_big_endian_file_keeps_its_bits():
    overlay_data = 0x60003000
    rewrite(scan("a.dcm", photo(colour=False), bits=8), elements=[(overlay_data, "OW", b"\1\2")])
    rewrite("a.dcm", uid.ExplicitVRBigEndian)
    assert pydicom.dcmread(enhance_file("a.dcm", "b.dcm").output)[overlay_data].value == b"\2\1"


def test_a_tag_that_cannot_be_copied_gets_one_line_and_a_remedy():
    data = Path(scan("a.dcm", ExposureInmAs=1.0)).read_bytes()
    Path("a.dcm").write_bytes(data.replace(b"\x32\x93FD", b"\x32\x93ZZ"))
    assert histeq("enhance", "a.dcm", "b.dcm", code=1).err.endswith("use --to png\n")
    enhance_file("a.dcm", "b.png")


RAMP = np.arange(4096, dtype=np.uint16).reshape(64, 64)


@pytest.mark.parametrize("keyword", ["VOILUTSequence", "ModalityLUTSequence"])
@pytest.mark.parametrize(("bits", "entry_type"), [(8, "<u2"), (8, "u1"), (12, "<u2")])
def test_long_tables_of_any_depth_and_packing_are_obeyed(keyword, bits, entry_type):
    entries = (4095 - RAMP) >> (12 - bits)
    table = pydicom.Dataset()
    table.add_new("LUTDescriptor", "US", [4096, 0, bits])
    table.add_new("LUTData", "OW", entries.astype(entry_type).tobytes())
    scan("a.dcm", RAMP, **{keyword: [table]})
    enhance_file("a.dcm", "b.png", strength=0, depth=8)
    assert np.abs(load("b.png") - entries / (2**bits - 1) * 255).max() < 0.51
    assert pydicom.dcmread(enhance_file("a.dcm", "b.dcm").output).SOPClassUID == uid.CTImageStorage


def test_a_table_may_start_below_zero():
    table = pydicom.Dataset()
    table.add_new("LUTDescriptor", "US", [3, 2**16 - 2, 8])
    table.add_new("LUTData", "OW", bytes([10, 20, 30, 0]))
    scan("a.dcm", np.int16([[-3, -2], [-1, 5]]), VOILUTSequence=[table])
    enhance_file("a.dcm", "b.png", strength=0, depth=8)
    assert load("b.png").tolist() == [[10, 10], [20, 30]]


def test_a_long_palette_of_bytes_does_not_wrap():
    entries = (RAMP >> 4).astype(np.uint8)
    elements = []
    for colour in ("Red", "Green", "Blue"):
        elements.append((f"{colour}PaletteColorLookupTableDescriptor", "US", [4096, 0, 8]))
        elements.append((f"{colour}PaletteColorLookupTableData", "OW", entries.tobytes()))
    enhance_file(rewrite(scan("a.dcm", RAMP, "PALETTE COLOR"), None, elements), "b.png", strength=0)
    assert (load("b.png") == entries[..., None]).all()


def test_an_image_for_processing_gets_no_window():
    scan("a.dcm", SOPClassUID=uid.DigitalMammographyXRayImageStorageForProcessing)
    out = pydicom.dcmread(enhance_file("a.dcm", "b.dcm").output)
    assert not {"WindowCenter", "WindowWidth"} & set(out.dir())


JPEG = partial(imagecodecs.jpeg8_encode, lossless=True, bitspersample=12)
JPEG_2000 = partial(imagecodecs.jpeg2k_encode, codecformat="j2k")


@pytest.mark.parametrize(
    ("syntax", "encode", "method"),
    [
        (uid.JPEGLSNearLossless, partial(imagecodecs.jpegls_encode, level=2), "ISO_14495_1"),
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode, None),
        (uid.JPEG2000, partial(JPEG_2000, level=60, reversible=False), "ISO_15444_1"),
        (uid.JPEG2000, partial(JPEG_2000, codecformat="jp2"), None),
    ],
)
def test_only_a_lossy_source_is_marked_lossy(syntax, encode, method):
    out = pydicom.dcmread(enhance_file(scan("a.dcm", RAMP, codec=(syntax, encode)), "b.dcm").output)
    assert out.get("LossyImageCompression") == ("01" if method else None)
    assert out.get("LossyImageCompressionMethod") == method


@pytest.mark.parametrize(
    "tags", [{"PixelSpacing": [8, 4]}, {"ImagerPixelSpacing": [2, 1]}, {"PixelAspectRatio": [2, 1]}]
)
def test_tall_pixels_are_recorded_and_noted_on_conversion(tags):
    scan("a.dcm", RAMP, **tags)
    for name, key in (("b.png", "dpi"), ("b.tif", "dpi"), ("b.jpg", "jfif_density")):
        assert "64x128" in " ".join(enhance_file("a.dcm", name).notes)
        across, down = opened(name).info[key]
        assert float(across) / float(down) == pytest.approx(2, rel=0.01)
    assert "64x128" not in " ".join(enhance_file("a.dcm", "b.dcm").notes)


@pytest.mark.parametrize("spacing", [[0.5, 0.5], [0, 1], 1, None])
def test_square_or_senseless_spacing_gets_no_note(spacing):
    notes = enhance_file(scan("a.dcm", RAMP, PixelSpacing=spacing), "b.png").notes
    assert "square" not in " ".join(notes)


def with_claim(encode, marker, offset, claim):
    """Return an encoder whose stream has these bytes at this offset from the marker."""

    def encode_and_patch(values):
        stream = bytearray(encode(values))
        start = stream.index(marker) + offset
        stream[start : start + len(claim)] = claim
        return stream

    return encode_and_patch


def deflate(path, *pieces):
    """Save a file in the deflated syntax, with these bytes just before its pixel data."""
    data = Path(rewrite(path, uid.DeflatedExplicitVRLittleEndian)).read_bytes()
    meta_end = 144 + int.from_bytes(data[140:144], "little")
    tags, pixel_tag, rest = zlib.decompress(data[meta_end:], -15).partition(b"\xe0\x7f\x10\0")
    body = b"".join([tags, *pieces, pixel_tag, rest])
    Path(path).write_bytes(data[:meta_end] + zlib.compress(body, 1, -15))
    return path


def private_element(vr, length):
    return struct.pack("<HH2s2xI", 0x0029, 0x1001, vr, length)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_claims_within_the_file_are_refused_before_the_work_is_done():
    resource = pytest.importorskip("resource")
    huge, huge_area = struct.pack(">2H", 30_000, 30_000), struct.pack(">2I", 30_000, 30_000)
    for name, syntax, patch in (
        ("jpeg", uid.JPEGLosslessSV1, (JPEG, b"\xff\xc3", 5, huge)),
        ("ls", uid.JPEGLSLossless, (imagecodecs.jpegls_encode, b"\xff\xf7", 5, huge)),
        ("j2k", uid.JPEG2000, (JPEG_2000, b"\xff\x51", 6, huge_area)),
        ("tiles", uid.JPEG2000, (JPEG_2000, b"\xff\x51", 22, struct.pack(">2I", 1, 1))),
    ):
        scan(f"in/{name}.dcm", RAMP, codec=(syntax, with_claim(*patch)))
    rle_header = struct.pack("<16I", 2, 64, 64, *[0] * 13)
    for name, runs, side in (("rle_short", 500, 6000), ("rle_long", 100_000, 64)):
        codec = (uid.RLELossless, lambda _, runs=runs: rle_header + b"\x81\0" * runs)
        scan(f"in/{name}.dcm", RAMP, codec=codec, Rows=side, Columns=side)
    deflate(scan("in/blob.dcm", RAMP), private_element(b"OB", 65 << 20), bytes(65 << 20))
    items = b"\xfe\xff\0\xe0\0\0\0\0" * 1_000_000
    deflate(scan("in/items.dcm", RAMP), private_element(b"SQ", len(items)), items)
    item = b"\xfe\xff\0\xe0" + struct.pack("<I", 8 << 20) + bytes(8 << 20)
    deflate(scan("in/nested.dcm", RAMP), private_element(b"SQ", len(item)), item)
    deflate(scan("in/pixels.dcm", RAMP, Rows=60_000, Columns=60_000))

    def cap():
        capped(900)()
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    run = histeq("enhance", "-j", "1", "--format", "jsonl", "in", "out", code=1, preexec_fn=cap)
    errors = {Path(row["input"]).stem: row["error"] for row in run.rows}
    for name in ("jpeg", "ls", "j2k"):
        assert "claims 30000x30000 pixels" in errors[name]
    assert "more tiles" in errors["tiles"]
    assert "as RLE" in errors["rle_short"]
    assert "as RLE" in errors["rle_long"]
    assert "over the limit of 64 MiB" in errors["blob"]
    assert "frames or tags" in errors["items"]
    assert "frames or tags" in errors["nested"]
    assert "--max-pixels" in errors["pixels"]


def test_deflated_pixels_do_not_count_as_metadata(monkeypatch):
    monkeypatch.setattr("histeq_cli.formats.codecs.dicom.parsing.LARGEST_METADATA", 1000)
    enhance_file(deflate(scan("a.dcm", RAMP)), "b.png", strength=0, depth=8)
    assert np.abs(load("b.png") - RAMP / 4095 * 255).max() < 0.51


def test_a_blank_frame_in_rle_is_not_too_short():
    dataset = pydicom.dcmread(scan("a.dcm", np.zeros((512, 512), np.uint16)))
    dataset.compress(uid.RLELossless)
    dataset.save_as("a.dcm")
    assert not load(enhance_file("a.dcm", "b.png").output).any()
