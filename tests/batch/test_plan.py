"""Inputs whose outputs would clash fail before anything is written."""

import os
import shlex
from pathlib import Path

import pytest

from histeq_cli.batch import plan
from histeq_cli.batch.inputs.discovery import Source
from histeq_cli.batch.outputs.destination import Destination
from histeq_cli.batch.request import Request
from tests.batch.helpers import planned_statuses
from tests.support import files_in, histeq, save


def test_a_clash_fails_both_files_and_no_others(album):
    save("in/a.png")
    result = histeq("enhance", "in", "out", "--to", "png", code=1)
    assert result.err.count("clashes") == 2
    assert files_in("out") == ["b.png", "c.png", "d.png"]


@pytest.mark.parametrize("blind", [False, True])
def test_names_that_differ_in_case_clash_only_on_a_blind_disk(monkeypatch, blind):
    sources = [Source.named(str(save(name))) for name in ("x/a.png", "y/A.PNG")]
    exists = os.path.exists
    if blind:
        monkeypatch.setattr(
            os.path, "exists", lambda p: exists(Path(p).with_name(Path(p).name.lower()))
        )
    made = plan.make_plan(Request(), sources, Destination("folder", "out"), False)
    assert planned_statuses(made) == ["failed" if blind else "planned"] * 2


def test_a_clash_names_the_options_that_resolve_it():
    for name in ("a.TIF", "a.JPG", "a.bmp"):
        save(f"in/{name}")
    errors = histeq("enhance", "in", "out", "--to", "png", code=1).err.splitlines()
    remedies = [line.split(", add ")[1] for line in errors if "clashes" in line]
    assert remedies[0] == "--exclude '*.jpg' --exclude '*.tif'"
    for remedy in remedies:
        assert "1 done" in histeq("enhance", *shlex.split(remedy), "in", "out", "--to", "png").out
