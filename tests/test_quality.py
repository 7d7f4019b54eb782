"""A small run of `benchmarks.quality`: no kind of picture is clearly worse than in a release."""

import os
from pathlib import Path

import pytest

from benchmarks.quality.kinds import list_kinds
from benchmarks.quality.scores import figures_of, run_versions
from benchmarks.quality.versions import at_commit, has_commit
from histeq_cli import enhance

PICTURES = Path(os.environ.get("HISTEQ_CORPUS", "no corpus")).resolve() / "quality"
PICTURES_PER_KIND = 12


@pytest.mark.skipif(not PICTURES.is_dir(), reason="set HISTEQ_CORPUS")
@pytest.mark.parametrize(
    ("method", "release"),
    [("auto", "97db8a3"), ("restore", "97db8a3"), ("relight", "97db8a3"), ("page", "7db94fc")],
)
def test_no_kind_is_behind_a_release(method, release):
    if not has_commit(release):
        pytest.skip("this clone lacks the history")
    kinds = list_kinds(PICTURES, "validate", PICTURES_PER_KIND)
    with at_commit(release) as earlier:
        versions = {"now": enhance, release: earlier}
        outcomes = [(k, run_versions(k, method, versions)) for k in kinds if method in k.methods]
    figures = [each for kind, of_kind in outcomes for each in figures_of(kind, method, of_kind)]
    assert figures
    assert [
        (each.kind.name, each.means) for each in figures if each.is_clearly_behind(release)
    ] == []
