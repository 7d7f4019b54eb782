"""What phones and cameras save: it is read if it is whole, and all of it is kept or named."""

import re
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from histeq_cli import enhance_file
from histeq_cli.errors import HisteqError
from histeq_cli.formats.boxes import box
from histeq_cli.formats.codecs.jpeg import pixels
from histeq_cli.formats.files import decode
from histeq_cli.formats.heif_container import boxes_at
from tests.batch.test_limits import png_with
from tests.support import load, opened, photo, rewritten, saved

PICTURE = photo(size=(96, 128))
JPEGS = {
    "plain": saved(PICTURE, "JPEG", quality=95),
    "progressive": saved(PICTURE, "JPEG", quality=95, progressive=True),
    "restarts": saved(PICTURE, "JPEG", quality=95, restart_marker_rows=1),
}
FILM = box(b"ftyp", b"mp42") + np.random.default_rng(0).bytes(3000) + b"SEFT"
JUNK = bytes(range(1, 250, 5))
MANIFEST = box(b"jumb", box(b"jumd", b"c2pa" + bytes(12) + b"\3c2pa\0") + b"signed")
MOTION_XMP = (
    b'<rdf:RDF><rdf:Description GCamera:MotionPhoto="1" dc:title="Dusk">'
    b"<Container:Directory><rdf:Seq/></Container:Directory></rdf:Description></rdf:RDF>"
)


@pytest.fixture(params=["simplejpeg", "without it"])
def either_decoder(request, monkeypatch):
    if request.param == "without it":
        monkeypatch.setattr(pixels, "simplejpeg", None)


@pytest.mark.usefixtures("either_decoder")
@pytest.mark.parametrize("kind", JPEGS)
def test_a_jpeg_is_read_if_every_block_is_there(kind):
    data = JPEGS[kind]
    padded = re.sub(rb"\xff[\xd0-\xd7]", lambda marker: JUNK + marker[0], data)
    for flawed in (data[:-2], data[:-2] + FILM, data[:-2] + JUNK + data[-2:], padded):
        assert (decode(flawed).frames[0].image.samples == load(data)).all()
    assert "end marker" in decode(data[:-2]).notes[0]
    assert rewritten(data[:-2] + FILM)[0].endswith(FILM)
    assert np.abs(load(rewritten(data)[0]).astype(int) - load(data)).mean() < 1


