"""Declare a method once, for validation, help, completion and the catalogue to read."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from ..errors import HisteqError, UsageError, explain
from ..image.levels import Array, Curve, Histogram, snap_to_grid
from ..image.look import NO_CHANGE, Look, Proposal
from .fitted.scene import Scene

Returned = TypeVar("Returned")
Basis = Literal["paper", "secondary", "reconstructed", "original"]
IntOrPair = int | tuple[int, int]

# The array API takes these as keywords beside a method's own parameters.
_RESERVED = {"image", "hist", "method", "strength", "color", "window", "mask", "ignore"}
# A curve may fall, or leave 0..255, by this much, which is only floating-point error.
_EPSILON = 1e-6


@dataclass(frozen=True)
class Param:
    """A parameter's description, as in ``gamma: Annotated[float, Param("help", 0, 1)] = 0``.

    Args:
        help: What it does, in a line.
        low, high: The least and the greatest value that a number may have.
    """

    help: str
    low: float = -math.inf
    high: float = math.inf


class LaterParam(Param):
    """One that a method gained after its release. At its default, a record does not mention it."""


class Parameter(NamedTuple):
    """One parameter of a method, as read from the method's signature."""

    name: str
    kind: Literal["int", "float", "choice", "image"]
    choices: tuple[object, ...]
    default: object
    about: Param
    takes_pair: bool = False  # whether it also takes two whole numbers, as in 8x16

    @classmethod
    def read(cls, declared: inspect.Parameter, hint: Any) -> "Parameter":
        """Read a parameter from its declaration and its type hint, or raise ``TypeError``."""
        if not hasattr(hint, "__metadata__") or declared.default is declared.empty:
            raise TypeError(f"declare '{declared.name}' as Annotated[TYPE, Param(...)] = DEFAULT")
        if declared.name in _RESERVED:
            raise TypeError(f"the parameter name '{declared.name}' is reserved")
        base, about = get_args(hint)
        if get_origin(base) is Literal:
            return cls(declared.name, "choice", get_args(base), declared.default, about)
        if base in (Histogram, Histogram | None):
            return cls(declared.name, "image", (), declared.default, about)
        if base in (int, int | None, IntOrPair):
            return cls(declared.name, "int", (), declared.default, about, base == IntOrPair)
        if base in (float, float | None):
            return cls(declared.name, "float", (), declared.default, about)
        raise TypeError(f"'{declared.name}' must be an int, a float, a Literal or a Histogram")

    @property
    def allowed(self) -> str:
        """Describe the valid values in words."""
        if self.kind == "choice":
            return "|".join(map(str, self.choices))
        if self.kind == "image":
            return "an image"
        noun = "a whole number" if self.kind == "int" else "a number"
        or_pair = ", or two as in 8x16" if self.takes_pair else ""
        return f"{noun} in {self.about.low:g}..{self.about.high:g}{or_pair}"

    def convert(self, value: Any) -> object:
        """Turn typed text or a Python value into the parameter's type, or raise ``ValueError``."""
        if self.kind == "image" or (value is None and self.default is None):
            return value
        if self.kind == "choice":
            names = [str(choice).lower() for choice in self.choices]
            return self.choices[names.index(str(value).lower())]
        if self.takes_pair:
            sides = re.split("[xX\u00d7]", value) if isinstance(value, str) else np.ravel(value)
            if len(sides) == 2:
                across, down = map(self._as_number, sides)
                return across if across == down else (across, down)
        return self._as_number(value)

    def _as_number(self, value: Any) -> float:
        number = float(value)
        in_range = math.isfinite(number) and self.about.low <= number <= self.about.high
        if not in_range or (self.kind == "int" and not number.is_integer()):
            raise ValueError(value)
        return int(number) if self.kind == "int" else number


