import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile

from histeq_cli import enhance
from tests.support import contents, files_in, histeq, load, needs, photo, save, tones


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


def test_smoothing_takes_files_in_natural_order_as_it_takes_a_stream():
    frames = [save(f"in/f{n}.pgm", photo(n, colour=False)) for n in range(1, 12)]
    histeq("enhance", "--smooth", 4, "--strip", *sorted(frames), "out")
    video = b"".join(path.read_bytes() for path in frames)
    steadied = histeq("enhance", "--smooth", 4, "-", "-", stdin=video).stdout
    assert steadied == b"".join(Path("out", path.name).read_bytes() for path in frames)
    assert steadied != histeq("enhance", "-", "-", stdin=video).stdout


def test_a_file_that_cannot_join_fails_rather_than_take_the_curve(album):
    result = histeq("enhance", "--joint", "--color", "rgb", "in/d.png", "in/b.png", "out", code=1)
    assert "in/b.png: it has 3 channel(s)" in result.err
    assert files_in("out") == ["d.png"]


def test_failing_fast_writes_nothing_on_a_curve_that_lacks_a_file(album):
    Path("in/z.png").touch()
    before = contents("in")
    histeq("enhance", "--joint", "--fail-fast", "--in-place", "in", code=1)
    assert contents("in") == before


def test_a_joint_update_notices_that_a_file_has_left(album):
    histeq("enhance", "--joint", "in", "out")
    assert "4 skipped" in histeq("enhance", "--joint", "--update", "in", "out").out
    Path("in/a.jpg").unlink()
    assert "3 done" in histeq("enhance", "--joint", "--update", "in", "out").out


def test_a_curve_for_other_data_is_refused_or_remarked_on(album):
    save("deep.png", photo(colour=False) * np.uint16(20))
    histeq("curve", "deep.png", "-o", "deep.csv")
    histeq("curve", "in", "-o", "plain.csv")
    assert "other data" in histeq("enhance", "--curve", "deep.csv", "in/d.png", "x.png", code=1).err
    assert "--window" in histeq("enhance", "--curve", "plain.csv", "deep.png", "x.png").err
    histeq("enhance", "--curve", "deep.csv", "--strength", 0, "deep.png", "x.png")
    assert (load("x.png") == load("deep.png")).all()


@needs("ffmpeg")
def test_a_linked_cube_gives_the_same_picture_in_ffmpeg():
    save("dark.png", photo() // 3)
    histeq("curve", "-m", "auto", "dark.png", "-o", "look.cube")
    histeq("enhance", "--curve", "look.cube", "dark.png", "ours.png")
    assert (load("ours.png") == enhance(photo() // 3, "auto")).all()
    command = "ffmpeg -v error -i dark.png -vf lut1d=look.cube theirs.png"
    subprocess.run(command.split(), check=True)
    # ffmpeg rounds down where histeq rounds to the nearest.
    assert np.isin(load("ours.png").astype(int) - load("theirs.png"), (0, 1)).all()
