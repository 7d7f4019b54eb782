"""Declare histeq's own methods, which need more than the public decorators offer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .declaration import Method, local_method, method

_OWN: dict[str, Any] = {"source": "histeq", "basis": "original", "even_levels": True}


def amended(**fields: Any) -> Callable[[Method], Method]:
    """Set those fields of a declared method that the public decorators do not offer."""
    return lambda declared: replace(declared, **fields)


def scene_method(name: str, summary: str, *, effect: str) -> Callable[[Callable[..., Any]], Method]:
    """Declare a function from a `Scene` to a `Proposal` as one of histeq's own methods."""
    declare = method(name, summary, effect=effect, color="rgb", **_OWN)
    return lambda function: replace(
        declare(function), reads_scene=True, expects_srgb=True, notes_noise=True
    )


def own_local_method(
    name: str,
    summary: str,
    *,
    effect: str,
    needs_true_black: bool = False,
    notes_noise: bool = False,
) -> Callable[[Callable[..., Any]], Method]:
    """Declare a local method of histeq's own, which sees R, G and B together in sRGB's tones."""
    declare = local_method(name, summary, effect=effect, color="linked", **_OWN)
    return lambda function: replace(
        declare(function),
        expects_srgb=True,
        needs_true_black=needs_true_black,
        notes_noise=notes_noise,
    )
