import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import FAULTY, photo, save, with_plugin

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

_CORPUS = os.environ.get("HISTEQ_CORPUS") and Path(os.environ["HISTEQ_CORPUS"]).resolve()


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
