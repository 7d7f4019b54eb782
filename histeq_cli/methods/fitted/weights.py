"""Load and save the weights of the three networks."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...image.levels import Array

SHIPPED = Path(__file__).with_name("weights.npz")


class Weights(NamedTuple):
    surround: Sequence[Array]  # see `surround.py`
    # Each of these holds its features' means and deviations, and then its layers.
    repair: Sequence[Array] = ()
    judge: Sequence[Array] = ()

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {
            f"{network}_{index}": array.astype(np.float16)
            for network, layers in self._asdict().items()
            for index, array in enumerate(layers)
        }
        np.savez_compressed(path, **arrays)


@cache
def load_weights(path: Path = SHIPPED) -> Weights:
    with np.load(path) as file:
        networks = (
            [file[name].astype(np.float32) for name in file.files if name.startswith(network)]
            for network in Weights._fields
        )
        return Weights(*networks)
