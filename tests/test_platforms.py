"""What other systems do differently, injected here."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile

from histeq_cli import HisteqError, enhance_file
from histeq_cli.batch import plan, update
from histeq_cli.batch.destination import Destination
from histeq_cli.batch.discovery import Source
from histeq_cli.batch.executors.pool import Pool
from histeq_cli.batch.job import Job
from histeq_cli.batch.task import Task
from histeq_cli.curves.files import parse_curve
from histeq_cli.formats.files import decode
from histeq_cli.runtime import threads
from tests.support import contents, files_in, histeq, photo, save

JOB = Job()


def status_of(entry):
    """A task is still to be done, and an outcome says why there is nothing to do."""
    return "planned" if isinstance(entry, Task) else entry.status


def test_windows_expands_wildcards_in_paths_alone(album, monkeypatch):
    Path("sitecustomize.py").write_text(
        "import os, sys, types, histeq_cli.cli.app as app, typer.core\n"
        "app.sys = types.SimpleNamespace(platform='win32')\n"
        "typer.core.os = types.SimpleNamespace(**vars(os) | {'name': 'nt'})\n"
    )
    env, before = os.environ | {"PYTHONPATH": os.getcwd()}, contents("in")
    monkeypatch.chdir("in")
    histeq("enhance", "--in-place", "*.*", "--exclude", "*.png", env=env)
    assert [name for name in album if contents(".")[name] != before[name]] == ["a.jpg", "c.tif"]


def test_a_locked_output_fails_by_its_own_name(monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    save("a.png"), save("out.png")
    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(HisteqError, match=r"cannot replace out\.png: it is open in another"):
        enhance_file("a.png", "out.png")
    assert files_in(".") == ["a.png", "out.png"]


def test_a_swapped_input_is_seen_even_if_no_date_shows_it(monkeypatch):
    def status():
        (entry,) = plan.make_plan([Source.named("a.png")], Destination("folder", "out"), JOB, True)
        return status_of(entry)

    enhance_file(save("a.png"), "out/")
    monkeypatch.setattr(update, "_last_change", lambda *_: 0)
    assert status() == "skipped"
    save("a.png", photo(1))
    assert status() == "planned"


def test_the_pool_stays_within_what_windows_can_wait_for(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert Pool(128)._size < 63


def test_one_thread_is_one_where_opencv_heeds_only_zero(monkeypatch):
    asked = []
    monkeypatch.setattr(threads, "_limit", 0)
    monkeypatch.setattr(cv2, "setNumThreads", asked.append)
    monkeypatch.setattr(cv2, "getNumThreads", lambda: 12)
    threads.limit_threads(1)
    assert (asked, threads.thread_count()) == ([0], 1)


@pytest.mark.parametrize("blind", [False, True])
def test_names_that_differ_in_case_clash_only_on_a_blind_disk(monkeypatch, blind):
    sources = [Source.named(str(save(name))) for name in ("x/a.png", "y/A.PNG")]
    exists = os.path.exists
    if blind:
        monkeypatch.setattr(
            os.path, "exists", lambda p: exists(Path(p).with_name(Path(p).name.lower()))
        )
    entries = plan.make_plan(sources, Destination("folder", "out"), JOB, False)
    assert [status_of(entry) for entry in entries] == ["failed" if blind else "planned"] * 2


def test_a_broken_tiff_does_not_fail_its_neighbours_on_other_threads():
    tifffile.imwrite("a.tif", np.zeros((60, 4, 4), "u1"), photometric="minisblack", metadata=None)
    whole = Path("a.tif").read_bytes()

    def reads(data):
        try:
            return len(decode(data).frames) == 60
        except HisteqError:
            return None

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(reads, [whole, whole[:-2000]] * 8)) == [True, None] * 8


def test_a_cube_that_overshoots_is_clipped():
    curve = parse_curve("LUT_1D_SIZE 2\n-0.02 -0.02 -0.02\n1.04 1.04 1.04\n").curves[0].curve
    assert curve[[0, 255]].tolist() == [0, 255]
