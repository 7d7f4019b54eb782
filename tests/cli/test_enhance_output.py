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


def test_a_large_batch_shows_only_the_means():
    for number in range(40):
        save(f"in/{number}.png", photo(size=(4, 4)))
    out = histeq("enhance", "in", "out").out
    assert ".png" not in out
    assert "Mean of 40" in out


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
