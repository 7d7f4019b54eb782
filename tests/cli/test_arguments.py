"""The files that options name are found, read and held to a size."""

import os
from pathlib import Path

import pytest

from histeq_cli import enhance
from tests.support import capped, files_in, histeq, load, save


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--curve /dev/zero a.png out", "8 MiB"),
        ("--curve rows.csv a.png out", "200,000 lines"),
        ("--files-from /dev/zero out", "128 KiB"),
        ("--mask /dev/zero a.png out", "not an image"),
    ],
)
def test_endless_side_files_are_refused(arguments, complaint):
    save("a.png")
    Path("rows.csv").write_text("level,value\n" + "1,1\n" * 10**6)
    assert complaint in histeq("enhance", *arguments.split(), preexec_fn=capped(1500), code=2).err


def test_a_reference_picture_reaches_the_method(album):
    histeq("enhance", "-m", "hs", "-p", "reference=in/c.tif", "in/d.png", "out.png")
    assert (load("out.png") == enhance(load("in/d.png"), "hs", reference=load("in/c.tif"))).all()


def test_a_quoted_tilde_means_home():
    save("home/in/a.png"), save("home/mask.png")
    env = os.environ | {"HOME": os.path.abspath("home")}
    histeq("enhance", "--mask", "~/mask.png", "~/in", "-o", "~/out", env=env)
    assert (os.listdir(), files_in("home/out")) == (["home"], ["a.png"])


def test_a_glob_that_matches_nothing_gets_a_note(album):
    assert "no file matches" in histeq("enhance", "--include", "images/*", "in", "out").err
    assert "no file matches" not in histeq("enhance", "--include", "*.jpg", "in", "out").err
