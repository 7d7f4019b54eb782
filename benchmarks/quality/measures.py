"""Define the ways in which one result is scored. Errors are in levels of 255."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from histeq_cli.image.levels import Array

from .steering import Steered

_NOTICEABLE_CHANGE = 10
_WHITE_PAPER = 240
_INK_PERCENTILE = 2
_SHADE_SHARE = 0.4  # the darkest pixels of a backlit picture stand for its shade


class Case(NamedTuple):
    name: str
    found: Array
    wanted: Array | None = None
    steered: Steered | None = None  # the same picture, with something added to it


class Outcome(NamedTuple):
    case: Case
    result: Array
    steered_result: Array | None = None


class Measure(NamedTuple):
    title: str
    score: Callable[[Outcome], float]
    more_is_better: bool
    tolerance: float  # a mean may be this much worse, which is about what refitting moves it by

    def shortfall(self, figure: float, earlier: float) -> float:
        return earlier - figure if self.more_is_better else figure - earlier


def rmse(one: Array, other: Array) -> float:
    return float(np.sqrt(np.mean((one.astype(np.float32) - other) ** 2)))


def _grey(picture: Array) -> Array:
    return cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)


def _change(outcome: Outcome) -> float:
    return rmse(outcome.result, outcome.case.found)


def _is_moved(outcome: Outcome) -> float:
    return 100.0 * (_change(outcome) > _NOTICEABLE_CHANGE)


def _error(outcome: Outcome) -> float:
    return rmse(outcome.result, outcome.case.wanted)


def _psnr(outcome: Outcome) -> float:
    return float(20 * np.log10(255 / max(_error(outcome), 1)))


def _tint(outcome: Outcome) -> float:
    return float(np.ptp(outcome.result, axis=2).mean())


def _steering(outcome: Outcome) -> float:
    return outcome.case.steered.difference(outcome.steered_result, outcome.result)


def _shade_level(outcome: Outcome) -> float:
    before = _grey(outcome.case.found)
    return float(_grey(outcome.result)[before <= np.quantile(before, _SHADE_SHARE)].mean())


def _white_share(outcome: Outcome) -> float:
    return 100 * float((outcome.result.min(axis=2) > _WHITE_PAPER).mean())


def _ink_level(outcome: Outcome) -> float:
    return float(np.percentile(_grey(outcome.result), _INK_PERCENTILE))


CHANGE = Measure("change", _change, False, 0.5)
MOVED = Measure("% moved", _is_moved, False, 2)
REPAIRED = Measure("% repaired", _is_moved, True, 5)
ERROR = Measure("error", _error, False, 0.5)
PSNR = Measure("dB", _psnr, True, 0.3)
TINT = Measure("tint", _tint, False, 1)
STEERING = Measure("steered by", _steering, False, 1)
SHADE_LEVEL = Measure("shade's level", _shade_level, True, 3)
WHITE_SHARE = Measure("% white", _white_share, True, 6)
INK_LEVEL = Measure("ink's level", _ink_level, False, 8)
