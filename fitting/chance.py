"""Choose at random."""

from collections.abc import Mapping
from typing import TypeVar

from numpy.random import Generator

Option = TypeVar("Option")


def pick(odds: Mapping[Option, float], random: Generator) -> Option:
    """Return one of the keys, each as often as its value says."""
    remaining = random.uniform(0, sum(odds.values()))
    for option, share in odds.items():  # noqa: B007
        remaining -= share
        if remaining < 0:
            break
    return option
