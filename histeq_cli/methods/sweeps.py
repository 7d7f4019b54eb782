"""Expand a sweep, such as `gamma=0..0.03/7`, which runs a method over a range of one parameter."""

import re
from collections.abc import Mapping
from itertools import product
from math import prod

import numpy as np

from ..errors import UsageError, require
from .declaration import Method, Parameter

_RANGE = re.compile(r"(?P<first>.+?)\.\.(?P<last>[^/]+)(?:/(?P<count>.*))?")
_DEFAULT_COUNT = 5
_MAX_RUNS = 500
_DECIMALS = 12  # rounding to these removes floating-point error, so that a zero reads as 0


def expand_sweeps(method: Method, typed: Mapping[str, str]) -> list[dict[str, str]]:
    """Return every combination of the values that the typed parameters stand for."""
    values = [_expand_range(method.parameters.get(name), text) for name, text in typed.items()]
    runs = prod(map(len, values))
    require(runs <= _MAX_RUNS, f"{method.name}: a sweep has at most {_MAX_RUNS} runs")
    return [dict(zip(typed, combination, strict=True)) for combination in product(*values)]


def _expand_range(parameter: Parameter | None, text: str) -> list[str]:
    """Return the values in a range of numbers. Any other text stands only for itself."""
    if parameter is None or parameter.kind not in ("int", "float"):
        return [text]
    match = _RANGE.fullmatch(text)
    if not match:
        return [text]

    try:
        first, last, count = _parse_range(parameter, match)
    except ValueError:
        raise UsageError(
            f"cannot sweep {parameter.name}={text}; write FIRST..LAST/COUNT, "
            f"with each end {parameter.allowed} and a count of 2 to {_MAX_RUNS}"
        ) from None

    decimals = 0 if parameter.kind == "int" else _DECIMALS
    return [f"{value:z.6g}" for value in np.linspace(first, last, count).round(decimals)]


def _parse_range(parameter: Parameter, match: re.Match[str]) -> tuple[float, float, int]:
    """Return a range's ends and its number of values, or raise ``ValueError``."""
    first = float(str(parameter.convert(match["first"])))
    last = float(str(parameter.convert(match["last"])))
    if match["count"]:
        count = int(match["count"])
    elif parameter.kind == "int":
        count = int(abs(last - first) + 1)
    else:
        count = _DEFAULT_COUNT

    if not 2 <= count <= _MAX_RUNS:
        raise ValueError(count)
    return first, last, count
