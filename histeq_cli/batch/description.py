"""Words the settings for an output's record: as options, with digests in place of files."""

from collections.abc import Iterable

import numpy as np

from ..formats.fingerprint import digest
from ..formats.options import EncodeOptions
from ..image.window import Window
from ..tone.settings import Settings
from ..tone.window import Percentiles


def describe(settings: Settings, saving: EncodeOptions) -> str:
    saved_curve = bool(settings.curves) and not settings.shares_curves
    options = {
        "curve": _digest(settings.curves, *(w.samples for w in settings.windows if w))
        if saved_curve
        else None,
        "method": None if saved_curve else _method(settings),
        "color": settings.mode.name,
        "strength": None if settings.strength == 1 else settings.strength,
        "window": None if settings.window == "auto" else settings.window,
        "mask": None if settings.mask is None else _digest(settings.mask),
        "ignore": settings.ignore,
        "joint": settings.joint or None,
        "smooth": settings.smooth,
        "onto": settings.onto,
        "depth": saving.depth,
        "quality": saving.quality,
        "smaller": saving.smaller or None,
    }
    given = (f"--{name} {_worded(value)}" for name, value in options.items() if value is not None)
    return " ".join(each.strip() for each in given)


def describe_windows(windows: Iterable[Window | None]) -> str:
    used = [_worded(window) for window in windows if window]
    return f" (window {', '.join(used[:8])}{', ...' * (len(used) > 8)})" if used else ""


def _method(settings: Settings) -> str:
    """With the defaults spelt out, as they may change."""
    method = settings.choice.method
    values = {name: each.default for name, each in method.parameters.items()}
    values |= settings.choice.params
    given = (f"{name}={_worded(value)}" for name, value in values.items() if value is not None)
    return ":".join([method.name, *given])


def _worded(value: object) -> str:
    if isinstance(value, Window):
        return f"{_worded(value.low)}:{_worded(value.high)}{' uneven' * bool(value.knots)}"
    if isinstance(value, Percentiles):
        return f"{_worded(value.low)}%:{_worded(value.high)}%"
    if isinstance(value, np.ndarray):
        return _digest(value)
    return "" if value is True else str(value).removesuffix(".0")


def _digest(*arrays: object) -> str:
    return "#" + digest(*(np.ascontiguousarray(each).data for each in arrays))
