"""An output has the sidecars that are true of it, and no others."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile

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


LONG = "x" * 50
XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="rdf"><rdf:Description
 xmlns:t="http://ns.adobe.com/tiff/1.0/" xmlns:xmp="http://ns.adobe.com/xap/1.0/"
 xmlns:crs="http://ns.adobe.com/camera-raw-settings/1.0/" xmp:Rating="4"{}>{}
</rdf:Description></rdf:RDF></x:xmpmeta>"""
EDITED_XMP = XMP.format(' t:Orientation="6" crs:Exposure="1"', "<crs:Look><crs:A/></crs:Look>")


@pytest.mark.parametrize(
    ("picture", "sidecar", "converted"),
    [
        ("a.jpg", "A.XMP", "a.XMP"),
        ("a.jpg", "a.jpg.xmp", "a.png.xmp"),
        ("a.jpg", "a.MOV", "a.MOV"),
        ("a.jpg", "A.RPB", "a.RPB"),
        ("a.jpg", "a_RPC.TXT", "a_RPC.TXT"),
        ("a.jpg", "a.jpg.json", "a.png.json"),
        ("a.jpg", "a.jpg.supplem.json", "a.png.supplemental-metadata.json"),
        ("a(1).jpg", "a.jpg(1).json", "a.png(1).json"),
        ("a(2).jpg", "a.jpg.supplemental-metadata(2).json", "a.png.supplemental-metadata(2).json"),
        (f"{LONG}.jpg", f"{LONG[:46]}.json", f"{LONG[:46]}.json"),
        (f"{LONG}(1).jpg", f"{LONG[:46]}(1).json", f"{LONG[:46]}(1).json"),
    ],
)
def test_a_sidecar_takes_the_new_name_and_another_method_leaves_no_backup(
    picture, sidecar, converted
):
    save(f"in/{picture}")
    Path("in", sidecar).write_text("content")
    for method in ("ghe", "bbhe"):
        histeq("enhance", "-m", method, "--to", "png", *Path("in").iterdir(), "out")
    assert files_in("out") == sorted([picture.replace(".jpg", ".png"), converted])
    assert Path("out", converted).read_text() == "content"


def test_recipes_strangers_and_what_strip_removes_stay_behind():
    save("in/a.jpg")
    for name in ("a.AAE", "a.mov", "a.jpg(1).json", "a.aux", "a.tab"):
        Path("in", name).write_text(name)
    notes = histeq("enhance", "--strip", "in", "out").err
    assert files_in("out") == ["a.jpg"]
    assert "left out a.AAE" in notes
    assert "left out a.mov" in notes
    assert "a.aux" not in notes


def test_update_notices_a_new_video():
    save("in/a.jpg")
    Path("in/a.mov").write_text("first")
    histeq("enhance", "in", "out")
    assert "0 done" in histeq("enhance", "--update", "in", "out").out
    Path("in/a.mov").write_text("other")
    histeq("enhance", "--update", "in", "out")
    assert (contents("out")["a.mov"], contents("out")["a.mov.~1~"]) == (b"other", b"first")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xmp_loses_only_what_is_false_of_the_output(encoding):
    save("in/a.tif", tiffinfo={274: 6})
    Path("in/a.xmp").write_text(EDITED_XMP, encoding)
    assert "without its development settings" in histeq("enhance", "in", "same").err
    assert Path("same/a.xmp").read_text(encoding) == XMP.format(' t:Orientation="6"', "")
    histeq("enhance", "--to", "bmp", "in", "turned")
    assert Path("turned/a.xmp").read_text(encoding) == XMP.format("", "")


def test_the_xmp_of_an_original_is_never_lost():
    save("a.tif", tiffinfo={274: 6})
    Path("a.xmp").write_text(EDITED_XMP)
    assert "serves another file" in histeq("enhance", "--overwrite", "a.tif", "a.bmp").err
    assert Path("a.xmp").read_text() == EDITED_XMP
    os.remove("a.bmp")
    histeq("enhance", "--in-place", "--strip", "a.tif")
    assert Path("a.xmp.~1~").read_text() == EDITED_XMP
    assert Path("a.xmp").read_text() == EDITED_XMP.replace(' t:Orientation="6"', "")


