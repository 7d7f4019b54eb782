"""`enhance --picks` gives each picture its own method."""

import os
from pathlib import Path

import numpy as np
import pytest
import tifffile

from tests.support import JSONL, contents, files_in, histeq, load, opened, photo, save


def run(rows, *arguments, code=0):
    Path("picks.csv").write_text(f"input,method,strength\n{rows}\n")
    return histeq("enhance", "--picks", "picks.csv", *arguments, code=code)


def test_each_picture_is_as_its_own_run_would_make_it(album):
    rows = (
        'in/a.jpg,AUTO,"0,25"\nin/b.png,qhelc,33.3 %\nin/c.tif,hs:reference=in/b.png\nin/z.png,ghe'
    )
    result = run(
        rows, "-m", "ghe", "-p", "gamma=0.01", "--strength", 0.5, "-j", 2, *JSONL, "in", "out"
    )
    methods = ["auto", "qhelc:gamma=0.01", "hs:reference=in/b.png", "ghe"]
    assert [row["method"] for row in result.rows] == methods
    assert "line 5: in/z.png matches no input" in result.err
    for name, method, strength in zip(album, methods, (0.25, 0.333, 0.5, 0.5), strict=True):
        histeq("enhance", "-m", method, "--strength", strength, f"in/{name}", "alone/")
    assert contents("out") == contents("alone")


def test_update_redoes_only_changed_picks_and_keeps_a_copy_that_could_be_the_users(album):
    def redone(rows):
        result = run(rows, "--update", *JSONL, "in", "out")
        return [row["input"] for row in result.rows if row["status"] == "done"]

    redone("in/a.jpg,original\nin/b.png,original\nin/c.tif,ghe")
    assert contents("out")["a.jpg"] == contents("in")["a.jpg"]
    assert redone("in/a.jpg,original\nin/b.png,Original\nin/c.tif,ghe") == []
    assert redone("in/a.jpg,original\nin/c.tif,original") == ["in/b.png", "in/c.tif"]
    assert files_in("out") == sorted([*album, "b.png.~1~"])

    save("in/a.jpg", photo(9))  # the copy is now all that is left of the old picture
    assert redone("in/a.jpg,original\nin/c.tif,original") == ["in/a.jpg"]
    assert "a.jpg.~1~" in files_in("out")


def test_an_original_keeps_its_pixels_where_it_cannot_be_copied():
    save("in/a.jpg", comment=b"secret")
    stack = np.arange(1000, 1600, dtype=np.uint16).reshape(2, 15, 20)
    tifffile.imwrite("in/deep.tif", stack, photometric="minisblack")
    rows = "in/a.jpg,original\nin/deep.tif,original"
    run(rows, "--strip", "in/a.jpg", "out/")
    assert (load("out/a.jpg") == load("in/a.jpg")).all()
    assert "comment" not in opened("out/a.jpg").info
    run(rows, "--split", "--to", "png", "in", "out")
    assert (load("out/deep-2.png") == stack[1]).all()
    assert b"--method original --split" in contents("out")["deep-2.png"]


def test_in_place_leaves_an_original_untouched(album):
    os.symlink("a.jpg", "in/link.jpg")
    before = contents("in")
    assert "clahe" in run("in/a.jpg,original\nin/b.png,clahe", "--in-place", "in").out
    assert [name for name in album if contents("in")[name] == before[name]] == ["a.jpg"]


@pytest.mark.parametrize(
    ("rows", "arguments", "complaint"),
    [
        (
            "\nin/a.jpg,orignal",
            "in out",
            "line 3: unknown method 'orignal'; did you mean 'original'",
        ),
        ("in/a.jpg,ghe\n./in/A.jpg,ls", "in out", "line 3: ./in/A.jpg is listed twice"),
        ("in/a.jpg,ghe,50", "in out", "line 2: '50' is not a strength"),
        ("in/a.jpg,hs:reference=no.png", "in out", "line 2: reference no.png: no such file"),
        ("in/a.jpg,ghe", "-p gama=1 in out", "parameter 'gama'"),
        ("in/a.jpg,ghe", "--joint in out", "leave out --joint"),
        ("in/a.jpg,ghe", "in/a.jpg -", "not a pipe"),
        ("a.jpg,original", "--in-place in", "no row matches"),
        ("a.jpg,original", "in out", "no row matches"),
        ("", "in out", "it lists no picture"),
        ("in/a.jpg,ghe\nin/z.jpg,original", "--in-place in", "needs every row to match"),
        ("in/a.jpg,original:x=1", "in out", "it takes no parameters"),
    ],
)
def test_wrong_usage_writes_nothing(album, rows, arguments, complaint):
    assert complaint in run(rows, *arguments.split(), code=2).err
    assert not os.path.exists("out")


def test_no_output_replaces_the_picks(album):
    Path("picks.png").write_text("input,method\nin/b.png,ghe")
    result = histeq("enhance", "--picks", "picks.png", "in/b.png", "picks.png", code=2)
    assert "this is an input" in result.err


def test_an_original_of_floats_is_not_clipped_on_its_way_to_integers():
    tifffile.imwrite("a.tif", np.linspace(-30, 390, 256, dtype="f4").reshape(16, 16))
    Path("picks.csv").write_text("input,method\na.tif,original\n")
    histeq("enhance", "--picks", "picks.csv", "--depth", 8, "a.tif", "a.png")
    assert load("a.png").ravel().tolist() == list(range(256))


@pytest.mark.parametrize(
    ("options", "is_told"),
    [([], False), (["--strip"], False), (["--split"], True), (["--to", "png"], False)],
)
def test_an_original_that_is_compressed_again_says_so(options, is_told):
    save("a.webp", quality=80, save_all=True, append_images=[opened(save("b.png", photo(1)))])
    assert ("compressed again" in run("a.webp,original", *options, "a.webp", "out/").err) == is_told


def test_under_the_method_original_only_the_listed_pictures_change(album):
    result = run("in/b.png,ghe\nin/c.tif,", "-m", "original", "--color", "linked", "in", "out")
    assert [name for name in album if contents("in")[name] != contents("out")[name]] == ["b.png"]
    assert b"--method ghe --color linked" in contents("out")["b.png"]
    assert "4 done, 0 skipped, 0 failed; 3 unchanged" in result.out
