"""Curves and reports are written without loss to what was there."""

from pathlib import Path

import pytest

from tests.support import files_in, histeq, save


@pytest.mark.parametrize("line", ["curve -o x.csv", "curve -o x.cube", "compare --report x.html"])
def test_another_kind_of_file_is_set_aside_and_one_of_the_same_kind_is_replaced(line):
    name = line.split()[-1]
    Path(name).write_text("input,method\n")
    assert "1 backup" in histeq(*line.split(), "-m", "ghe", save("in.png")).err
    assert not histeq(*line.split(), "-m", "ls", "in.png").err
    assert files_in(".") == ["in.png", name, f"{name}.~1~"]
    assert Path(f"{name}.~1~").read_text() == "input,method\n"
