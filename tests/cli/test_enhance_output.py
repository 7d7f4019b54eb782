"""`histeq enhance` reports its progress, its figures and where the files went."""

import os
import pty
import subprocess
import termios
from pathlib import Path

import numpy as np
import pytest

from histeq_cli import measure
from tests.support import HISTEQ, JSONL, histeq, load, photo, save


def test_rows_hold_true_figures_and_no_infinity(album):
    save("in/blank.png", np.zeros((4, 4), np.uint8))
    rows = {Path(r["input"]).name: r for r in histeq("enhance", "in", "out", *JSONL).rows}
    expected = measure(load("in/d.png"), load("out/d.png"), "ambe,psnr,entropy,contrast")
    assert {key: rows["d.png"][key] for key in expected} == pytest.approx(expected)
    assert list(rows["d.png"].values())[:5] == ["in/d.png", "out/d.png", "done", "bhepl", None]
    assert rows["blank.png"]["psnr"] is None


def test_a_large_batch_shows_the_ten_that_changed_most_and_the_means():
    for number in range(40):  # ls makes these 0 and 255, so both levels move by this number
        save(f"in/{number}.png", np.uint8([[number, 255 - number]]))
    out = histeq("enhance", "in", "out", "-m", "ls").out
    listed = [line.split() for line in out.splitlines() if ".png" in line]
    assert listed == [[f"in/{number}.png", f"{number}.0"] for number in range(39, 29, -1)]
    assert "Mean of 40" in out
    assert not histeq("enhance", "in", "out", "-m", "ls", "-q").out


@pytest.mark.parametrize(
    ("pixels", "options", "is_told"),
    [
        (photo(), [], True),
        (photo(), ["-m", "bhepl"], False),
        (photo(), ["-q"], False),
        (photo()[..., [1, 1, 1]], [], False),
    ],
)
def test_a_terminal_is_pointed_to_auto_if_photographs_got_the_default(pixels, options, is_told):
    command = [*HISTEQ, "enhance", save("a.png", pixels), "b.png", *options]
    ours, theirs = pty.openpty()
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    os.write(theirs, b"end")
    assert (b"-m auto" in os.read(ours, 9999)) == is_told
    os.close(ours)
    os.close(theirs)
    assert not histeq("enhance", "a.png", "c.png", *options).err


def test_a_format_that_is_not_written_is_not_taken_for_a_slip(album):
    said = histeq("enhance", "in", "out", "--to", "pdf", code=2).err
    assert ("does not write PDF; it writes: " in said, "mean" in said) == (True, False)
    assert "did you mean 'png'" in histeq("enhance", "in", "out", "--to", "pngg", code=2).err


def test_a_terminal_gets_a_bar_and_never_an_image(album):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([*HISTEQ, "enhance", "in", "out"], stderr=theirs, stdout=subprocess.DEVNULL)
    assert b"0/4" in os.read(ours, 9999)
    refused = subprocess.run(
        [*HISTEQ, "enhance", "in/a.jpg", "-"], stdout=theirs, stderr=subprocess.PIPE
    )
    assert (refused.returncode, b"terminal" in refused.stderr) == (2, True)
    os.close(ours)
    os.close(theirs)


def test_the_end_says_where_the_files_went_and_what_was_left_out(album):
    Path("in/empty").mkdir()
    assert not histeq("enhance", "in", "in/out").err
    save("in/deeper/e.png")
    result = histeq("enhance", "in", "in/out")
    assert "add -r" in result.err
    legend, closing = result.out.splitlines()[-2:]
    assert legend.startswith("AMBE: brightness shift; PSNR:")
    assert closing.endswith("0 failed; written to in/out")
