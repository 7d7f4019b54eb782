"""A picture is stored about once, within the bytes that the gallery allows it."""

import numpy as np

from histeq_cli.batch.evaluation import FileToCompare, compare_file
from histeq_cli.batch.request import Request
from histeq_cli.comparison.gallery import Gallery
from histeq_cli.methods.spec import parse_specs
from histeq_cli.tone.settings import Settings
from tests.support import save


def test_five_hundred_noisy_pictures_fit_and_only_local_results_are_stored():
    noise = np.random.default_rng(0).integers(0, 128, (600, 800, 3), np.uint8)
    names = [f"scans/{number}.tif" for number in range(500)]
    gallery = Gallery(names)
    candidates = [Settings(spec) for spec in parse_specs(["auto,ghe,agcwd,clahe"])]
    file = FileToCompare(str(save("a.tif", noise)), False, gallery.allowance(499))
    entry = compare_file(Request(), candidates, ["ambe"], file).entry
    assert [label for label, view in entry.views.items() if view["picture"]] == [
        "original",
        "clahe",
    ]

    for name in names:
        gallery.add(name, entry)
    assert list(gallery.entries) == names
    assert 500 * len(str(entry.views)) < 50_000_000
