"""Rows are ranked, and the best is marked."""

import math

from histeq_cli.report.rows import Best, best_first, mark_best
from tests.report.helpers import rendered


def test_the_best_is_marked_in_each_format():
    rows = [{"input": "a", "ambe": 2.0, "psnr": 9.0}, {"input": "b", "ambe": 1.0, "psnr": math.nan}]
    assert [row["input"] for row in best_first(rows, "ambe")] == ["b", "a"]
    marked = mark_best(rows, {"ambe": "ambe", "psnr": "psnr"})
    assert [isinstance(row["psnr"], Best) for row in marked] == [True, False]
    for format, mark in (("table", "*1.00"), ("markdown", "**1.00**"), ("latex", r"\textbf{1.00}")):
        assert mark in rendered(format, marked)
