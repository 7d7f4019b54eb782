"""A border that looks like a fill value gets a hint."""

import numpy as np
import pytest
import tifffile

from histeq_cli import enhance_file
from histeq_cli.tone.windows.notes import probable_fill_value
from tests.tone.windows.builders import RANDOM, SIZE, extent


@pytest.mark.parametrize(("dtype", "fill"), [("u2", 0), ("f4", -9999), ("u2", 65535)])
def test_an_untagged_border_gets_a_hint(dtype, fill):
    scene = RANDOM.normal(25000, 400, SIZE).astype(dtype)
    tifffile.imwrite("whole.tif", scene)
    scene[:30] = fill
    tifffile.imwrite("in.tif", scene)
    assert f"--ignore {fill}" in enhance_file("in.tif", "a.jpg", "auto").notes[1]
    for notes in (
        enhance_file("whole.tif", "b.tif").notes,
        enhance_file("in.tif", "c.tif", ignore=fill).notes,
    ):
        assert "--ignore" not in " ".join(notes)


@pytest.mark.parametrize(("border", "found"), [(9700, 9700), (9900, None), (11300, 11300)])
def test_a_border_is_suspected_only_well_clear_of_the_scene(border, found):
    assert (
        probable_fill_value(extent(np.linspace(10000, 11000, 9000), np.full(1000, border))) == found
    )
