"""Saved curves reload exactly, and a bad one names its fault."""

import io

import numpy as np
import pytest

from histeq_cli.curves.files import SavedCurve, parse_curve, read_curve, to_csv, to_cube
from histeq_cli.curves.saved import SavedChannel
from histeq_cli.curves.windowed import WindowedLook
from histeq_cli.errors import HisteqError
from histeq_cli.image.levels import LEVELS, snap_to_grid
from histeq_cli.image.look import Look
from histeq_cli.image.window import Window
from tests.curves.builders import HALF

ROOT = snap_to_grid(255 * (LEVELS / 255) ** 0.5)
MATRIX = np.array([[0.5, 0.75, -0.25], [0, 1, 0], [-0.125, 0, 1.125]])
MIXED = SavedCurve.of([WindowedLook(Look(np.array([ROOT] * 3), MATRIX), None)], "linked", None)


@pytest.mark.parametrize("write", [to_csv, to_cube])
@pytest.mark.parametrize(
    "saved",
    [
        SavedCurve([SavedChannel(ROOT)]),
        SavedCurve([SavedChannel(ROOT, Window(-0.1, 1 / 3))], "value"),
        SavedCurve(
            [SavedChannel(ROOT, Window(0, 255)), SavedChannel(LEVELS), SavedChannel(ROOT)], "rgb"
        ),
        SavedCurve([SavedChannel(ROOT, Window.from_knots(1.07**LEVELS))], "linked"),
        MIXED,
    ],
)
def test_a_curve_reloads_exactly(write, saved):
    again = parse_curve(write(saved))
    assert again.colour == saved.colour
    for channel, expected in zip(again.channels, saved.channels, strict=True):
        assert channel.window == expected.window
        assert np.array_equal(channel.curve, expected.curve)
        assert np.array_equal(channel.weights, expected.weights)


def test_the_stored_formats_as_documented():
    """Users keep these files, so this test may only ever grow."""
    assert to_csv(SavedCurve([SavedChannel(LEVELS / 2)])) == HALF
    rows = (f"{k},{k / 2},{c},{100 * c + 2 * k},rgb" for c in range(3) for k in range(256))
    full = parse_curve("\n".join(["level,value,channel,sample,color", *rows]))
    assert full.colour == "rgb"
    assert [each.window.ends for each in full.channels] == [(0, 510), (100, 610), (200, 710)]

    ours = "# histeq color value\n# histeq channels 1\n# histeq window0 5 9\n"
    cube = parse_curve(ours + "LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    assert (cube.colour, cube.channels[0].window.ends) == ("value", (5, 9))
    assert (cube.channels[0].curve == LEVELS / 2).all()

    weights = ["0.5,0.75,-0.25", "0,1,0", "-0.125,0,1.125"]
    rows = (f"{k},{k},{c},rgb,{weights[c]}" for c in range(3) for k in range(256))
    as_csv = "\n".join(["level,value,channel,color,from_red,from_green,from_blue", *rows])
    comments = "".join(f"# histeq matrix {row.replace(',', ' ')}\n" for row in weights)
    for text in (as_csv, comments + "LUT_1D_SIZE 2\n0 0 0\n1 1 1\n"):
        ((look, _),), _ = parse_curve(text).as_looks(None)
        assert look(np.array([80.0, 160, 40])).tolist() == [150, 160, 35]


def test_a_named_colour_mode_drops_the_matrix():
    looks, colour = MIXED.as_looks("rgb")
    assert (colour, [each.look.matrix for each in looks]) == ("rgb", [None] * 3)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "header"),
        (HALF[:-10], "has 255"),
        (HALF + "3,4\n", "line 258: level 3 appears twice"),
        (HALF.replace("\n2,1\n", "\n2,one\n"), "line 4: 'one'"),
        (HALF.replace("\n2,1\n", "\n2,300\n"), "0..255"),
        (HALF.replace(".", ","), "more cells"),
        ("LUT_3D_SIZE 2\n", "3D"),
        (to_csv(MIXED).replace("0.75", "0.7", 1), "line 3: from_red.* must be the same"),
        (to_csv(MIXED).replace("0,1,0\n", ",,\n"), "a matrix needs three channels"),
        (to_cube(MIXED).replace("matrix 0 1 0", "matrix 0 1"), "needs 9 numbers, and has 8"),
        (to_cube(MIXED).replace("matrix 0 1 0", "matrix 0 99 0"), "-32..32"),
        ("LUT_1D_SIZE 3\n0 0 0\n1 1 1\n", "promises 3"),
    ],
    ids=range(12),
)
def test_a_bad_curve_names_its_fault(text, complaint):
    with pytest.raises(HisteqError, match=complaint):
        read_curve(io.BytesIO(text.encode())).as_looks(None)


@pytest.mark.parametrize("spelling", ["From {}", "FROM-{}", " from{} "])
def test_a_matrix_is_read_however_its_columns_are_retyped(spelling):
    text = to_csv(MIXED)
    for colour in ("red", "green", "blue"):
        text = text.replace(f"from_{colour}", spelling.format(colour.title()))
    assert to_csv(parse_curve(text)) == to_csv(MIXED)


def test_a_matrix_that_lacks_a_column_is_refused():
    with pytest.raises(HisteqError, match="no column from_green"):
        parse_curve(to_csv(MIXED).replace("from_green", "from g"))
