"""How a method declares itself. Validation, help, completion and the catalogue all read this."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

from ..errors import HisteqError, UsageError, explain
from ..image.levels import LEVELS, Array, Curve, Histogram, snap_to_grid

Basis = Literal["paper", "secondary", "reconstructed", "original"]

# The array API takes these as keywords beside a method's own parameters.
_RESERVED = {"image", "hist", "method", "strength", "color", "window", "mask", "ignore"}
_EPSILON = 1e-6


@dataclass(frozen=True)
class Param:
    """Describes a method's parameter: ``gamma: Annotated[float, Param("help", 0, 1)] = 0``."""

    help: str
    low: float = -math.inf
    high: float = math.inf


class Parameter(NamedTuple):
    """One parameter of a method, as read from its signature."""

    name: str
    kind: Literal["int", "float", "choice", "image"]
    choices: tuple[object, ...]
    default: object
    about: Param

    @classmethod
    def read(cls, declared: inspect.Parameter, hint: Any) -> "Parameter":
        if not hasattr(hint, "__metadata__") or declared.default is declared.empty:
            raise TypeError(f"declare '{declared.name}' as Annotated[TYPE, Param(...)] = DEFAULT")
        if declared.name in _RESERVED:
            raise TypeError(f"the parameter name '{declared.name}' is reserved")
        base, about = get_args(hint)
        if get_origin(base) is Literal:
            return cls(declared.name, "choice", get_args(base), declared.default, about)
        if base in (Histogram, Histogram | None):
            return cls(declared.name, "image", (), declared.default, about)
        if base in (int, int | None):
            return cls(declared.name, "int", (), declared.default, about)
        if base in (float, float | None):
            return cls(declared.name, "float", (), declared.default, about)
        raise TypeError(f"'{declared.name}' must be an int, a float, a Literal or a Histogram")

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.kind == "choice":
            return "|".join(map(str, self.choices))
        if self.kind == "image":
            return "an image"
        noun = "a whole number" if self.kind == "int" else "a number"
        return f"{noun} in {self.about.low:g}..{self.about.high:g}"

    def convert(self, value: Any) -> object:
        """Turn typed text or a Python value into the parameter's type, or raise ``ValueError``."""
        if self.kind == "image" or (value is None and self.default is None):
            return value
        if self.kind == "choice":
            names = [str(choice).lower() for choice in self.choices]
            return self.choices[names.index(str(value).lower())]
        number = float(value)
        in_range = math.isfinite(number) and self.about.low <= number <= self.about.high
        if not in_range or (self.kind == "int" and not number.is_integer()):
            raise ValueError(value)
        return int(number) if self.kind == "int" else number


