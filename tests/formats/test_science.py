"""Depth, georeferencing, calibration and sidecars."""

import os
import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile

from histeq_cli import UsageError, enhance, enhance_file
from tests.support import contents, files_in, histeq, load, photo, save

SCENE = photo(colour=False).astype(np.uint16) * 3 + 7000
GEO = [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 46e5, 0))]


def tags_of(path):
    with tifffile.TiffFile(path) as file:
        return {tag.code: tag.value for tag in file.pages[0].tags}


@pytest.mark.parametrize(
    ("dtype", "nodata", "becomes"),
    [("u2", 0, 0), ("u2", 65535, 255), ("i2", -9999, 0), ("f4", -9999, 0), ("f4", np.nan, 0)],
)
def test_no_data_is_still_no_data_at_another_depth(dtype, nodata, becomes):
    scene = SCENE.astype(dtype)
    scene[:5] = nodata
    extra = [*GEO, (42113, "s", 0, str(nodata))]
    tifffile.imwrite("in.tif", scene, extratags=extra, compression="zlib", predictor=True)
    enhance_file("in.tif", "out.tif", "ls", depth=8)
    out, tags = tifffile.imread("out.tif"), tags_of("out.tif")
    assert (out.dtype, tags[42113], tags[33550]) == ("u1", str(becomes), (10, 10, 0))
    assert ((out == becomes) == (np.indices(out.shape)[0] < 5)).all()
    assert np.ptp(out[5:]) == 254


@pytest.mark.parametrize("kind", ["ome", "imagej"])
def test_a_stack_takes_another_depth(kind):
    stack = np.array([[SCENE, SCENE // 9]] * 3)
    tifffile.imwrite("in.tif", stack, metadata={"axes": "ZCYX"}, **{kind: True})
    enhance_file("in.tif", "out.tif", "ls", depth=8)
    with tifffile.TiffFile("out.tif") as file:
        (series,) = file.series
        assert (series.kind, series.axes, series.dtype) == (kind, "ZCYX", "u1")
        assert (np.ptp(series.asarray(), axis=(2, 3)) == 255).all()
        assert "uint16" not in file.pages[0].description


@pytest.mark.parametrize("kind", ["png", "tif", "pgm", "jp2"])
def test_bytes_widen_exactly(kind):
    enhance_file(save(f"in.{kind}", photo(colour=False)), f"out.{kind}", depth=16)
    assert (load(f"out.{kind}") == enhance(photo(colour=False)) * np.uint16(257)).all()
    with pytest.raises(UsageError, match="JPEG cannot hold"):
        enhance_file(f"in.{kind}", "out.jpg", depth=16)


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


def test_georeferencing_crosses_between_tiff_and_jpeg_2000():
    tifffile.imwrite("in.tif", SCENE, extratags=GEO, byteorder=">")
    enhance_file(enhance_file("in.tif", "between.jp2").output, "out.tif")
    assert tags_of("out.tif")[33922] == GEO[1][3]
    assert "georeferencing" in enhance_file("between.jp2", "out.png").notes[-1]


@pytest.fixture
def mosaic():
    save("in/a.tif", photo())
    save(
        "in/a.tif.msk", np.indices((48, 64))[0].clip(0, 20).astype("u1") // 20 * 255, format="TIFF"
    )
    save("in/a.tif.ovr", photo(size=(24, 32)), format="TIFF")
    Path("in/a.TFW").write_text("10\n0\n0\n-10\n5\n4\n")
    Path("in/a.prj").write_text("PROJCS[]")
    Path("in/a.tif.aux.xml").write_text(
        '<PAMDataset><SRS>x</SRS><MDI key="STATISTICS_MEAN">9</MDI><Scale>2</Scale></PAMDataset>'
    )
    return contents("in")


def test_sidecars_are_obeyed_and_those_that_hold_go_along(mosaic):
    assert "left out a.tif.ovr" in histeq("enhance", *Path("in").iterdir(), "out").err
    out = contents("out")
    assert out.pop("a.tif.aux.xml") == b"<PAMDataset><SRS>x</SRS></PAMDataset>"
    assert (load(out.pop("a.tif")) == np.vstack([photo()[:20], enhance(photo()[20:])])).all()
    assert out == {name: mosaic[name] for name in ("a.TFW", "a.prj", "a.tif.msk")}
    histeq("enhance", "in", "png", "--to", "png")
    assert files_in("png") == ["a.pgw", "a.png", "a.png.aux.xml", "a.png.msk", "a.prj"]
    os.utime("in/a.tif.msk")
    assert "0 done" in histeq("enhance", "--update", "in", "out").out
    save("in/a.tif.msk", photo(colour=False), format="TIFF")
    assert "1 done" in histeq("enhance", "--update", "in", "out").out


def test_in_place_a_mask_is_untouched_and_old_overviews_are_set_aside(mosaic):
    histeq("enhance", "--in-place", "in")
    now = contents("in")
    assert (now["a.tif.msk"], now["a.tif.ovr.~1~"]) == (mosaic["a.tif.msk"], mosaic["a.tif.ovr"])
    assert "a.tif.ovr" not in now


def test_one_empty_band_stays_empty_and_signed_alpha_stays_clear():
    scene = photo().astype("i2") + 1000
    scene[:5, :, 2] = -9999
    opacity = np.where(np.indices((48, 64))[1] < 9, 0, 32767).astype("i2")
    extra = [(42113, "s", 0, "-9999")]
    tifffile.imwrite(
        "in.tif", np.dstack([scene, opacity]), photometric="rgb", extrasamples=[2], extratags=extra
    )
    assert (tifffile.imread(enhance_file("in.tif", "a.tif").output)[:5, :, 2] == -9999).all()
    assert (
        tifffile.imread(enhance_file("in.tif", "b.tif", depth=8).output)[..., 3] == opacity >> 7
    ).all()
