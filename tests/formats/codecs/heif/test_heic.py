"""A HEIC keeps its depth, colours and size, and what phones add is kept or named."""

import io
import struct

import imagecodecs
import numpy as np
import pytest

from histeq_cli.formats.codecs.boxes import box
from histeq_cli.formats.codecs.heif.container import boxes_at
from tests.formats.builders import DECLARED, KINDS, PICTURE, VIDEO, as_seen
from tests.support import load, opened, photo, rewritten, saved

MOTION_XMP = (
    b'<rdf:RDF><rdf:Description GCamera:MotionPhoto="1" dc:title="Dusk">'
    b"<Container:Directory><rdf:Seq/></Container:Directory></rdf:Description></rdf:RDF>"
)


@pytest.mark.parametrize("scale", [1, 257])
def test_heic(scale):
    heif = pytest.importorskip("pillow_heif")
    pixels = KINDS["RGBA"].astype(np.min_scalar_type(255 * scale)) * scale
    output, _ = rewritten(rewritten(bytes(imagecodecs.png_encode(pixels)), to="HEIC")[0])
    image = heif.open_heif(io.BytesIO(output), convert_hdr_to_8bit=False)
    assert image.info["bit_depth"] == (8 if scale == 1 else 12)
    assert np.abs(np.asarray(image) / scale - KINDS["RGBA"]).max() < 0.1


def test_heic_takes_the_colour_tag():
    pillow_heif = pytest.importorskip("pillow_heif")
    output, _ = rewritten(DECLARED["P3 in AVIF"][0], to="HEIC", quality=90)
    assert pillow_heif.open_heif(output).info["nclx_profile"]["color_primaries"] == 12
    assert as_seen(rewritten(output, to="JPEG")[0]) == pytest.approx((213, 115, 42), abs=4)


@pytest.fixture
def heic():
    pillow_heif = pytest.importorskip("pillow_heif")
    pillow_heif.register_heif_opener()
    return lambda pixels=PICTURE, **options: saved(pixels, "HEIF", **options)


def test_a_motion_photo_keeps_its_video_or_stops_announcing_it(heic):
    source = heic(xmp=MOTION_XMP) + box(b"mpvd", VIDEO)
    output, losses = rewritten(source)
    assert (boxes_at(output)[-1], losses) == ((b"mpvd", VIDEO), "")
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


def test_a_heic_from_the_slow_preset_keeps_its_size_when_written_by_the_fast_one(heic):
    # Grain is where the presets differ most, and this picture is large enough to be sampled.
    grain = np.random.default_rng(0).normal(0, 4, (600, 600, 1))
    source = heic((photo(size=(600, 600)) + grain).astype(np.uint8), quality=50)
    assert len(rewritten(source, method="bhepl")[0]) == pytest.approx(len(source), rel=0.15)


def test_smaller_uses_the_slow_preset(heic):
    pixels = photo(size=(200, 300))
    output, _ = rewritten(saved(pixels, "PNG"), to="HEIC", quality=60, smaller=True)
    expected = heic(pixels, quality=60, chroma="444", enc_params={"preset": "slow"})
    assert np.array_equal(load(output), load(expected))


@pytest.mark.parametrize("quality", [None, 60])
def test_smaller_makes_a_smaller_heic(heic, quality):
    source = heic(photo(size=(200, 300)), quality=60)
    usual, _ = rewritten(source, quality=quality)
    smaller, _ = rewritten(source, quality=quality, smaller=True)
    assert len(smaller) < len(usual)
