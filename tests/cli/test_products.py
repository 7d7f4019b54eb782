"""Curves and reports are written without loss to what was there."""

from pathlib import Path

import pytest

from tests.support import files_in, histeq, save


@pytest.mark.parametrize("line", ["curve -o x.csv", "curve -o x.cube", "compare --report x.html"])
def test_a_strangers_file_is_set_aside_once(line):
    name = line.split()[-1]
    Path(name).write_text("input,method\n")
    assert "1 backup" in histeq(*line.split(), "-m", "ghe", save("in.png")).err
    assert not histeq(*line.split(), "-m", "ghe", "-q", "in.png").err
    assert files_in(".") == ["in.png", name, f"{name}.~1~"]
    assert Path(f"{name}.~1~").read_text() == "input,method\n"


def test_an_edited_curve_is_kept():
    histeq("curve", save("in.png"), "-o", "x.csv")
    edited = Path("x.csv").read_text().replace("255,255", "255,250")
    Path("x.csv").write_text(edited)
    histeq("curve", "in.png", "-o", "x.csv")
    assert Path("x.csv.~1~").read_text() == edited


def test_a_report_replaces_another_and_says_that_it_was_written():
    for method in ("ghe", "ls"):
        said = histeq("compare", "--report", "x.html", "-m", method, save("in.png")).err
    assert "wrote the report x.html" in said
    assert files_in(".") == ["in.png", "x.html"]
