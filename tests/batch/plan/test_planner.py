"""Inputs whose outputs would clash fail before anything is written."""

import os
import shlex
from pathlib import Path

import pytest

from histeq_cli.batch.inputs.source import Source
from histeq_cli.batch.plan.destination import Destination
from histeq_cli.batch.plan.planner import make_plan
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
    made = make_plan(Request(), sources, Destination("folder", "out"), False)
    assert planned_statuses(made) == ["failed" if blind else "planned"] * 2


def test_a_clash_names_the_options_that_resolve_it():
    for name in ("a.TIF", "a.JPG", "a.bmp"):
        save(f"in/{name}")
    errors = histeq("enhance", "in", "out", "--to", "png", code=1).err.splitlines()
    remedies = [line.split(", add ")[1] for line in errors if "clashes" in line]
    assert remedies[0] == "--exclude '*.jpg' --exclude '*.tif'"
    for remedy in remedies:
        assert "1 done" in histeq("enhance", *shlex.split(remedy), "in", "out", "--to", "png").out


@pytest.mark.parametrize("dry", [[], ["--dry-run"]])
def test_a_sidecar_and_a_copy_that_would_have_one_name_clash(dry):
    save("in/a.jpg"), save("in/b.jpg")
    Path("in/a.jpg.json").write_text("one"), Path("in/a.png.json").write_text("another")
    errors = histeq("enhance", *dry, "-q", "--to=png", "--copy-others", "in", "out", code=1).err
    assert errors.splitlines() == [
        "histeq: in/a.jpg: its sidecar in/a.jpg.json clashes with in/a.png.json "
        "over out/a.png.json; rename one of them",
        "histeq: in/a.png.json: clashes with in/a.jpg.json over out/a.png.json; rename one of them",
    ]
    assert dry or files_in("out") == ["b.png"]


@pytest.mark.parametrize(("second", "code"), [("one", 0), ("another", 1)])
def test_two_sidecars_may_have_one_name_only_if_they_are_the_same(second, code):
    save("x/a.jpg"), save("y/a.png")
    Path("x/a.xmp").write_text("one"), Path("y/a.xmp").write_text(second)
    histeq("enhance", "x", "y", "out", code=code)
    assert files_in("out") == ([] if code else ["a.jpg", "a.png", "a.xmp"])