@dataclass(frozen=True)
class Method:
    """A named function with its description.

    A curve method maps a histogram to a curve. A ``local`` one has no curve: it maps a plane of
    levels, and the mask of the pixels that count, to a new plane.
    """

    name: str
    summary: str
    source: str
    basis: Basis
    aliases: tuple[str, ...]
    function: Callable[..., Array]
    color: str = "luma"  # the colour mode that it prefers
    even_levels: bool = False
    local: bool = False

    def __call__(self, *args: Any, **params: Any) -> Array:
        """The bare function, so that one method can build on another."""
        return self.function(*args, **params)

    @property
    def description(self) -> str:
        return " ".join((self.function.__doc__ or "").split())

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        hints = get_type_hints(self.function, include_extras=True)
        declared = list(inspect.signature(self.function).parameters.values())
        own = declared[2 if self.local else 1 :]
        return {each.name: Parameter.read(each, hints.get(each.name)) for each in own}

    @property
    def picture_parameters(self) -> list[str]:
        return [each.name for each in self.parameters.values() if each.kind == "image"]

    def check(self, given: Mapping[str, object]) -> dict[str, object]:
        """The given parameters in their declared types."""
        checked = {}
        for name, value in given.items():
            if name not in self.parameters:
                raise UsageError(f"{self.name} has no parameter '{name}'; {self._takes()}")
            try:
                checked[name] = self.parameters[name].convert(value)
            except (TypeError, ValueError):
                raise UsageError(
                    f"{self.name} cannot use {name}={value}; {self._takes()}"
                ) from None
        return checked

    def _takes(self) -> str:
        listed = ", ".join(f"{each.name} ({each.allowed})" for each in self.parameters.values())
        return f"it takes {listed or 'no parameters'}"

    def require_curve(self) -> None:
        if self.local:
            raise UsageError(f"{self.name} is local: it has no curve to save or share")

    def curve(self, hist: Histogram, params: Mapping[str, object]) -> Curve:
        """Run the method, and hold its answer to the contract that every curve meets."""
        self.require_curve()
        if np.count_nonzero(hist) < 2:
            return LEVELS.copy()
        curve = self._run(params, hist.copy()).astype(np.float64)
        if fault := _fault(curve):
            raise HisteqError(f"method {self.name} returned a malformed curve: {fault}")
        return snap_to_grid(np.maximum.accumulate(curve.clip(0, 255)))

    def plane(self, plane: Array, valid_mask: Array | None, params: Mapping[str, object]) -> Array:
        """The same for a local method. Its input may be the frame itself, so is read-only."""
        new = self._run(
            params, _read_only(plane), None if valid_mask is None else _read_only(valid_mask)
        )
        if new.shape != plane.shape:
            raise HisteqError(f"method {self.name} returned {new.shape} levels for {plane.shape}")
        if new.dtype == np.uint8:
            return new
        if np.isnan(low := new.min()):
            raise HisteqError(f"method {self.name} returned NaN")
        within = low >= 0 and new.max() <= 255
        return np.asarray(new if within else new.clip(0, 255), np.result_type(new, np.float32))

    def _run(self, params: Mapping[str, object], *arguments: Array | None) -> Array:
        try:
            result = np.asarray(self.function(*arguments, **params))
            return result if result.dtype.kind in "uif" else result.astype(np.float64)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise HisteqError(f"method {self.name} failed: {explain(error)}") from error


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _fault(curve: Curve) -> str | None:
    if curve.shape != (256,):
        return f"its shape is {curve.shape}, not (256,)"
    if not (curve[1:] >= curve[:-1] - _EPSILON).all():
        return "it holds NaN" if np.isnan(curve).any() else "it decreases"
    return "it leaves 0..255" if curve[0] < -_EPSILON or curve[-1] > 255 + _EPSILON else None


def method(
    name: str,
    summary: str,
    *,
    source: str = "",
    basis: Basis = "secondary",
    aliases: tuple[str, ...] = (),
    color: str = "luma",
    even_levels: bool = False,
) -> Callable[[Callable[..., Curve]], Method]:
    """Declare a function from a histogram to a curve as a method.

    The function receives 256 counts with at least two levels occupied, and returns 256
    non-decreasing floats in 0..255. Its other arguments, annotated with ``Param``, are the
    method's parameters. ``source`` is the citation, and ``basis`` says what the code rests on.
    ``color`` is the colour mode that it gets unless the user names one. With ``even_levels``,
    deep data reaches it on evenly spaced levels unless that would lose the scene.
    """
    return lambda function: Method(
        name.lower(), summary, source, basis, aliases, function, color, even_levels
    )


def local_method(
    name: str,
    summary: str,
    *,
    source: str = "",
    basis: Basis = "secondary",
    aliases: tuple[str, ...] = (),
    color: str = "luma",
    even_levels: bool = False,
) -> Callable[[Callable[..., Array]], Method]:
    """Declare a function from a picture's levels to new levels as a method, as ``method`` does.

    The function receives levels in 0..255, as uint8 or float32: height x width, or height x width
    x 3 when the colour is linked. It also receives a mask of the pixels that count, or None if all
    do. It returns levels of the same shape, which need not be rounded or clipped.
    """
    declare = method(
        name,
        summary,
        source=source,
        basis=basis,
        aliases=aliases,
        color=color,
        even_levels=even_levels,
    )
    return lambda function: replace(declare(function), local=True)
