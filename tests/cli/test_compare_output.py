"""The table, the sheet and the report of `compare` say what was compared."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from histeq_cli import enhance
from histeq_cli.cli.compare_output import picks_command
from histeq_cli.cli.options import Compare
from tests.support import histeq, save, sheet_shows


def test_the_sheet_shows_the_enhanced_picture_and_never_replaces_an_input():
    ramp = np.tile(np.linspace(100, 140, 384).astype(np.uint8), (50, 1))
    histeq("compare", save("a.png", ramp), "-m", "ls", "--sheet", "sheet.png")
    assert sheet_shows("sheet.png", enhance(ramp, "ls")[0])
    assert sheet_shows("sheet.png", ramp[0])
    assert not sheet_shows("sheet.png", ramp[0] + 3)
    histeq("compare", "a.png", "--sheet", "a.png", code=2)
    histeq("curve", "a.png", "-o", "./a.png", code=2)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"strength": 0.5, "paths": ["in", "-x"]}, "--strength=0.5 in ./-x"),
        ({"ignore": 0, "color": "rgb", "recursive": True}, "--color=rgb --ignore=0 -r in"),
        (
            {"exclude": ["*.x", "y"], "paths": list("abcdef")},
            "--exclude=*.x --exclude=y a b c d e f",
        ),
        ({"files_from": "list", "null": True}, "--files-from=list -0 in"),
        ({"files_from": "-"}, "in/a.png b.png"),
    ],
)
def test_the_reports_command_repeats_the_options_that_matter(given, words):
    options = Compare()
    vars(options).update({"paths": ["in"], **given})
    Path("list").touch()
    command = shlex.split(picks_command(options, ["in/a.png", "b.png"]))
    assert command == f"histeq enhance --picks picks.csv -m original {words} enhanced/".split()


@pytest.mark.parametrize(
    ("arguments", "scope"),
    [("in", "Means of 4 images."), ("in --per-image", "4 images."), ("in/a.jpg", "1 image.")],
)
def test_the_table_says_what_its_rows_are_of(album, arguments, scope):
    assert histeq("compare", "-m", "ls", *arguments.split()).out.splitlines()[-1] == scope
