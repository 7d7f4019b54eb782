"""A newcomer's mistake gets the hint that fits it."""

import os

import pytest

from tests.support import histeq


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