def test_a_mapinfo_table_names_the_output_and_erdas_overviews_go_aside():
    save("in/a.tif")
    table = '!table\n  File "{}"\n  Type "RASTER"\n'
    Path("in/a.tab").write_text(table.format("C:\\maps\\A.TIF"))
    Path("in/a.aux").write_text("EHFA_HEADER_TAG")
    histeq("enhance", "in/a.tif", "b.png")
    assert Path("b.tab").read_text() == table.format("b.png")
    histeq("enhance", "--in-place", "in")
    assert files_in("in") == ["a.aux.~1~", "a.tab", "a.tif"]


def test_each_band_has_its_own_nodata():
    nodata = np.array([0, 65535, 1])
    pixels = np.random.default_rng(0).integers(9000, 40000, (24, 32, 3), np.uint16)
    for band in range(3):
        pixels[band, :, band] = nodata[band]
    tifffile.imwrite("a.tif", pixels, photometric="rgb")
    band_xml = '<PAMRasterBand band="{}"><NoDataValue>{}</NoDataValue></PAMRasterBand>'
    xml = "".join(band_xml.format(band + 1, value) for band, value in enumerate(nodata))
    Path("A.TIF.AUX.XML").write_text(xml)
    histeq("enhance", "-m", "ghe", "a.tif", "b.tif")
    result = tifffile.imread("b.tif")
    assert (result[:3] == pixels[:3]).all()
    assert (result[3:] != nodata).all()
    assert Path("b.tif.AUX.XML").read_text() == xml
    histeq("enhance", "--depth", "8", "a.tif", "c.tif")
    assert ((tifffile.imread("c.tif") == 0) == (pixels == nodata)).all()
    assert Path("c.tif.AUX.XML").read_text().count("<NoDataValue>0<") == 3


@pytest.mark.parametrize(("output", "is_kept"), [("b.JPG", True), ("b.png", False)])
def test_xmp_names_a_file_type_only_while_that_is_true(output, is_kept):
    namespace = ' xmlns:p="http://ns.adobe.com/photoshop/1.0/"'
    typed = XMP.format(f'{namespace} p:SidecarForExtension="jpg"', "")
    Path("a.xmp").write_text(typed)
    enhance_file(save("a.jpg"), output)
    assert Path("b.xmp").read_text() == (typed if is_kept else XMP.format(namespace, ""))


def test_overwrite_does_not_cover_sidecars_and_a_dry_run_foresees_their_backups():
    save("in/a.jpg"), os.mkdir("out")
    for name in ("a.xmp", "a.MOV"):
        Path("in", name).write_text("new"), Path("out", name).write_text("mine")
    foreseen = histeq("enhance", "--overwrite", "--dry-run", "in", "out").err
    assert foreseen.count("would set the existing") == 2
    assert files_in("out") == ["a.MOV", "a.xmp"]
    histeq("enhance", "--overwrite", "in", "out")
    assert contents("out")["a.xmp.~1~"] == contents("out")["a.MOV.~1~"] == b"mine"


def test_strip_removes_an_earlier_runs_copies_and_names_what_stays():
    save("in/a.jpg")
    Path("in/a.jpg.json").write_text("latitude"), Path("in/a.mov").write_text("video")
    Path("in/a.xmp").write_text(EDITED_XMP)
    histeq("enhance", "in", "out")
    Path("out/a.mov").write_text("trimmed")
    assert histeq("enhance", "--strip", "--dry-run", "in", "out").err.count("would remove") == 2
    assert "a.mov stays despite --strip" in histeq("enhance", "--strip", "in", "out").err
    assert files_in("out") == ["a.jpg", "a.mov"]


def test_strip_removes_nothing_beside_the_input_or_a_users_own_copy():
    save("in/a.jpg")
    Path("in/a.xmp").write_text("caption")
    shutil.copytree("in", "library")
    histeq("enhance", "--strip", "in", "library")
    for _ in range(2):
        histeq("enhance", "--strip", "--overwrite", "in/a.jpg", "in/a.png")
    assert contents("library")["a.xmp"] == contents("in")["a.xmp"] == b"caption"
