"""A trial scores a method as enhancing and measuring would."""

import os

import numpy as np
import pytest

from histeq_cli import enhance, measure, method_names
from histeq_cli.batch.jobs.evaluation import FileToCompare, compare_file
from histeq_cli.batch.request import Request
from histeq_cli.methods.declaration import Method
from histeq_cli.methods.spec import parse_specs
from histeq_cli.metrics.catalogue import METRICS
from histeq_cli.tone.settings import Settings
from tests.support import JSONL, histeq, photo, save


def test_compare_gives_what_enhancing_and_measuring_does():
    grey = photo(colour=False)
    rows = histeq("compare", save("a.png", grey), "-m", "all", "--metrics", "all", *JSONL).rows
    assert [row["method"] for row in rows] == ["original", *method_names()]
    assert list(rows[0]) == ["method", *METRICS]
    for row in rows[1:]:
        expected = measure(grey, enhance(grey, row["method"]), "all")
        finite = {key: value for key, value in expected.items() if np.isfinite(value)}
        assert {key: row[key] for key in finite} == pytest.approx(finite, abs=1e-9), row["method"]
        assert row["ms"] > 0
    assert os.listdir() == ["a.png"]


def test_compare_scores_every_method_in_one_colour_mode():
    save("dark.png", photo() // 3)
    keys = "ambe,contrast,ssim"
    for color in ("luma", "linked"):
        asked = ["--color", color] * (color != "luma")
        *_, row = histeq(
            "compare", "dark.png", "-m", "auto", "--metrics", keys, *asked, *JSONL
        ).rows
        enhanced = enhance(photo() // 3, "auto", color=color if asked else None)
        expected = measure(photo() // 3, enhanced, keys, color=color)
        assert {key: row[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("key", "allowance"), [("loe", 0), ("ms", 0), ("ambe", 50_000)])
def test_a_local_method_runs_once(monkeypatch, key, allowance):
    runs, apply_local = [], Method.apply_local

    def counted(method, *arguments):
        runs.append(method.name)
        return apply_local(method, *arguments)

    monkeypatch.setattr(Method, "apply_local", counted)
    candidates = [Settings(spec) for spec in parse_specs(["clahe,relight"])]
    compare_file(Request(), candidates, [key], FileToCompare(str(save("a.png")), False, allowance))
    assert runs == ["clahe", "relight"]
