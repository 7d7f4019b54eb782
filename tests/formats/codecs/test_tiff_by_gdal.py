"""GDAL writes each kind of GeoTIFF, and histeq must read from it what GDAL reads."""

import json
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile

from histeq_cli import enhance_file
from histeq_cli.formats.files import decode
from histeq_cli.tone.channels import split_channels
from histeq_cli.tone.settings import Settings
from tests.support import EXAMPLES, load, needs, photo

pytestmark = needs("gdal_translate")

LOSSLESS = ["NONE", "LZW", "PACKBITS", "DEFLATE", "LZMA", "ZSTD"]
LERC = ["LERC", "LERC_DEFLATE", "LERC_ZSTD"]
SPARSE = "-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16 -co SPARSE_OK=TRUE"
LOWEST_FLOAT = float(np.finfo("f4").min)
NODATA = [
    *[("u1", 255), ("u2", 65535), ("i2", -32768), ("i2", -9999), ("u4", 2**32 - 1)],
    *[("i4", -(2**31)), ("f4", np.nan), ("f4", LOWEST_FLOAT), ("f4", -9999.9), ("f8", -1e300)],
]
HOLE = np.s_[10:34, 14:50]  # it covers two tiles wholly, and others in part


def translate(options, source="source.tif", target="in.tif"):
    subprocess.run(["gdal_translate", "-q", *options.split(), source, target], check=True)


def by_gdal(path, options=""):
    translate(f"-co INTERLEAVE=PIXEL {options}", path, "plain.tif")
    return np.atleast_3d(tifffile.imread("plain.tif", key=0))


def by_histeq(path):
    """The samples, and which pixels of the first band count."""
    picture = decode(Path(path).read_bytes())
    group = split_channels(picture.pages, Settings())[0][0]
    valid_mask = np.ones(group.pixels.shape[:2]) if group.valid_mask is None else group.valid_mask
    return picture.frames[0].image.samples, valid_mask > 0


def assert_read_alike(path="in.tif", tolerance=0):
    samples, valid_mask = by_histeq(path)
    np.testing.assert_allclose(samples.astype(float), by_gdal(path), rtol=0, atol=tolerance)
    np.testing.assert_array_equal(valid_mask, by_gdal(path, "-b mask")[..., 0] > 0)
    return valid_mask


def save_with_hole(dtype, nodata, bands=1):
    samples = photo(size=(50, 70))[..., :bands].astype(dtype)
    samples[HOLE] = nodata
    tifffile.imwrite("source.tif", samples.squeeze(), photometric="rgb" if bands == 3 else None)


# Each compression meets each layout, and each no-data value meets LERC and another compression.
@pytest.mark.parametrize(
    ("compression", "dtype", "nodata"),
    [
        (compressions[index % len(compressions)], *each)
        for index, each in enumerate(NODATA)
        for compressions in (LOSSLESS, LERC)
    ],
)
@pytest.mark.parametrize(("bands", "layout"), [(1, SPARSE), (3, "-co INTERLEAVE=BAND")])
def test_samples_and_no_data_are_read_and_written_as_by_gdal(
    compression, dtype, nodata, bands, layout
):
    save_with_hole(dtype, nodata, bands)
    translate(f"-co COMPRESS={compression} {layout} -a_nodata {nodata}")
    valid_mask = assert_read_alike()
    assert valid_mask.sum() == 50 * 70 - 24 * 36

    enhance_file("in.tif", "out.tif", "ls")
    np.testing.assert_array_equal(by_gdal("out.tif", "-b mask")[..., 0] > 0, valid_mask)


@pytest.mark.parametrize("compression", ["DEFLATE", "LERC", "LERC_ZSTD", "WEBP"])
@pytest.mark.parametrize("layout", ["", SPARSE])
@pytest.mark.parametrize("opacity", [255, 128])
def test_alpha_is_read_as_by_gdal(compression, layout, opacity):
    rgba = np.dstack([photo(size=(50, 70)), np.full((50, 70), opacity, "u1")])
    rgba[HOLE] = 0
    tifffile.imwrite("source.tif", rgba, extrasamples=["unassalpha"])
    translate(f"-co COMPRESS={compression} {layout}")
    assert not assert_read_alike().all()


@pytest.mark.parametrize(
    "options", ["JPEG", "JPEG -co PHOTOMETRIC=YCBCR", "WEBP", "LERC", f"JPEG {SPARSE}"]
)
def test_an_internal_mask_is_read_as_by_gdal(options):
    save_with_hole("u1", 0, bands=3)
    translate(f"--config GDAL_TIFF_INTERNAL_MASK YES -mask 1 -co COMPRESS={options}")
    assert not assert_read_alike(tolerance=2).all()


@pytest.mark.parametrize("labels", ["blue,green,red", "green,blue,red", "blue,green,red,undefined"])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_bands_are_the_colours_that_their_labels_say(labels, dtype):
    order = [{"red": 0, "green": 1, "blue": 2}.get(label, 1) for label in labels.split(",")]
    rgb = photo().astype(dtype) * (np.iinfo(dtype).max // 255)
    tifffile.imwrite("rgb.tif", rgb)
    tifffile.imwrite("source.tif", rgb[..., order], photometric=1, planarconfig="contig")
    translate(f"-colorinterp {labels}")

    for name in ("rgb", "in"):
        enhance_file(f"{name}.tif", f"{name}.png")
    expected = cv2.imread("rgb.png", cv2.IMREAD_UNCHANGED)[..., ::-1]
    assert (cv2.imread("in.png", cv2.IMREAD_UNCHANGED)[..., ::-1] == expected).all()

    enhance_file("in.tif", "out.tif")
    assert (by_gdal("out.tif")[..., :3] == expected[..., order[:3]]).all()
    bands = json.loads(subprocess.check_output(["gdalinfo", "-json", "out.tif"]))["bands"]
    assert ",".join(band["colorInterpretation"].lower() for band in bands) == labels


@pytest.mark.parametrize("quality", [50, 75])
def test_lossy_tiles_with_alpha_keep_about_their_size(quality):
    rgb = load(EXAMPLES / "chelsea.png")
    alpha = np.where(np.indices(rgb.shape[:2]).sum(axis=0) < 90, 0, 255).astype("u1")
    tifffile.imwrite("source.tif", np.dstack([rgb, alpha]), extrasamples=["unassalpha"])
    translate(f"-of COG -co COMPRESS=WEBP -co BLOCKSIZE=128 -co QUALITY={quality}")
    enhance_file("in.tif", "out.tif", strength=0.1)
    assert 0.75 < Path("out.tif").stat().st_size / Path("in.tif").stat().st_size < 1.3
