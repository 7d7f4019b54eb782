"""These settings and fixtures serve all the tests."""

import compileall
import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from histeq_cli.methods.local import tiles
from histeq_cli.metrics import spatial
from histeq_cli.tone import planes
from histeq_cli.tone.planes import eight_bit
from histeq_cli.tone.planes.general import GeneralPlane
from tests.support import FAULTY, cursed, histeq, photo, save, tones, with_plugin

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

# The workers have a core each, so the threads of one would only spin against the others.
threadpool_limits(1, user_api="blas")

_CORPUS = os.environ.get("HISTEQ_CORPUS") and Path(os.environ["HISTEQ_CORPUS"]).resolve()


def pytest_sessionstart(session):
    """Or else, where Python may write no bytecode, each run of the command would compile it."""
    if not hasattr(session.config, "workerinput"):
        compileall.compile_dir(session.config.rootpath / "histeq_cli", quiet=1)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def corpus():
    return _CORPUS or pytest.skip("HISTEQ_CORPUS is unset")


@pytest.fixture
def album():
    """The names of the pictures in the folder `in`."""
    names = ["a.jpg", "b.png", "c.tif", "d.png"]
    for seed, name in enumerate(names):
        save(f"in/{name}", photo(seed, colour=name != "d.png"))
    return names


@pytest.fixture
def faulty():
    """An environment in which the method `faulty` is installed, in the folder `site`."""
    return with_plugin("site", FAULTY, faulty="trial:faulty")


@pytest.fixture
def batch():
    for number in range(30):
        save(f"in/{number}.png", cursed() if number == 20 else photo(number))
    histeq("enhance", "-m", "ghe", "in", "expected")
    return tones("expected")


@pytest.fixture
def both_ways(monkeypatch):
    """A call's result when every picture counts as large, and when no short cut is taken."""

    def call(function):
        for module in (planes, eight_bit, tiles, spatial):
            monkeypatch.setattr(module, "LARGE_IMAGE_PIXELS", 1)
        quick = function()
        for module in (planes, eight_bit, tiles, spatial):
            monkeypatch.setattr(module, "LARGE_IMAGE_PIXELS", 1 << 60)
        monkeypatch.setattr(planes, "SixteenBitPlane", GeneralPlane)
        return quick, function()

    return call