class LocalResult(NamedTuple):
    """A local method's new levels, and anything that the user should be told about them."""

    levels: Array
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Method:
    """A named function that enhances, with its description.

    There are three kinds:

    - A curve method maps one channel's histogram to a curve.
    - One that ``reads_scene`` maps a `Scene` to a `Proposal` of three curves.
    - A ``local`` one has no curve to save or share. It maps a plane of levels, and the mask of the
      valid pixels, to a new plane.
    """

    name: str
    summary: str
    source: str
    basis: Basis
    aliases: tuple[str, ...]
    function: Callable[..., Any]
    color: str = "luma"  # the colour mode that it prefers
    even_levels: bool = False  # whether it prefers deep data on evenly spaced levels
    local: bool = False
    reads_scene: bool = False
    expects_srgb: bool = False  # it judges how a picture looks, so must be given sRGB's tones
    needs_true_black: bool = False  # it divides levels, so level 0 must stand for no light
    notes_noise: bool = False  # it is to make pictures look good, so says if it brings noise out
    effect: str = ""  # what it does to a picture, in a few plain words
    is_manual: bool = False  # its parameters alone make its curve, whatever the picture
    # Given all the parameters, this returns any advice on them, or raises `UsageError`.
    review: Callable[..., str] | None = None

    def __call__(self, *args: Any, **params: Any) -> Any:
        """Call the function without any checks, so that one method can build on another."""
        return self.function(*args, **params)

    @property
    def description(self) -> str:
        """Return the function's docstring on one line."""
        return " ".join((self.function.__doc__ or "").split())

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Return the parameters that a user may set, by name."""
        hints = get_type_hints(self.function, include_extras=True)
        arguments = list(inspect.signature(self.function).parameters.values())
        # The data comes first: a plane and its mask, or a histogram.
        settable = arguments[2:] if self.local else arguments[1:]
        return {
            argument.name: Parameter.read(argument, hints.get(argument.name))
            for argument in settable
        }

    @property
    def picture_parameters(self) -> list[str]:
        """Return the names of the parameters whose value is a picture."""
        return [name for name, parameter in self.parameters.items() if parameter.kind == "image"]

    def check(self, given: Mapping[str, object]) -> dict[str, object]:
        """Return the given parameters in their declared types, or raise ``UsageError``."""
        checked = {}
        for name, value in given.items():
            if name not in self.parameters:
                raise UsageError(f"{self.name} has no parameter '{name}'; {self._usage()}")
            try:
                checked[name] = self.parameters[name].convert(value)
            except (TypeError, ValueError):
                raise UsageError(
                    f"{self.name} cannot use {name}={value}; {self._usage()}"
                ) from None
        return checked

    def with_defaults(self, params: Mapping[str, object]) -> dict[str, object]:
        return {name: each.default for name, each in self.parameters.items()} | dict(params)

    def _usage(self) -> str:
        """List the parameters and their valid values, for the end of an error message."""
        listed = ", ".join(
            f"{name} ({parameter.allowed})" for name, parameter in self.parameters.items()
        )
        return f"it takes {listed or 'no parameters'}"

    def require_curve(self) -> None:
        """Raise ``UsageError`` if the method is local, and so has no curve."""
        if self.local:
            raise UsageError(f"{self.name} is local: it has no curve to save or share")

    def look(self, hist: Histogram, scene: Scene | None, params: Mapping[str, object]) -> Look:
        return self.propose(hist, scene, params).decided()

    def propose(
        self, hist: Histogram, scene: Scene | None, params: Mapping[str, object]
    ) -> Proposal:
        """Run the method, and hold its answer to the contract that every curve meets."""
        self.require_curve()
        if np.count_nonzero(hist) < 2 and not self.is_manual:
            return Proposal(NO_CHANGE)
        if not self.reads_scene:
            return Proposal(Look.of(self._checked(self._run(params, hist.copy()).levels)))
        # A scene is empty if its mask is so sparse that the thinned copy missed every valid pixel.
        if scene is None or not scene.tallies.total:
            scene = Scene.from_histogram(hist)
        proposal: Proposal = self._call(lambda: self.function(scene, **params))
        curves = np.array([self._checked(curve) for curve in proposal.look.curves])
        return proposal._replace(look=replace(proposal.look, curves=curves))

    def _checked(self, curve: Array) -> Curve:
        curve = curve.astype(np.float64)
        if problem := _curve_problem(curve):
            raise HisteqError(f"method {self.name} returned a malformed curve: {problem}")
        return snap_to_grid(np.maximum.accumulate(curve.clip(0, 255)))

    def apply_local(
        self, plane: Array, valid_mask: Array | None, params: Mapping[str, object]
    ) -> LocalResult:
        """Run a local method, and return its levels, checked and clipped to 0..255."""
        # The plane may be the picture's own samples, which a method must not change.
        mask = None if valid_mask is None else _read_only(valid_mask)
        new, notes = self._run(params, _read_only(plane), mask)
        if new.shape != plane.shape:
            raise HisteqError(f"method {self.name} returned {new.shape} levels for {plane.shape}")
        if new.dtype == np.uint8:
            return LocalResult(new, notes)

        lowest = new.min()
        if np.isnan(lowest):
            raise HisteqError(f"method {self.name} returned NaN")
        float_type = np.result_type(new, np.float32)
        if lowest < 0 or new.max() > 255:
            new = new.clip(0, 255)
        return LocalResult(np.asarray(new, float_type), notes)

    def _run(self, params: Mapping[str, object], *arguments: Array | None) -> LocalResult:
        """Call the function, and return its result as an array of numbers, with any notes."""

        def as_numbers() -> LocalResult:
            returned = self.function(*arguments, **params)
            result = returned if isinstance(returned, LocalResult) else LocalResult(returned)
            levels = np.asarray(result.levels)
            is_numeric = levels.dtype.kind in "uif"
            return LocalResult(levels if is_numeric else levels.astype(np.float64), result.notes)

        return self._call(as_numbers)

    def _call(self, work: Callable[[], Returned]) -> Returned:
        """Turn any failure of the method's own code into an error that names it."""
        try:
            return work()
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            cause = explain(error) + self._place_of(error)
            raise HisteqError(f"method {self.name} failed: {cause}") from error

    @property
    def is_built_in(self) -> bool:
        return getattr(self.function, "__module__", "").startswith("histeq_cli.")

    def _place_of(self, error: BaseException) -> str:
        """Return the last line in the method's own file that an error passed through."""
        from traceback import extract_tb

        own_file = getattr(getattr(self.function, "__code__", None), "co_filename", None)
        lines = [
            each.lineno for each in extract_tb(error.__traceback__) if each.filename == own_file
        ]
        return f" ({own_file}, line {lines[-1]})" if lines and not self.is_built_in else ""

    @cached_property
    def code(self) -> bytes:
        """Return what stands for a plugin's behaviour: its file, or else its function's code."""
        compiled = getattr(self.function, "__code__", None)
        if self.is_built_in or compiled is None:
            return b""
        try:
            with open(compiled.co_filename, "rb") as file:
                return file.read()
        except OSError:  # it was typed into a notebook
            constants = [each for each in compiled.co_consts if not inspect.iscode(each)]
            return bytes(compiled.co_code) + repr((compiled.co_names, constants)).encode()


