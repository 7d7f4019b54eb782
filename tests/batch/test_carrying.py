"""An output has the sidecars that are true of it, and no others."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from histeq_cli import enhance, enhance_file
from tests.support import contents, files_in, histeq, load, photo, save

SIDECARS = ["a.tfw", "a.prj", "a.tif.aux.xml", "a.tif.xmp", "A.MOV"]


@pytest.mark.parametrize("source", ["new/a.tif", "-"])
def test_the_sidecars_of_a_replaced_picture_go_aside_with_it(source):
    save("out/a.tif", photo(1)), save("new/a.tif", photo(2))
    for name in SIDECARS:
        Path("out", name).write_text(name)
    piped = Path("new/a.tif").read_bytes() if source == "-" else b""
    assert "6 backups" in histeq("enhance", "-q", source, "out/a.tif", stdin=piped).err
    assert files_in("out") == sorted(["a.tif", *(f"{name}.~1~" for name in ["a.tif", *SIDECARS])])


def test_sidecars_stay_while_they_describe_the_picture_or_serve_another():
    enhance_file(save("in/a.tif"), "out/")
    for name in ("a.tfw", "a.xmp"):
        Path("out", name).write_text(name)
    assert not enhance_file("in/a.tif", "out/", "ghe").notes
    shutil.copy("in/a.tif", "out/a.nef")
    notes = enhance_file(save("in/a.tif", photo(5)), "out/").notes
    assert files_in("out") == ["a.nef", "a.tfw.~1~", "a.tif", "a.tif.~1~", "a.xmp"]
    assert any("left out/a.xmp" in note for note in notes)


def test_a_world_file_does_not_outlive_the_turning_of_its_picture():
    save("a.tif", tiffinfo={274: 6})
    Path("a.tfw").write_text("1\n0\n0\n-1\n5\n4\n")
    histeq("enhance", "--in-place", "--strip", "a.tif")
    assert files_in(".") == ["a.tfw.~1~", "a.tif"]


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
