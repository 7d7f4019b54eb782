"""Files that are not pictures are counted, or copied with `--copy-others`."""

import os
from pathlib import Path

import pytest

from tests.batch.helpers import statuses
from tests.support import JSONL, contents, files_in, histeq, save

OTHERS = {"labels/a.txt": "0 0.5", "labels/empty.txt": "", "clip.mp4": "video", "README": "hello"}
DEBRIS = [".hidden", "Thumbs.db", "x.mp4.part", "a.jpg.~1~"]


@pytest.fixture(autouse=True)
def data_set():
    save("in/a.jpg"), os.mkdir("in/labels")
    for name, text in (OTHERS | dict.fromkeys([*DEBRIS, "a.xmp", "a.aae"], "x")).items():
        Path("in", name).write_text(text)


def test_one_line_counts_what_is_left_out():
    said = histeq("enhance", "-r", "in", "out").err
    assert "left out 4 other files (2 .txt, 1 .mp4, 1 with no extension); --copy-others" in said
    assert files_in("out") == ["a.jpg", "a.xmp"]
    for options in (["-q", "in", "out"], ["--in-place", "in"], ["--include=*.jpg", "in", "out"]):
        assert "other file" not in histeq("enhance", "-r", *options).err
    assert "other file" not in histeq("enhance", "-r", "--to", "png", "in", "in").err


@pytest.mark.parametrize("options", ["-j2", "--joint", "--smooth 3", "--split", "--strip"])
def test_they_are_copied_as_they_are(options):
    arguments = ["-r", "--copy-others", "--to", "png", *options.split(), "in", "out"]
    assert "5 done, 0 skipped, 0 failed; 4 copied" in histeq("enhance", *arguments).out
    copies = {name: data.decode() for name, data in contents("out").items() if name[:2] != "a."}
    assert copies == OTHERS
    assert "a.aae" not in files_in("out")
    assert statuses("--update", *arguments) == ["skipped"] * 5


def test_a_different_file_in_the_way_is_kept_even_under_overwrite():
    histeq("enhance", "--copy-others", "--exclude", "a.*", "in", "out/")
    Path("out/README").write_text("mine!")
    assert statuses("--copy-others", "-n", "in/README", "out/") == ["skipped"]
    rows = histeq("enhance", "--copy-others", "--update", "--overwrite", "in", "out", *JSONL).rows
    assert [(row["method"], row["status"], row["backup"]) for row in rows] == [
        ("bhepl", "done", None),
        ("copy", "skipped", None),
        ("copy", "done", os.path.join("out", "README.~1~")),
    ]
    assert contents("out")["README.~1~"] == b"mine!"


def test_it_needs_a_folder():
    assert "needs a folder" in histeq("enhance", "--copy-others", "--in-place", "in", code=2).err
