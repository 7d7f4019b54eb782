"""A picture keeps its meaning at another depth."""

import numpy as np
import pytest
import tifffile

from histeq_cli import UsageError, enhance, enhance_file
from tests.formats.builders import GEO, SCENE, tags_of
from tests.support import load, photo, save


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
