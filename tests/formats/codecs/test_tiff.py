"""A TIFF keeps its layout, its pages and the tags that still hold."""

import io
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from histeq_cli import enhance, enhance_file
from histeq_cli.errors import HisteqError
from histeq_cli.formats.files import decode
from tests.formats.builders import GREY, RGB, SCENE, tags_of
from tests.support import histeq, load, photo, rewritten, saved


def tiff(pixels, **options):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, pixels, **options)
    return buffer.getvalue()


def read(data):
    return tifffile.TiffFile(io.BytesIO(data))


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"])
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"compression": "lzw", "predictor": True, "byteorder": ">"},
        {"compression": "zlib", "tile": (32, 48), "bigtiff": True},
        {"compression": "packbits", "planarconfig": "separate"},
        {"compression": "zstd", "predictor": True},
    ],
    ids=lambda layout: layout.get("compression", "plain"),
)
def test_type_and_layout_are_kept(dtype, layout):
    pixels, axis = (RGB // 2).astype(dtype), 0 if "planarconfig" in layout else 2
    source = tiff(np.moveaxis(pixels, 2, axis), photometric="rgb", **layout)
    output, losses = rewritten(source, method="bhepl")
    assert not losses
    assert output[:4] == source[:4]
    for name in ("compression", "predictor", "tile", "planarconfig", "dtype"):
        assert getattr(read(output).pages[0], name) == getattr(read(source).pages[0], name)
    assert (np.moveaxis(read(output).asarray(), axis, 2) == enhance(pixels)).all()
    assert (imagecodecs.tiff_decode(output) == read(output).asarray()).all()  # libtiff agrees


def test_white_is_zero_is_enhanced_as_it_looks():
    output, _ = rewritten(tiff(255 - GREY, photometric="miniswhite"), method="agcwd")
    assert read(output).pages[0].photometric == 0
    assert (load(output) == enhance(GREY, "agcwd")).all()


def test_declared_bits_set_the_range():
    twelve = enhance(GREY, "ls").astype(np.uint16) * 8
    # Before this, tifffile reads packed samples but cannot write them.
    can_pack = tuple(map(int, tifffile.__version__.split(".")[:2])) >= (2026, 3)
    for source in (
        *([tiff(twelve, bitspersample=12)] if can_pack else []),
        tiff(twelve, ome=True, metadata={"SignificantBits": 12}),
        tiff(twelve, extratags=[(281, "H", 1, 4095)]),
    ):
        assert 4080 < read(rewritten(source, method="ghe")[0]).asarray().max() <= 4095


def test_jpeg_compression_keeps_its_quality():
    source = tiff(RGB, compression="jpeg", compressionargs={"level": 60})
    output, _ = rewritten(source)
    start = source.index(b"\xff\xdb")
    assert source[start : start + 69] in output
    assert np.abs(load(output) - load(source).astype(float)).mean() < 1.5


def test_premultiplied_colour_never_exceeds_its_alpha():
    pixels = np.dstack([RGB // 2, np.full_like(GREY, 128)])
    source = tiff(pixels, photometric="rgb", extrasamples=["assocalpha"])
    assert (read(rewritten(source)[0]).asarray() == pixels).all()
    assert read(rewritten(source, method="ghe")[0]).asarray()[..., :3].max() == 128


@pytest.mark.parametrize(("kind", "axes"), [("imagej", "ZCYX"), ("ome", "ZCYX"), ("ome", "CZYX")])
def test_a_stacks_slices_share_a_curve_and_its_channels_do_not(kind, axes):
    channels = [
        np.stack([photo(z, colour=False) * np.uint16(gain) for z in range(5)]) for gain in (1, 9)
    ]
    axis = axes.index("C")
    source = tiff(np.stack(channels, axis), **{kind: True}, metadata={"axes": axes})
    output = read(rewritten(source, method="bhepl")[0])
    assert output.pages[0].description == read(source).pages[0].description
    expected = [enhance(np.vstack(each)).reshape(each.shape) for each in channels]
    assert (output.asarray() == np.stack(expected, axis)).all()
    assert output.series[0].dataoffset  # contiguous, which ImageJ takes for granted


def test_imagej_no_longer_shows_the_old_range():
    metadata = {"axes": "CYX", "unit": "um", "min": 5.0, "max": 9.0, "Ranges": (5.0, 9.0, 1.0, 2.0)}
    source = tiff(np.stack([GREY, GREY]).astype(np.uint16), imagej=True, metadata=metadata)
    found = read(rewritten(source, method="ls")[0]).imagej_metadata
    assert (found["unit"], found["Ranges"], "max" in found) == ("um", (0, 65535) * 2, False)


def test_geotiff_keeps_its_place_and_its_no_data():
    bands = np.dstack([GREY, GREY // 2]).astype(np.int16)
    bands[:5] = -32768
    statistics = '<GDALMetadata><Item name="STATISTICS_MEAN">3</Item></GDALMetadata>'
    tags = [(33550, "d", 3, (30, 30, 0)), (42113, "s", 0, "-32768"), (42112, "s", 0, statistics)]
    source = tiff(bands, photometric="minisblack", planarconfig="contig", extratags=tags)
    page = read(rewritten(source, method="ls")[0]).pages[0]
    assert (page.tags[33550].value, page.nodata) == ((30, 30, 0), -32768)
    assert "STATISTICS" not in page.tags[42112].value
    assert ((page.asarray() == -32768) == (bands == -32768)).all()
    assert page.asarray().max(axis=(0, 1)).tolist() == [32767] * 2


def test_an_overview_follows_the_curve_without_shaping_it():
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as file:
        file.write(GREY, metadata=None)
        file.write(GREY[:9, :9], subfiletype=1, metadata=None)
    pages = read(rewritten(buffer.getvalue(), method="ghe")[0]).pages
    assert (pages[0].asarray() == enhance(GREY, "ghe")).all()
    assert (pages[1].asarray() == pages[0].asarray()[:9, :9]).all()


def test_a_stack_cut_short_loses_no_page_in_silence():
    source = tiff(np.stack([GREY] * 5), compression="zlib", metadata=None)
    for end in range(100, len(source), 397):
        with pytest.raises(HisteqError, match="damaged or truncated"):
            rewritten(source[:end])


def test_a_palettes_no_data_keeps_its_index_and_colour():
    colours = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))
    hole = int(GREY[0, 0])
    source = tiff(GREY, colormap=colours, extratags=[(42113, "s", 0, str(hole))])
    page = read(rewritten(source, method="ghe")[0]).pages[0]
    assert (page.asarray() == GREY).all()
    assert page.colormap[0, hole] == colours[0, hole]
    assert (page.colormap != colours).any()


@pytest.mark.parametrize("orientation", range(1, 9))
def test_ycbcr_pixels_stay_as_stored(orientation):
    planes = np.dstack([GREY, np.full((*GREY.shape, 2), 128, np.uint8)])
    tag = [(274, "H", 1, orientation)]
    source = tiff(planes, photometric="ycbcr", subsampling=(1, 1), extratags=tag)
    assert (read(rewritten(source)[0]).asarray()[..., 1] == GREY).all()


def test_a_mask_page_turns_with_its_picture():
    buffer, visible = io.BytesIO(), GREY > 100
    with tifffile.TiffWriter(buffer) as file:
        file.write(GREY, metadata=None, extratags=[(274, "H", 1, 6)])
        file.write(visible, subfiletype=4, photometric="mask", metadata=None)
    output, _ = rewritten(buffer.getvalue(), to="PNG", strip=True)
    assert (load(output) == np.rot90(np.dstack([GREY, 255 * visible]), -1)).all()


def behind_a_thumbnail():
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as writer:
        writer.write(GREY[::4, ::4], subfiletype=1, subifds=1)
        writer.write(GREY)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (behind_a_thumbnail(), "behind a thumbnail"),
        (tiff(GREY)[:-100], "ends early"),
        (tiff(GREY, photometric="cfa"), "camera raw"),
        (tiff(GREY.astype(np.complex64)), "not supported"),
        (tiff(np.stack([GREY] * 2), volumetric=True, photometric="minisblack"), "volume"),
    ],
    ids=["thumbnail", "cut", "mosaic", "complex", "volume"],
)
def test_what_would_be_misread_is_refused_with_its_reason(source, complaint):
    with pytest.raises(HisteqError, match=complaint):
        rewritten(source)


@pytest.mark.parametrize("planar", [False, True])
def test_a_description_of_the_shape_stays_while_it_holds(planar):
    pixels = np.moveaxis(RGB, 2, 0) if planar else RGB
    source = tiff(pixels, photometric="rgb", planarconfig=1 + planar, metadata={"lens": "50 mm"})
    (described,) = read(rewritten(source, method="ghe")[0]).shaped_metadata
    assert described == {"lens": "50 mm", "shape": list(pixels.shape)}


@pytest.mark.parametrize(("photometric", "count"), [("minisblack", 3), ("rgb", 5)])
def test_samples_that_are_not_a_colour_are_bands_with_a_curve_each(photometric, count):
    bands = np.dstack([photo(n, colour=False) // (n + 1) for n in range(count)])
    spare = [0] * (count - (3 if photometric == "rgb" else 1))
    source = tiff(bands, photometric=photometric, planarconfig="contig", extrasamples=spare)
    found = read(rewritten(source, method="ghe")[0]).asarray()
    assert (found == enhance(bands, "ghe", channel_axis=2)).all()


@pytest.mark.parametrize("subsampling", [(1, 1), (2, 1), (2, 2)])
def test_jpeg_compression_keeps_its_subsampling(subsampling):
    output, _ = rewritten(tiff(RGB, compression="jpeg", subsampling=subsampling))
    assert read(output).pages[0].subsampling == subsampling


def test_lab_inside_jpeg_inside_tiff():
    lab = np.full((32, 32, 3), (180, 20, 30), np.uint8)
    Image.frombytes("LAB", (32, 32), lab.tobytes()).save("in.tif", compression="jpeg")
    enhance_file("in.tif", "out.tif", strength=0, quality=95)
    assert np.abs(tifffile.imread("out.tif").astype(int) - lab).max() <= 2


def test_white_is_zero_for_floats_as_for_integers():
    for dtype in ("u2", "f4"):
        tifffile.imwrite(f"{dtype}.tif", SCENE.astype(dtype), photometric="miniswhite")
        enhance_file(f"{dtype}.tif", f"{dtype}.bmp", "agcwd")
    assert np.abs(load("f4.bmp").astype(int) - load("u2.bmp")).max() <= 2
    assert load("f4.bmp").ravel()[SCENE.argmin()] > 250
    enhance_file("f4.tif", "same.tif", "ls")
    assert tags_of("same.tif")[262] == 0
    assert tifffile.imread("same.tif") == pytest.approx(SCENE)


def test_a_fourth_band_gets_its_own_curve():
    infrared = photo(5, colour=False) // 2
    tifffile.imwrite("in.tif", np.dstack([photo(), infrared]), photometric="rgb", extrasamples=[0])
    enhance_file("in.tif", "out.tif", "ghe")
    expected = np.dstack([enhance(photo(), "ghe"), enhance(infrared, "ghe")])
    assert (tifffile.imread("out.tif") == expected).all()


@pytest.mark.parametrize("strength", [0, 1])
def test_calibration_goes_when_the_values_change(strength):
    gdal = '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.1</Item></GDALMetadata>'
    imagej = "ImageJ=1.54f\ncf=0\nc0=-32768.0\nc1=1.0\nvunit=HU\nunit=um"
    tifffile.imwrite(
        "in.tif", SCENE, description=imagej, metadata=None, extratags=[(42112, "s", 0, gdal)]
    )
    notes = enhance_file("in.tif", "out.tif", strength=strength).notes
    tags = tags_of("out.tif")
    assert tags[270] == ("ImageJ=1.54f\nunit=um" if strength else imagej)
    assert ("scale" in tags[42112]) == ("calibration" not in " ".join(notes)) == (not strength)


@pytest.mark.parametrize("tag", [33560, 37706, 51234])
def test_a_pointer_to_a_vendors_record_goes_with_a_note(tag):
    extra = [(tag, "I", 1, 0xABCDEF01), (51000, "I", 1, 30), (51001, "I", 1, 10**9)]
    tifffile.imwrite("in.tif", SCENE, extratags=extra)
    data = Path("in.tif").read_bytes()
    Path("in.tif").write_bytes(
        data.replace(b"\1\xef\xcd\xab", struct.pack("<I", len(data) + 64)) + bytes(9000)
    )
    assert f"tag {tag}" in " ".join(enhance_file("in.tif", "out.tif").notes)
    assert tags_of("out.tif").keys() & {tag, 51000, 51001} == {51000, 51001}


def test_a_broken_tiff_does_not_fail_its_neighbours_on_other_threads():
    tifffile.imwrite("a.tif", np.zeros((60, 4, 4), "u1"), photometric="minisblack", metadata=None)
    whole = Path("a.tif").read_bytes()

    def reads(data):
        try:
            return len(decode(data).frames) == 60
        except HisteqError:
            return None

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(reads, [whole, whole[:-2000]] * 8)) == [True, None] * 8


@pytest.mark.parametrize(
    ("step", "is_marked_reduced", "is_content"),
    [(2, True, False), (2, False, True), (1, True, True), (1, False, True)],
)
def test_a_sub_page_is_an_overview_only_if_marked_and_smaller(step, is_marked_reduced, is_content):
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as file:
        file.write(GREY, subifds=1, metadata=None)
        file.write(GREY[::step, ::step], subfiletype=int(is_marked_reduced), metadata=None)
    assert decode(buffer.getvalue()).loses_content == is_content


@pytest.mark.parametrize(("length", "is_content"), [(0, False), (64, False), (65, True)])
def test_bytes_after_the_last_page_are_content_if_too_many_for_padding(length, is_content):
    assert decode(tiff(GREY) + b"x" * length).loses_content == is_content


def test_tag_values_that_end_the_file_are_no_trailer():
    caption = "caption " * 40
    data = saved(GREY, "TIFF", compression="tiff_lzw", description=caption)
    assert data.rstrip(b"\0").endswith(caption.encode())
    assert decode(data).losses == []


@pytest.mark.parametrize(("strength", "is_kept"), [(1, False), (0, True)])
def test_a_multispectral_cameras_calibration_goes_when_the_values_change(strength, is_kept):
    packet = (
        b'<rdf:Description xmlns:Camera="http://pix4d.com/camera/1.0" Camera:BandName="NIR" '
        b'xmlns:M="http://micasense.com/MicaSense/1.0" Camera:BlackCurrent="4800">'
        b"<M:RadiometricCalibration>0.00014</M:RadiometricCalibration></rdf:Description>"
    )
    extra_tags = [(700, "B", len(packet), packet), (50714, "H", 1, 4800)]
    tifffile.imwrite("in.tif", photo(colour=False) * np.uint16(257), extratags=extra_tags)
    notes = enhance_file("in.tif", "out.tif", strength=strength).notes
    with tifffile.TiffFile("out.tif") as file:
        xmp, has_black_level = file.pages.first.tags[700].value, 50714 in file.pages.first.tags
    assert b'BandName="NIR"' in xmp
    assert {has_black_level, b"BlackCurrent" in xmp, b"0.00014" in xmp} == {is_kept}
    assert sum("calibration" in note for note in notes) == (not is_kept)


@pytest.mark.parametrize(
    ("software", "marks"),
    [
        ("", {"extratags": [(254, "I", 1, 4, True)]}),
        ("", {"description": "Infrared"}),
        ("VueScan 9", {}),
    ],
)
def test_an_infrared_page_is_copied_and_shapes_no_curve(software, marks):
    colour, infrared = photo() * np.uint16(100), photo(1, colour=False) * np.uint16(257)
    infrared[:9] = 0  # dust
    tifffile.imwrite("alone.tif", colour)
    with tifffile.TiffWriter("film.tif") as file:
        file.write(colour, software=software, metadata=None)
        file.write(infrared, metadata=None, **marks)
    histeq("enhance", "-m", "ghe", "alone.tif", "film.tif", "out/", "-j1")
    for output in (
        Path("out/film.tif").read_bytes(),
        rewritten(Path("film.tif").read_bytes(), method="ghe")[0],
    ):
        assert (
            tifffile.imread(io.BytesIO(output), key=0) == tifffile.imread("out/alone.tif")
        ).all()
        assert (tifffile.imread(io.BytesIO(output), key=1) == infrared).all()