@pytest.mark.usefixtures("either_decoder")
@pytest.mark.parametrize("kind", JPEGS)
@pytest.mark.parametrize("tail", [b"", b"\xff\xd9", bytes(9000), FILM], ids=range(4))
def test_a_jpeg_that_lacks_a_block_fails_whatever_follows(kind, tail):
    data = JPEGS[kind]
    cuts = [len(data) // 2, len(data) - 300] + [len(data) - 9] * (len(tail) < 3)
    cuts += [data.rindex(b"\xff\xd3")] if kind == "restarts" else []
    for cut in cuts:
        with pytest.raises(HisteqError, match="truncated"):
            decode(data[:cut] + tail)


def test_only_a_lone_smaller_picture_is_taken_for_a_preview():
    main, small, depth = JPEGS["plain"], saved(photo(), "JPEG"), saved(photo(colour=False), "JPEG")
    for kept in (main + FILM[:900], depth, small + depth):
        output, losses = rewritten(main + kept)
        assert (output.endswith(kept), losses) == (True, "")
    assert "preview" in rewritten(main + small)[1]
    assert "data after the picture" in rewritten(main + depth, strip=True)[1]


def riff_with(kind, content):
    data = saved(photo(), "WEBP", xmp=b"<x/>") + struct.pack("<4sI", kind, len(content)) + content
    return data[:4] + struct.pack("<I", len(data) - 8) + data[8:]


def gif_with(name, content):
    data = saved(photo(), "GIF")
    return data[:-1] + b"!\xff\x0b" + name + bytes([len(content)]) + content + b"\0;"


def jp2_with(more):
    data = saved(photo(), "JPEG2000")
    return data + more


SIGNED = {
    "JPEG": JPEGS["plain"][:2]
    + b"".join(
        b"\xff\xeb" + struct.pack(">H2sHI", len(part) + 10, b"JP", 7, n) + part
        for n, part in enumerate([MANIFEST, MANIFEST[:8] + b"signed"], 1)
    )
    + JPEGS["plain"][2:],
    "PNG": png_with(b"caBX", MANIFEST),
    "WebP": riff_with(b"C2PA", MANIFEST + bytes(len(MANIFEST) % 2)),
    "GIF": gif_with(b"C2PA_GIF\1\0\0", MANIFEST),
    "TIFF": saved(photo(), "TIFF", tiffinfo={52545: MANIFEST}),
    "AVIF": saved(photo(), "AVIF")
    + box(b"uuid", bytes.fromhex("d8fec3d61b0e483c92975828877ec481") + MANIFEST),
    "JPEG 2000": jp2_with(MANIFEST),
}


@pytest.mark.parametrize("format", SIGNED)
def test_a_signature_that_would_be_false_is_dropped_by_name(format):
    output, losses = rewritten(SIGNED[format])
    assert b"signed" not in output
    assert "C2PA" in losses


STRANGERS = {
    "safe chunk": png_with(b"myOn", b"strange!"),
    "unsafe chunk": png_with(b"myON", b"strange!"),
    "RIFF chunk": riff_with(b"MINE", b"strange!"),
    "extension": gif_with(b"MYOWNAPP1.0", b"strange!"),
    "JP2 box": jp2_with(box(b"mine", b"strange!")),
    "AVIF box": saved(photo(), "AVIF") + box(b"mine", b"strange!"),
    **{
        f"after {name}": saved(photo(), name) + b"strange!"
        for name in ("JPEG", "PNG", "WEBP", "GIF", "BMP", "PPM", "AVIF")
    },
}


@pytest.mark.parametrize("name", STRANGERS)
def test_what_is_unknown_is_kept_or_named(name):
    output, losses = rewritten(STRANGERS[name])
    assert (b"strange!" in output) != bool(losses)
    assert rewritten(STRANGERS[name], to="TIFF")[1]


@pytest.fixture
def heic():
    pillow_heif = pytest.importorskip("pillow_heif")
    pillow_heif.register_heif_opener()
    return lambda pixels=PICTURE, **options: saved(pixels, "HEIF", **options)


def test_a_motion_photo_keeps_its_video_or_stops_announcing_it(heic):
    source = heic(xmp=MOTION_XMP) + box(b"mpvd", FILM)
    output, losses = rewritten(source)
    assert (boxes_at(output)[-1], losses) == ((b"mpvd", FILM), "")
    output, losses = rewritten(source, to="JPEG")
    assert "video" in losses
    assert (
        opened(output).info["xmp"]
        == b'<rdf:RDF><rdf:Description dc:title="Dusk"></rdf:Description></rdf:RDF>'
    )


def test_a_stereo_group_is_named(heic):
    data = heic()
    start = data.index(b"meta") - 4
    size = int.from_bytes(data[start : start + 4])
    grouped = box(
        b"meta",
        data[start + 8 : start + size]
        + box(b"grpl", box(b"ster", struct.pack(">4x4I", 9, 2, 1, 1))),
    )
    moved = data[:start] + box(b"free", bytes(size - 8)) + data[start + size :] + grouped
    assert "stereo" in rewritten(moved)[1]


@pytest.mark.parametrize("quality", [35, 50, 70])
def test_heic_stays_about_its_size(heic, quality):
    source = heic(photo(size=(200, 300)), quality=quality)
    assert len(rewritten(source, method="bhepl")[0]) == pytest.approx(len(source), rel=0.25)


def test_a_large_heic_is_judged_by_patches_from_all_over(heic):
    pixels = photo(size=(900, 128))
    pixels[:450] = 90
    source = heic(pixels, quality=70)
    assert len(rewritten(source)[0]) == pytest.approx(len(source), rel=0.25)


def test_cmyk_keeps_its_resolution():
    source = saved(Image.fromarray(photo()).convert("CMYK"), "JPEG", dpi=(300, 300))
    assert opened(rewritten(source)[0]).info["dpi"] == (300, 300)


def test_lab_inside_jpeg_inside_tiff():
    lab = np.full((32, 32, 3), (180, 20, 30), np.uint8)
    Image.frombytes("LAB", (32, 32), lab.tobytes()).save("in.tif", compression="jpeg")
    enhance_file("in.tif", "out.tif", strength=0)
    assert np.abs(tifffile.imread("out.tif").astype(int) - lab).max() <= 2


def test_jpeg_2000_declares_its_alpha():
    output, _ = rewritten(saved(np.dstack([photo(), photo(colour=False)]), "PNG"), to="JPEG 2000")
    roles = dict(boxes_at(output, b"jp2h"))[b"cdef"]
    assert struct.unpack(">13H", roles) == (4, 0, 0, 1, 1, 0, 2, 2, 0, 3, 3, 1, 0)


def test_apples_png_is_refused_by_name():
    data = saved(photo(), "PNG")
    with pytest.raises(HisteqError, match="CgBI"):
        decode(data[:8] + b"\0\0\0\4CgBI" + bytes(8) + data[8:])
