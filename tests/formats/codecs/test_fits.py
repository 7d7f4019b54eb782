"""The images in a FITS file are enhanced, and the rest of it is kept."""

from pathlib import Path

import numpy as np
import pytest

from histeq_cli import HisteqError, enhance, enhance_file
from tests.support import files_in, load, photo

fits = pytest.importorskip("astropy.io.fits")
SKY = photo(colour=False).astype(np.uint16) * 3 + 40000


def test_images_in_extensions_are_enhanced_and_the_rest_is_kept_with_true_sums():
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1.5, 2])])
    units = [
        fits.PrimaryHDU(header=fits.Header({"OBJECT": "M13"})),
        fits.ImageHDU(SKY, fits.Header({"DATAMAX": 1}), name="SCI"),
        fits.ImageHDU(SKY % 4, name="DQ"),
        fits.CompImageHDU((SKY // 9).astype("i2"), name="PACKED"),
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
        assert (out["PACKED"].data == enhance((SKY // 9).astype("i2"), "ghe")).all()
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
