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


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("enhnace in out", "did you mean 'enhance'?"),
        ("enhance in s3://bucket/out", "mount it as a folder"),
        ("enhance https://localhost/a.jpg out", "this is a URL"),
        ("compare in --report gs://bucket/a.html", "this is a URL"),
        ("enhance --strength 50 in out", "'50' is not a strength"),
    ],
)
def test_a_mistaken_word_is_named_and_makes_no_folder(album, line, hint):
    assert hint in histeq(*line.split(), code=2).err
    assert os.listdir() == ["in"]


def test_a_percentage_is_a_strength_and_only_the_last_method_counts(album):
    repeated = histeq("curve", "-m", "ls", "-m", "ghe", "--strength", "33.3%", "in")
    assert "only the last -m counts, which is ghe" in repeated.err
    assert repeated.out == histeq("curve", "-m", "ghe", "--strength", "0.333", "in").out
