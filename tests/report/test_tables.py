"""Each format of table keeps names as text and figures whole."""

import csv
import io
import json
import math

import pytest

from histeq_cli.metrics.catalogue import METRICS
from histeq_cli.report.terminal import TerminalTable
from tests.report.helpers import rendered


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


def test_every_metric_fits_80_columns_with_no_figure_cut():
    row = {"input": "/a/long" * 9 + "/name.png"} | dict.fromkeys(METRICS, 1234.5)
    text = rendered("table", [row], METRICS)
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("1234.50") == len(METRICS)
    assert "name.png" in text


@pytest.mark.parametrize("name", ["a.jpg", "x" * 40, "long/" * 9 + "a.jpg", "写真.jpg", "[b]a"])
@pytest.mark.parametrize("count", [1, 3, 6])
def test_a_table_printed_without_rich_is_the_one_that_rich_prints(monkeypatch, name, count):
    keys = list(METRICS)[-count:]
    rows = [{"input": name} | dict.fromkeys(keys, 1.5), {"input": "b"} | dict.fromkeys(keys, 99.0)]
    plain = rendered("table", rows, keys)
    monkeypatch.setattr(TerminalTable, "_printed_plainly", lambda *_: False)
    assert plain == rendered("table", rows, keys)
