"""Each picture of a Takeout export gets its own JSON and video, and no other's."""

import json
import os
from pathlib import Path

import pytest

from histeq_cli.batch.sidecars.finder import SidecarFinder
from tests.support import contents, files_in, histeq, save

CUT = "x" * 46


def found(picture, files):
    """The names of the picture's sidecars, among files that are given with their titles."""
    for name, title in files.items():
        Path(name).write_text(json.dumps({"title": title} if title else {}))
    return sorted(os.path.basename(each.path) for each in SidecarFinder()(picture))


@pytest.mark.parametrize(
    ("picture", "files", "expected"),
    [
        (f"{CUT}y(1).jpg", {f"{CUT}.json": "", f"{CUT}(1).json": ""}, [f"{CUT}(1).json"]),
        (f"{CUT}y(1).jpg", {f"{CUT}.json": f"{CUT}y.jpg"}, []),
        (f"{CUT}y(1).jpg", {f"{CUT}.json": f"{CUT}y(1).jpg"}, [f"{CUT}.json"]),
        (f"{CUT}y.jpg", {f"{CUT}.json": f"{CUT}y and more.jpg"}, [f"{CUT}.json"]),
        (f"{CUT}_.jpg", {f"{CUT}.json": f"{CUT}?.jpg"}, [f"{CUT}.json"]),
        (f"{CUT}z.jpg", {f"{CUT}.json": f"{CUT}y.jpg"}, []),
        ("a-edited.jpg", {"a.jpg.json": ""}, ["a.jpg.json"]),
        ("a-edited.jpg", {"a.jpg.json": "", "a-edited.jpg.json": ""}, ["a-edited.jpg.json"]),
        ("a-bearbeitet(1).jpg", {"a.jpg.json": "", "a.jpg(1).json": ""}, ["a.jpg(1).json"]),
        (f"{CUT[:43]}-edi.jpg", {f"{CUT[:43]}.jp.json": ""}, [f"{CUT[:43]}.jp.json"]),
        ("a-edi.jpg", {"a.jpg.json": ""}, []),
        ("PXL_1.MP.jpg", {"PXL_1.MP": "", "PXL_1(1).MP": ""}, ["PXL_1.MP"]),
        ("PXL_1.MP(1).jpg", {"PXL_1.MP": "", "PXL_1(1).MP": ""}, ["PXL_1(1).MP"]),
        ("PXL_1.MP~2.jpg", {"PXL_1.MP": "", "PXL_1.MP~2": ""}, ["PXL_1.MP~2"]),
    ],
)
def test_whose_it_is(picture, files, expected):
    assert found(picture, files) == expected


def test_converting_in_the_same_folder_replaces_no_json():
    for number in ("", "(1)"):
        save(f"in/{CUT}y{number}.jpg")
        Path(f"in/{CUT}{number}.json").write_text(f"place{number}")
    before = contents("in")
    histeq("enhance", "--to", "png", "in", "in")
    assert {name: data for name, data in contents("in").items() if ".png" not in name} == before


def test_an_edit_and_a_video_take_the_new_names():
    save("in/a-edited.jpg"), save("in/b.MP.jpg")
    Path("in/a.jpg.json").write_text("date"), Path("in/b.MP").write_text("video")
    assert not histeq("enhance", "--to", "png", "in", "out").err
    assert files_in("out") == ["a-edited.png", "a.png.json", "b.MP", "b.MP.png"]
