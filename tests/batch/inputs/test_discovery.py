"""A run takes the files that were meant, in natural order."""

import os
import subprocess
import sys
from pathlib import Path
from unicodedata import normalize

import pytest

from histeq_cli.batch.inputs.paths import natural_key
from tests.support import contents, files_in, histeq, save


@pytest.mark.parametrize(
    "package", ["Photos Library.photoslibrary", "Old.APLIBRARY", "Cat Previews.lrdata"]
)
def test_an_applications_library_is_passed_over_unless_nothing_else_is_named(package):
    inside = save(f"pictures/{package}/originals/0/a.jpeg")
    beside, before = save("pictures/b.jpg"), contents("pictures")
    histeq("enhance", "-r", "--in-place", "pictures")
    histeq("enhance", "--in-place", inside, beside)
    changed = [name for name, data in contents("pictures").items() if data != before[name]]
    assert changed == ["b.jpg"]
    histeq("enhance", "-r", Path("pictures", package), "out")
    assert files_in("out") == ["originals/0/a.jpeg"]


@pytest.mark.parametrize(("on_disk", "typed"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_names_match_however_their_accents_are_composed(on_disk, typed):
    save(normalize(on_disk, "in/Privé/a.png")), save(normalize(on_disk, "in/été.png"))
    histeq("enhance", "-r", "--exclude", normalize(typed, "PRIVÉ"), "in", "out")
    histeq("enhance", "-r", "--include", normalize(typed, "?té.*"), "in", "included")
    assert files_in("out") == files_in("included") == [normalize(on_disk, "été.png")]
    save(normalize(typed, "other/été.png"))
    assert "1 scored" in histeq("metrics", "out", "other").out


def test_natural_order():
    assert sorted(["f10", "F2", "f003", "e99"], key=natural_key) == ["e99", "F2", "f003", "f10"]


def test_pipes_and_recycle_bins_from_a_glob_or_a_list(album):
    os.mkfifo("in/pipe.png")
    for name in ("#Recycle", "@recycle", "$RECYCLE.BIN", "#snapshot", "@Recently-Snapshot"):
        save(f"in/{name}/old.png")
    listed = "\n".join(str(path) for path in Path("in").rglob("*.*g")).encode()
    histeq("enhance", "-r", "in", "walked")
    for out, inputs in {"globbed": Path("in").iterdir(), "listed": ["--files-from", "-"]}.items():
        result = histeq("enhance", "-r", *inputs, out, stdin=listed, code=1)
        assert result.err == "histeq: in/pipe.png: not a file, but a pipe or a device\n"
    assert not [name for name in files_in(".") if "old" in name and not name.startswith("in/")]
    histeq("compare", "in/a.jpg", "in/pipe.png", code=1)
    histeq("enhance", "in/#snapshot", "meant")
    assert files_in("meant") == ["old.png"]
    script = f"{sys.executable} -m histeq_cli enhance <(cat in/b.png) substituted.png"
    subprocess.run(["bash", "-c", script], check=True)
    assert Path("substituted.png").read_bytes() == Path("walked/b.png").read_bytes()


def test_recursion_globs_loops_and_an_output_inside_the_input(album):
    for name in ("in/sub/e.PNG", "in/raw/f.png", "beside/g.png"):
        save(name)
    os.symlink("..", "in/sub/loop")
    os.symlink("..", "in/up")
    for _ in range(2):
        histeq("enhance", "-r", "in", "in/out", "--include", "*.png", "--exclude", "raw")
        assert files_in("in/out") == ["b.png", "d.png", "sub/e.PNG"]
