"""Regions and sizes still describe the pixels after those are turned."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from histeq_cli.formats.metadata.regions import Turn, turn_xmp
from tests.support import histeq

XMP = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description
 xmlns:r="http://www.metadataworkinggroup.com/schemas/regions/"
 xmlns:a="http://ns.adobe.com/xmp/sType/Area#"
 xmlns:d="http://ns.adobe.com/xap/1.0/sType/Dimensions#"
 xmlns:m="http://ns.microsoft.com/photo/1.2/t/Region#">
<r:AppliedToDimensions d:w="160" d:h="80"/>
<r:Area a:x="0.25" a:w="0.2"><a:y>0.7</a:y><a:h>0.2</a:h></r:Area>
<m:Rectangle>0.15, 0.6, 0.2, 0.2</m:Rectangle>
</rdf:Description></rdf:RDF></x:xmpmeta>"""
EXIF_IFD, SUBJECT_AREA, WIDTH, HEIGHT = 0x8769, 0x9214, 0xA002, 0xA003


def save_face(name, orientation):
    pixels = np.full((80, 160, 3), 40, np.uint8)
    pixels[48:64, 24:56] = 200
    exif = Image.Exif()
    exif[0x112] = orientation
    exif.get_ifd(EXIF_IFD).update({SUBJECT_AREA: (40, 56, 32, 16), WIDTH: 160, HEIGHT: 80})
    if name.endswith("heic"):
        heif = pytest.importorskip("pillow_heif").from_bytes("RGB", (160, 80), pixels.tobytes())
        heif.save(name, exif=exif.tobytes(), xmp=XMP, quality=90)
    else:
        Image.fromarray(pixels).save(name, exif=exif, xmp=XMP, quality=90)
    Path(name + ".xmp").write_bytes(XMP)


def face_in(image):
    """Return the middle and the sides of the light patch."""
    rows, columns = np.nonzero(np.array(image.convert("L")) > 120)
    return columns.mean() + 0.5, rows.mean() + 0.5, np.ptp(columns) + 1, np.ptp(rows) + 1


def assert_describes(packet, image):
    def numbers(*names):
        return [float(re.search(name + rb'(?:="|>)([\d.]+)', packet)[1]) for name in names]

    x, y, width, height = np.divide(face_in(image), image.size * 2)
    assert numbers(b"d:w", b"d:h") == list(image.size)
    assert numbers(b"a:x", b"a:y", b"a:w", b"a:h") == pytest.approx([x, y, width, height], abs=0.01)
    corner = np.float64(re.search(rb"Rectangle>([^<]+)", packet)[1].split(b","))
    assert corner == pytest.approx([x - width / 2, y - height / 2, width, height], abs=0.01)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_tags_turn_with_the_pixels(orientation):
    save_face("a.heic", orientation), save_face("b.jpg", orientation)
    histeq("enhance", "-m", "ls", "a.heic", "a.jpg")
    with Image.open("a.jpg") as image:
        tags = image.getexif().get_ifd(EXIF_IFD)
        assert (tags[WIDTH], tags[HEIGHT]) == image.size
        assert tags[SUBJECT_AREA] == pytest.approx(face_in(image), abs=1)
        assert_describes(image.info["xmp"], image)
        assert_describes(Path("a.jpg.xmp").read_bytes(), image)
    histeq("enhance", "-m", "ls", "b.jpg", "b.bmp")
    with Image.open("b.bmp") as image:
        assert_describes(Path("b.bmp.xmp").read_bytes(), image)


def test_a_heic_that_is_copied_keeps_its_regions_as_it_keeps_its_rotation():
    save_face("a.heic", 6)
    histeq("enhance", "--strength", 0, "a.heic", "b.heic")
    assert b'a:x="0.25"' in Path("b.heic").read_bytes()
    assert Path("b.heic.xmp").read_bytes() == XMP


def test_regions_that_state_the_upright_size_are_not_turned_again():
    assert turn_xmp(XMP, Turn(6, upright_size=(160, 80))) == XMP


def test_a_sidecar_that_two_pictures_share_keeps_its_regions():
    Path("in").mkdir()
    save_face("in/a.heic", 6), save_face("in/a.jpg", 6)
    Path("in/a.heic.xmp").replace("in/a.xmp")
    histeq("enhance", "-m", "ls", "in/a.heic", "out/")
    assert b'a:x="0.25"' in Path("out/a.xmp").read_bytes()
