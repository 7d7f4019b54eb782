"""Word a request for an output's record: as options, with digests in place of files.

Every field of the request, of its settings and of its encoding options is named unless it is at its
default, so a new option cannot be forgotten. `--update` compares this text.
"""

from collections.abc import Collection, Iterable
from dataclasses import MISSING, fields, replace

import numpy as np

from ..formats.fingerprint import digest
from ..formats.provenance import Record
from ..image.look import curves_of
from ..image.window import Window
from ..methods.declaration import LaterParam
from ..tone.settings import Settings
from ..tone.windows.rule import Percentiles
from .request import Request

_FIELDS_LEFT_OUT = {
    # These are worded apart, or field by field.
    *("spec", "colour", "saved_looks", "settings", "encode_options"),
    # These leave the output's content as it is.
    *("policy", "metrics", "max_pixels", "option_files", "find_sidecars"),
    # The output's name shows its format, and a stripped file has no record.
    *("format", "strip"),
    # The record has a digest of all the inputs that share their curves.
    *("selection_digest", "joint_looks"),
}
_OPTION_NAMES = {"output_range": "onto"}  # the others are named after their fields
# Existing records have these in this order, and must still match. Later options follow them.
_RELEASED_ORDER = (
    *("strength", "window", "mask", "ignore", "joint", "smooth", "per-frame", "split"),
    *("onto", "depth", "quality", "smaller"),
)
_CODE = "--code"  # the digest of a plugin's source
_MOST_WINDOWS_LISTED = 8
_FIRST_VERSION_WITH_MATRIX = (0, 4)


def describe(request: Request, unsaid: Collection[str] = ()) -> str:
    """Return the options that shape an output, without the parameters in ``unsaid``."""
    given = {
        _OPTION_NAMES.get(field.name, field.name.replace("_", "-")): getattr(holder, field.name)
        for holder in (request.settings, request, request.encode_options)
        for field in fields(holder)
        if field.name not in _FIELDS_LEFT_OUT
        and not _is_default(getattr(holder, field.name), field.default)
    }
    released = {name: given[name] for name in _RELEASED_ORDER if name in given}
    options = _source_of_tones(request, unsaid) | released | given
    return " ".join(
        f"--{name}" if value is True else f"--{name} {_as_text(value)}"
        for name, value in options.items()
    )


def describe_as_in(record: Record, request: Request) -> str:
    """Return the options as the release that wrote this record would have worded them."""
    settings = request.settings
    if settings.mixes_colours and record.version < _FIRST_VERSION_WITH_MATRIX:
        request = replace(request, settings=replace(settings, colour=settings.colour_name))
    # A parameter that has been added since goes without saying, as long as it is at its default.
    added = [
        name
        for name, parameter in settings.method.parameters.items()
        if f":{name}=".encode() not in record.last_step
        and _is_default(settings.spec.params.get(name, parameter.default), parameter.default)
    ]
    return describe(request, added if _CODE.encode() in record.last_step else [*added, _CODE])


def _is_default(value: object, default: object) -> bool:
    return default is not MISSING and not isinstance(value, np.ndarray) and value == default


def _source_of_tones(request: Request, unsaid: Collection[str]) -> dict[str, object]:
    """Name the method or the saved curve, and the colour mode that it comes to."""
    settings, saved = request.settings, request.saved_looks
    if request.keeps_original:
        return {"method": settings.method.name}
    if saved:
        curves = curves_of(each.look for each in saved)
        windows = (each.window.samples for each in saved if each.window)
        matrices = (each.look.matrix for each in saved if each.look.matrix is not None)
        return {"curve": _digest(curves, *windows, *matrices), "color": settings.colour_name}
    options: dict[str, object] = {"method": _method_with_defaults(settings, unsaid)}
    if not settings.mixes_colours:  # naming a colour mode would mean that there is no matrix
        options["color"] = settings.colour_name
    if settings.method.code and _CODE not in unsaid:
        options[_CODE.removeprefix("--")] = "#" + digest(settings.method.code)
    return options


def describe_windows(windows: Iterable[Window | None]) -> str:
    """Return what follows the options, if any channel was read through a window."""
    listed = [_as_text(window) for window in windows if window]
    if len(listed) > _MOST_WINDOWS_LISTED:
        listed[_MOST_WINDOWS_LISTED:] = ["..."]
    return f" (window {', '.join(listed)})" if listed else ""


def _method_with_defaults(settings: Settings, unsaid: Collection[str]) -> str:
    """Spell out every parameter, as a later release may change a default."""
    values = settings.method.with_defaults(settings.spec.params)
    later = [
        name
        for name, each in settings.method.parameters.items()
        if isinstance(each.about, LaterParam) and values[name] == each.default
    ]
    unsaid = [*unsaid, *later]
    said = {name: each for name, each in values.items() if each is not None and name not in unsaid}
    assigned = (f"{name}={_as_text(value)}" for name, value in said.items())
    return ":".join([settings.method.name, *assigned])


def _as_text(value: object) -> str:
    if isinstance(value, Window):
        ends = f"{_as_text(value.low)}:{_as_text(value.high)}"
        return f"{ends} uneven" if value.knots else ends
    if isinstance(value, Percentiles):
        return f"{_as_text(value.low)}%:{_as_text(value.high)}%"
    if isinstance(value, tuple):
        return "x".join(map(_as_text, value))
    if isinstance(value, np.ndarray):
        return _digest(value)
    return str(value).removesuffix(".0")


def _digest(*arrays: object) -> str:
    return "#" + digest(*(np.ascontiguousarray(array).data for array in arrays))
