"""Camera raw files are developed, and never written."""

from pathlib import Path

import numpy as np
import pytest
import tifffile

from tests.support import files_in, histeq

pytest.importorskip("rawpy")


def test_raw_is_developed_as_shot_to_a_tiff_and_never_in_place():
    """A grey card at 18%, in light that gives red half the signal of green, and blue a quarter."""
    mosaic = np.tile(np.uint16([[900, 1800], [1800, 450]]), (32, 48))
    file_identity = [n for row in np.eye(3, dtype=int) for value in row for n in (value, 1)]
    tags = [
        (271, "s", 0, "Maker"),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50717, "I", 1, 10000),
        (50721, "2i", 9, file_identity),
        (50728, "2I", 3, (1, 2, 1, 1, 1, 4)),
    ]
    Path("in").mkdir()
    tifffile.imwrite("in/a.dng", mosaic, photometric="cfa", extratags=tags, metadata=None)
    histeq("enhance", "--strength", 0, "in", "out")
    assert files_in("out") == ["a.tif"]
    with tifffile.TiffFile("out/a.tif") as file:
        assert file.pages[0].tags["Make"].value == "Maker"
        assert file.asarray()[32, 48] / 65535 == pytest.approx([0.461] * 3, abs=0.01)
    assert "not in place" in histeq("enhance", "--in-place", "in", code=1).err
