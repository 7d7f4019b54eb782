"""A preview shows what enhancing would do."""

import numpy as np

from histeq_cli import enhance
from tests.support import histeq, save, sheet_shows


def test_the_sheet_leaves_what_is_masked_as_it_was():
    ramp = np.linspace(100, 140, 384).astype(np.uint8)[np.newaxis].repeat(40, axis=0)
    mask = save("mask.png", np.uint8(ramp < 120) * 255)
    histeq("compare", save("a.png", ramp), "-m", "ls", "--mask", mask, "--sheet", "sheet.png")
    assert sheet_shows("sheet.png", enhance(ramp, "ls", mask=ramp < 120)[0])
