"""The work on one file reports how far it has come."""

import numpy as np
import tifffile

from histeq_cli import enhance_file
from histeq_cli.runtime import progress
from tests.arrays import deep


def test_a_stack_reports_its_progress_page_by_page(monkeypatch):
    tifffile.imwrite("stack.tif", np.stack([deep(False)] * 4), photometric="minisblack")
    seen = []
    monkeypatch.setattr(progress, "watcher", lambda state, _share: seen.append(state))
    enhance_file("stack.tif", "out.tif")
    for doing in ("reading", "enhancing", "writing"):
        states = {state.removeprefix(doing).strip() for state in seen if state.startswith(doing)}
        assert states == {"", "0%", "25%", "50%", "75%"}