DECLARED: dict[str, Method] = {}
"""The latest method of each name in this process, so that one from a notebook has a name too."""


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _curve_problem(curve: Curve) -> str | None:
    """Say what is wrong with a curve, or return None if nothing is."""
    if curve.shape != (256,):
        return f"its shape is {curve.shape}, not (256,)"
    if not (curve[1:] >= curve[:-1] - _EPSILON).all():
        return "it holds NaN" if np.isnan(curve).any() else "it decreases"
    if curve[0] < -_EPSILON or curve[-1] > 255 + _EPSILON:
        return "it leaves 0..255"
    return None


def method(
    name: str,
    summary: str,
    *,
    source: str = "",
    basis: Basis = "secondary",
    aliases: tuple[str, ...] = (),
    color: str = "luma",
    even_levels: bool = False,
    effect: str = "",
) -> Callable[[Callable[..., Curve]], Method]:
    """Declare a function from a histogram to a curve as a method.

    The function receives an array of 256 counts with at least two levels occupied, and returns one
    of 256 non-decreasing floats in 0..255. Its other arguments, annotated with ``Param``, are the
    method's parameters, and its docstring is the method's description.

    Args:
        name: What follows ``-m``.
        summary: One line for the catalogue.
        source: The citation.
        basis: What the code rests on: the "paper" itself, a "secondary" description, or a
            "reconstructed" or "original" definition.
        aliases: Its other names.
        color: The colour mode that it gets unless the user names one: "luma", "value", "linked"
            (one curve for R, G and B) or "rgb" (it is run on each of the three alone).
        even_levels: Whether deep data reaches it on evenly spaced levels, where that loses nothing.
        effect: What it does to a picture, in a few plain words, for its tile in the report.
    """
    return lambda function: _remembered(
        Method(
            name.lower(),
            summary,
            source,
            basis,
            aliases,
            function,
            color,
            even_levels,
            effect=effect,
        )
    )


def _remembered(declared: Method) -> Method:
    function = declared.function
    if inspect.isfunction(function) and not function.__qualname__.endswith(".function"):
        function.__qualname__ += ".function"  # which is where `pickle` will now find it
    DECLARED[declared.name] = declared
    return declared


def local_method(
    name: str,
    summary: str,
    *,
    source: str = "",
    basis: Basis = "secondary",
    aliases: tuple[str, ...] = (),
    color: str = "luma",
    even_levels: bool = False,
    effect: str = "",
) -> Callable[[Callable[..., Array]], Method]:
    """Declare a function from a picture's levels to new levels as a method, as ``method`` does.

    The function receives levels in 0..255, as uint8 or float32: height x width, or height x width
    x 3 when the colour is linked. It also receives a mask of the pixels that count, or None if all
    do. It returns levels of the same shape, which need not be rounded or clipped.

    Args:
        name, summary, source, basis, aliases, color, even_levels, effect: As for ``method``.
    """
    declare = method(
        name,
        summary,
        source=source,
        basis=basis,
        aliases=aliases,
        color=color,
        even_levels=even_levels,
        effect=effect,
    )
    return lambda function: _remembered(replace(declare(function), local=True))
