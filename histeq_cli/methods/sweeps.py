"""Ranges of a parameter, written `gamma=0..0.03/7`."""

import re
from collections.abc import Mapping
from itertools import product
from math import prod

import numpy as np

from ..errors import UsageError, require
from .declaration import Method, Parameter

_RANGE = re.compile(r"(.+?)\.\.([^/]+)(?:/(.*))?")
_USUAL_COUNT, _MOST = 5, 500


def swept(method: Method, typed: Mapping[str, str]) -> list[dict[str, str]]:
    """Every combination of the values that the typed parameters stand for."""
    values = [_values(method.parameters.get(name), text) for name, text in typed.items()]
    require(prod(map(len, values)) <= _MOST, f"{method.name}: a sweep has at most {_MOST} runs")
    return [dict(zip(typed, each, strict=True)) for each in product(*values)]


def _values(parameter: Parameter | None, text: str) -> list[str]:
    if (
        not parameter
        or parameter.kind not in ("int", "float")
        or not (at := _RANGE.fullmatch(text))
    ):
        return [text]
    try:
        first, last = (float(str(parameter.convert(end))) for end in at.group(1, 2))
        is_whole = parameter.kind == "int"
        count = int(at[3] or (abs(last - first) + 1 if is_whole else _USUAL_COUNT))
        if not 2 <= count <= _MOST:
            raise ValueError(count)
    except ValueError:
        raise UsageError(
            f"cannot sweep {parameter.name}={text}; write FIRST..LAST/COUNT, "
            f"with each end {parameter.allowed} and a count of 2 to {_MOST}"
        ) from None
    values = np.linspace(first, last, count).round(0 if is_whole else 12)
    return [f"{value:z.6g}" for value in values]
