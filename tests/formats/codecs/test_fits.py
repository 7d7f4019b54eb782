"""The images in a FITS file are enhanced, and the rest of it is kept."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from histeq_cli import HisteqError, enhance, enhance_file
from tests.support import JSONL, files_in, histeq, load, photo

fits = pytest.importorskip("astropy.io.fits")
SKY = photo(colour=False).astype(np.uint16) * 3 + 40000


def test_images_in_extensions_are_enhanced_and_the_rest_is_kept_with_true_sums():
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1.5, 2])])
    units = [
        fits.PrimaryHDU(header=fits.Header({"OBJECT": "M13"})),
        fits.ImageHDU(SKY, fits.Header({"DATAMAX": 1}), name="SCI"),
        fits.ImageHDU(SKY % 4, name="DQ"),
        fits.CompImageHDU((SKY // 9).astype("i2"), name="SCI2"),
        table,
    ]
    fits.HDUList(units).writeto("in.fits", checksum=True)
    for method in ("ls", "ghe"):
        enhance_file("in.fits", "out/a.fits", method)
    assert files_in("out") == ["a.fits"]
    with fits.open("out/a.fits", checksum=True) as out:  # a false sum warns, and so fails
        assert out[0].verify_checksum() == 1
        assert out[0].header["OBJECT"] == "M13"
        assert "--method ghe" in out[0].header["HISTORY"][0]
        assert (out["SCI"].data == enhance(SKY, "ghe")).all()
        assert out["SCI"].header["DATAMAX"] == 65535
        assert (out["DQ"].data == SKY % 4).all()
        assert (out["SCI2"].data == enhance((SKY // 9).astype("i2"), "ghe")).all()
        assert out[4].data["flux"].tolist() == [1.5, 2]


@pytest.mark.parametrize("cards", [{}, {"BSCALE": 0.5, "BZERO": 100}])
def test_blank_stays_blank_and_scaled_values_keep_their_units(cards):
    stored = (SKY - 40000).astype("i2")
    stored[:4] = -1
    unit = fits.PrimaryHDU(stored)
    unit.header.update(cards | {"BLANK": -1})
    unit.writeto("in.fits")
    enhance_file("in.fits", "out.fits", "ghe")
    before, after = fits.getdata("in.fits"), fits.getdata("out.fits")
    assert (np.isnan(after) == (stored == -1)).all()
    assert np.nanmax(after) == (np.nanmax(before) if cards else 32767)
    assert np.nanstd(after) > np.nanstd(before)


def test_the_first_row_is_the_bottom_one_both_ways():
    fits.writeto("in.fits", SKY.astype("f4"))
    enhance_file("in.fits", "out.png", "ls")
    assert np.abs(load("out.png")[::-1].astype(int) - enhance(SKY, "ls")).max() <= 1
    enhance_file("out.png", "back.fits", strength=0)
    assert (fits.getdata("back.fits") == load("out.png")[::-1]).all()


@pytest.mark.filterwarnings("ignore")
def test_a_cut_file_fails():
    fits.writeto("in.fits", SKY)
    Path("cut.fits").write_bytes(Path("in.fits").read_bytes()[:6000])
    with pytest.raises(HisteqError, match="truncated"):
        enhance_file("cut.fits", "out.png")


def test_values_beyond_the_old_scaling_do_not_wrap():
    unit = fits.PrimaryHDU((SKY - 40000).astype("i2"))
    unit.header.update(BSCALE=0.01, BZERO=50)
    unit.writeto("in.fits")
    enhance_file("in.fits", "out.fits", "ghe", window=(0, 1000))
    assert 900 < fits.getdata("out.fits").max() <= 1000


def test_beside_science_the_other_extensions_are_copied_and_named():
    units = [fits.ImageHDU(SKY, name=name) for name in ("TIME", "SCI")]
    fits.HDUList([fits.PrimaryHDU(), *units]).writeto("in.fits")
    assert "not enhanced: TIME" in histeq("enhance", "-m", "ghe", "in.fits", "out.fits").err
    assert (fits.getdata("out.fits", "TIME") == SKY).all()
    assert (fits.getdata("out.fits", "SCI") == enhance(SKY, "ghe")).all()


def test_an_empty_extension_is_copied():
    fits.HDUList([fits.PrimaryHDU(SKY), fits.ImageHDU(np.zeros((0, 0)))]).writeto("in.fits")
    enhance_file("in.fits", "out.fits")
    assert fits.getheader("out.fits", 1)["NAXIS1"] == 0


@pytest.mark.parametrize(("strength", "unit"), [(0, "adu"), (1, None)])
def test_the_unit_goes_when_the_values_change(strength, unit):
    fits.writeto("in.fits", SKY, fits.Header({"BUNIT": "adu"}))
    enhance_file("in.fits", "out.fits", strength=strength)
    assert fits.getheader("out.fits").get("BUNIT") == unit


@pytest.mark.parametrize(
    ("cell", "cards"),
    [
        ([[200, 100], [100, 30]], {"BAYERPAT": "RGGB", "ROWORDER": "TOP-DOWN"}),
        ([[100, 200], [30, 100]], {"BAYERPAT": "RGGB", "XBAYROFF": 1}),
        ([[100, 30], [200, 100]], {"BAYERPAT": "GBRG"}),
        ([[100, 30], [200, 100]], {"BAYERPAT": "RGGB", "ROWORDER": "BOTTOM-UP"}),
    ],
)
def test_a_mosaic_converts_to_colour_and_stays_a_mosaic_in_fits(cell, cards):
    mosaic = np.tile(np.uint8(cell), (4, 5))
    fits.writeto("in.fits", mosaic, fits.Header(cards))
    enhance_file("in.fits", "out.png", strength=0)
    assert (load("out.png") == (200, 100, 30)).all()
    assert "mosaic again" in histeq("enhance", "--strength", 0, "in.fits", "out.fits").err
    assert (fits.getdata("out.fits") == mosaic).all()


def test_a_missing_pixel_of_a_mosaic_does_not_spread():
    mosaic = np.random.default_rng(0).random((8, 8), "f4")
    mosaic[3, 3] = np.nan
    fits.writeto("in.fits", mosaic, fits.Header({"BAYERPAT": "RGGB"}))
    enhance_file("in.fits", "out.fits")
    assert np.argwhere(np.isnan(fits.getdata("out.fits"))).tolist() == [[3, 3]]


def test_gzip_is_found_written_alike_and_converted():
    Path("in").mkdir()
    fits.writeto("in/a.fits.gz", SKY, fits.Header({"OBJECT": "M13"}))
    for to in ([], ["--to", "fits"], ["--to", "png"]):
        histeq("enhance", "-m", "ghe", *to, "in", "out")
    assert files_in("out") == ["a.fits", "a.fits.gz", "a.png"]
    packed = Path("out/a.fits.gz").read_bytes()
    assert packed[3:8] == bytes(5)  # no name, and no date
    assert gzip.decompress(packed) == Path("out/a.fits").read_bytes()
    assert fits.getheader("out/a.fits")["OBJECT"] == "M13"
    assert (fits.getdata("out/a.fits") == enhance(SKY, "ghe")).all()


def test_a_gzipped_output_is_updated_and_backed_up_by_its_record():
    fits.writeto("a.fits", SKY)
    output = Path("out/a.fits.gz")

    def status(*options):
        return histeq("enhance", *JSONL, *options, "a.fits", output).rows[0]["status"]

    statuses = [status(), status("--update"), status("--update", "-m", "ghe")]
    assert statuses == ["done", "skipped", "done"]
    assert files_in("out") == ["a.fits.gz"]
    output.write_bytes(gzip.compress(gzip.decompress(output.read_bytes())[:-1] + b"!"))
    status()
    assert files_in("out") == ["a.fits.gz", "a.fits.gz.~1~"]


def test_a_gzipped_output_that_was_cut_short_is_set_aside():
    fits.writeto("a.fits.gz", SKY)
    output = Path(enhance_file("a.fits.gz", "out/").output)
    damaged = output.read_bytes()[:-4]
    output.write_bytes(damaged)
    enhance_file("a.fits.gz", "out/", "ghe")
    assert Path(f"{output}.~1~").read_bytes() == damaged
