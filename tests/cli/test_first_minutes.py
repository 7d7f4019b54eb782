import os
from pathlib import Path

import pytest

from tests.support import files_in, histeq, save


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("in out", "histeq enhance in out"),
        ("enhance in out --format png", "--to png"),
        ("enhance bhepl in out", "-m bhepl"),
        ("enhance auto in", "-m auto"),
        ("curve in/a.jpg c.csv", "-o c.csv"),
        ("metrics in/a.jpg in/b.png in/c.tif", "--include"),
        ("enhance -n --overwrite in out", "choose one"),
        ("enhance --in-place --update --strip in", "--strip"),
    ],
)
def test_a_slip_gets_the_hint_that_fits(album, line, hint):
    assert hint in histeq(*line.split(), code=2).err
    assert os.listdir() == ["in"]


def test_a_video_is_pointed_to_ffmpeg():
    Path("clip.mp4").write_bytes(b"\0\0\0\x20ftypisom" + bytes(99))
    assert "ffmpeg" in histeq("enhance", "clip.mp4", "out", code=1).err


def test_a_quoted_tilde_means_home():
    save("home/in/a.png"), save("home/mask.png")
    env = os.environ | {"HOME": os.path.abspath("home")}
    histeq("enhance", "--mask", "~/mask.png", "~/in", "-o", "~/out", env=env)
    assert (os.listdir(), files_in("home/out")) == (["home"], ["a.png"])


def test_the_end_says_where_the_files_went_and_what_was_left_out(album):
    Path("in/empty").mkdir()
    assert not histeq("enhance", "in", "in/out").err
    save("in/deeper/e.png")
    result = histeq("enhance", "in", "in/out")
    assert "add -r" in result.err
    legend, closing = result.out.splitlines()[-2:]
    assert legend.startswith("AMBE: brightness shift; PSNR:")
    assert closing.endswith("0 failed; written to in/out")


def test_parents_keeps_folders_and_stays_inside_the_destination(monkeypatch):
    paths = [save("work/a/1.png"), save("work/b/1.png"), save("c/1.png")]
    monkeypatch.chdir("work")
    listed = f"./a/1.png\nb/1.png\n../{paths[2]}\n".encode()
    histeq("enhance", "--parents", "--files-from", "-", "out", stdin=listed)
    assert files_in("out") == ["a/1.png", "b/1.png", "c/1.png"]


@pytest.mark.parametrize("command", ["enhance", "metrics", "methods"])
def test_help_shows_no_python_type(command):
    assert "<str>" not in histeq(command, "--help").out
