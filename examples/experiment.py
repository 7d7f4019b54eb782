"""Compare a new method with five published ones, and write a paper's table and figure.

Run it as `python experiment.py [FOLDER]`. It writes table.tex and figure.pdf.
"""

import sys
from pathlib import Path

from histeq_cli import Curve, Histogram, compare, equalize, median_level, method, split


@method("ours", "DSIHE on the square root of the histogram")
def ours(hist: Histogram) -> Curve:
    return equalize(split(hist, at=median_level), reshape=lambda part: part.counts**0.5)


compare(
    sys.argv[1:] or Path(__file__).parent,
    ["ghe", "bbhe", "dsihe", "bhepl", "bpdfhe", ours],
    metrics=["ambe", "psnr", "sd_gain"],
    baseline=ours,
    table="table.tex",
    sheet="figure.pdf",
)
