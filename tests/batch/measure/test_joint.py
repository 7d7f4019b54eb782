"""`--joint` counts many files as one picture."""

from pathlib import Path

import numpy as np
import pytest
import tifffile

from histeq_cli import enhance
from tests.support import contents, files_in, histeq, photo, tones


@pytest.mark.parametrize(
    ("dtype", "options", "saved_as"),
    [("u1", "--color rgb", "c.cube"), ("u2", "", "c.csv"), ("f4", "--color value", "c.csv")],
)
def test_joint_is_one_big_picture_and_its_saved_curve_repeats_it(dtype, options, saved_as):
    frames = [photo(n).astype(dtype) + 40 * n for n in range(3)]
    Path("in").mkdir()
    for number, frame in enumerate(frames):
        tifffile.imwrite(f"in/{number}.tif", frame, photometric="rgb")
    result = histeq("enhance", "--joint", "in", "joint", *options.split())
    assert ("own range" in result.err) == (dtype != "u1")
    expected = enhance(np.vstack(frames), color=(options or "luma").split()[-1])
    assert (np.vstack([tifffile.imread(f"joint/{n}.tif") for n in range(3)]) == expected).all()
    histeq("curve", "in", "-o", saved_as, *options.split())
    histeq("enhance", "--curve", saved_as, "in", "again")
    assert tones("again") == tones("joint")


def test_a_file_that_cannot_join_fails_rather_than_take_the_curve(album):
    result = histeq("enhance", "--joint", "--color", "rgb", "in/d.png", "in/b.png", "out", code=1)
    assert "in/b.png: it has 3 channel(s)" in result.err
    assert files_in("out") == ["d.png"]


def test_failing_fast_writes_nothing_on_a_curve_that_lacks_a_file(album):
    Path("in/z.png").touch()
    before = contents("in")
    histeq("enhance", "--joint", "--fail-fast", "--in-place", "in", code=1)
    assert contents("in") == before


def test_joint_recounts_files_whose_own_windows_differ():
    wide, narrow = (np.linspace(0, top, 3000, dtype="f4").reshape(50, 60) for top in (100, 10))
    tifffile.imwrite("1.tif", wide)
    tifffile.imwrite("2.tif", narrow)
    histeq("enhance", "--joint", "-m", "ghe", "1.tif", "2.tif", "out/")
    together = enhance(np.vstack([wide, narrow]), "ghe")
    found = np.vstack([tifffile.imread(f"out/{n}.tif") for n in (1, 2)])
    assert np.abs(found - together).max() < 0.1
