import csv
import io
import json
import math
import os
import subprocess

import numpy as np
import pytest

from histeq_cli.metrics.catalogue import METRICS, Means
from histeq_cli.report.escaping import for_shell
from histeq_cli.report.plot import curve_plot
from histeq_cli.report.rows import Best, Column, best_first, mark_best, metric_columns
from histeq_cli.report.tables import open_table


def rendered(format, rows, keys=("ambe",)):
    out = io.StringIO()
    table = open_table(format, [Column("input", "File"), *metric_columns(keys)], out)
    for row in rows:
        table.add(row)
    table.end()
    return out.getvalue()


@pytest.mark.parametrize(
    ("format", "name", "expected"),
    [
        ("table", "[red]:smile:[/]\x1b[2J", r"[red]:smile:[/]\x1b[2J"),
        ("markdown", "a|*b*<i>[c](d)", r"| a\|\*b\*&lt;i&gt;\[c\](d) |"),
        ("latex", r"[a]_50%&\x{~}", r"{[}a{]}\_50\%\&\textbackslash{}x\{\textasciitilde{}\} &"),
    ],
)
def test_a_name_stays_text(format, name, expected):
    assert expected in rendered(format, [{"input": name, "ambe": 1.0}])


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "\t=a"])
def test_a_name_is_never_a_formula_but_a_negative_number_is_a_number(name):
    text = rendered("csv", [{"input": f'{name},"x"', "ambe": -1.5}])
    assert list(csv.reader(io.StringIO(text))) == [["input", "ambe"], [f'\'{name},"x"', "-1.5"]]


def test_json_is_strict():
    text = rendered("jsonl", [{"input": "a", "ambe": math.nan, "psnr": math.inf}], ["ambe", "psnr"])
    assert json.loads(text) == {"input": "a", "ambe": None, "psnr": None}


def test_the_best_is_marked_in_each_format():
    rows = [{"input": "a", "ambe": 2.0, "psnr": 9.0}, {"input": "b", "ambe": 1.0, "psnr": math.nan}]
    assert [row["input"] for row in best_first(rows, "ambe")] == ["b", "a"]
    marked = mark_best(rows, ["ambe", "psnr"])
    assert [isinstance(row["psnr"], Best) for row in marked] == [True, False]
    for format, mark in (("table", "*1.00"), ("markdown", "**1.00**"), ("latex", r"\textbf{1.00}")):
        assert mark in rendered(format, marked)


def test_every_metric_fits_80_columns_with_no_figure_cut():
    row = {"input": "/a/long" * 9 + "/name.png"} | dict.fromkeys(METRICS, 1234.5)
    text = rendered("table", [row], METRICS)
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("1234.50") == len(METRICS)
    assert "name.png" in text


def test_means_leave_out_what_is_not_finite():
    means = Means()
    for psnr in (10.0, math.inf, 20.0):
        means.add({"psnr": psnr, "cr": math.inf})
    assert means.scores == {"psnr": 15, "cr": math.inf}


@pytest.mark.parametrize("name", ["a b'c.png", "new\nline", "caf\udce9 '\\n\x011", "日本\u202e"])
def test_a_name_comes_through_a_shell_whole(name):
    quoted = for_shell(name)
    assert quoted.isprintable()
    assert subprocess.check_output(["bash", "-c", f"printf %s {quoted}"]) == os.fsencode(name)


def test_a_name_that_the_font_lacks_is_spelt_out():
    def drawn(title):
        return curve_plot(title, np.ones(256), np.ones(256), []).tobytes()

    assert drawn("日本.png") == drawn(r"\u65e5\u672c.png") != drawn("中文.png")
