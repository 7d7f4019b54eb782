"""The search for a folder that exists always ends."""

import ntpath
from types import SimpleNamespace

import pytest

from histeq_cli.batch.outputs import disk


@pytest.mark.parametrize("root", ["Q:\\", "\\\\server\\share\\"])
def test_the_search_ends_at_the_root_of_a_missing_drive(root, monkeypatch):
    answers = iter([False] * 10)  # an endless search runs out of these
    path = SimpleNamespace(dirname=ntpath.dirname, isdir=lambda _: next(answers))
    monkeypatch.setattr(disk, "os", SimpleNamespace(path=path))
    assert disk.nearest_existing_folder(root + "photos\\out") == root
