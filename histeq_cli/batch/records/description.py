"""Words a request for an output's record: as options, with digests in place of files."""

from collections.abc import Iterable

import numpy as np

from ...formats.fingerprint import digest
from ...formats.options import EncodeOptions
from ...image.window import Window
from ...tone.settings import Settings
from ...tone.windows.rule import Percentiles
from ..picks.pick import ORIGINAL
from ..request import Request

_MOST_WINDOWS_LISTED = 8


def describe(request: Request, encode_options: EncodeOptions) -> str:
    """Return the options that shape an output. Those at their defaults are left out."""
    options: dict[str, object] = (
        {"method": ORIGINAL} if request.keeps_original else _tone_options(request)
    )
    options |= {
        "split": request.split or None,
        "onto": None if request.keeps_original else request.settings.output_range,
        "depth": encode_options.depth,
        "quality": encode_options.quality,
        "smaller": encode_options.smaller or None,
    }
    return " ".join(
        f"--{name}" if value is True else f"--{name} {_as_text(value)}"
        for name, value in options.items()
        if value is not None
    )


def _tone_options(request: Request) -> dict[str, object]:
    settings, saved = request.settings, request.saved_curves
    options: dict[str, object] = {}
    if saved:
        windows = (each.window.samples for each in saved if each.window)
        options["curve"] = _digest([each.curve for each in saved], *windows)
    else:
        options["method"] = _method_with_defaults(settings)
    return options | {
        "color": settings.mode.name,
        "strength": None if settings.strength == 1 else settings.strength,
        "window": None if settings.window == "auto" else settings.window,
        "mask": settings.mask,
        "ignore": settings.ignore,
        "joint": request.joint or None,
        "smooth": request.smooth,
        "per-frame": request.per_frame or None,
    }


def describe_windows(windows: Iterable[Window | None]) -> str:
    """Return what follows the options, if any channel was read through a window."""
    listed = [_as_text(window) for window in windows if window]
    if len(listed) > _MOST_WINDOWS_LISTED:
        listed[_MOST_WINDOWS_LISTED:] = ["..."]
    return f" (window {', '.join(listed)})" if listed else ""


def _method_with_defaults(settings: Settings) -> str:
    """Spell out every parameter, as a later release may change a default."""
    values = {name: parameter.default for name, parameter in settings.method.parameters.items()}
    values |= settings.spec.params
    assigned = (f"{name}={_as_text(value)}" for name, value in values.items() if value is not None)
    return ":".join([settings.method.name, *assigned])


def _as_text(value: object) -> str:
    if isinstance(value, Window):
        ends = f"{_as_text(value.low)}:{_as_text(value.high)}"
        return f"{ends} uneven" if value.knots else ends
    if isinstance(value, Percentiles):
        return f"{_as_text(value.low)}%:{_as_text(value.high)}%"
    if isinstance(value, np.ndarray):
        return _digest(value)
    return str(value).removesuffix(".0")


def _digest(*arrays: object) -> str:
    return "#" + digest(*(np.ascontiguousarray(array).data for array in arrays))
