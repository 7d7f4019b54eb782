"""Saved curves reload exactly, and a bad one names its fault."""

import pytest

from histeq_cli.curves.files import SavedCurve, parse_curve, to_csv, to_cube
from histeq_cli.curves.windowed import WindowedLook
from histeq_cli.errors import HisteqError
from histeq_cli.image.levels import LEVELS, snap_to_grid
from histeq_cli.image.look import Look
from histeq_cli.image.window import Window
from tests.curves.builders import HALF

ROOT = snap_to_grid(255 * (LEVELS / 255) ** 0.5)


def one_curve(curve, window=None):
    return WindowedLook(Look.of(curve), window)


@pytest.mark.parametrize("write", [to_csv, to_cube])
@pytest.mark.parametrize(
    "saved",
    [
        SavedCurve([one_curve(ROOT)]),
        SavedCurve([one_curve(ROOT, Window(-0.1, 1 / 3))], "value"),
        SavedCurve([one_curve(ROOT, Window(0, 255)), one_curve(LEVELS), one_curve(ROOT)], "rgb"),
        SavedCurve([one_curve(ROOT, Window.from_knots(1.07**LEVELS))], "linked"),
    ],
)
def test_a_curve_reloads_exactly(write, saved):
    again = parse_curve(write(saved))
    assert again.colour == saved.colour
    assert [(window, curve.tolist()) for curve, window in again.channels] == [
        (window, curve.tolist()) for curve, window in saved.channels
    ]


def test_the_stored_formats_as_documented():
    """Users keep these files, so this test may only ever grow."""
    assert to_csv(SavedCurve([one_curve(LEVELS / 2)])) == HALF
    rows = (f"{k},{k / 2},{c},{100 * c + 2 * k},rgb" for c in range(3) for k in range(256))
    full = parse_curve("\n".join(["level,value,channel,sample,color", *rows]))
    assert full.colour == "rgb"
    assert [each.window.ends for each in full.looks] == [(0, 510), (100, 610), (200, 710)]

    ours = "# histeq color value\n# histeq channels 1\n# histeq window0 5 9\n"
    cube = parse_curve(ours + "LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    assert (cube.colour, cube.looks[0].window.ends) == ("value", (5, 9))
    assert (cube.looks[0].look.curves == LEVELS / 2).all()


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
        ("LUT_1D_SIZE 3\n0 0 0\n1 1 1\n", "promises 3"),
    ],
    ids=range(8),
)
def test_a_bad_curve_names_its_fault(text, complaint):
    with pytest.raises(HisteqError, match=complaint):
        parse_curve(text)
