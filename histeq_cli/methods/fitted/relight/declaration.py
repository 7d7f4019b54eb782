"""Declare `relight`, which evens out the light and then finishes the picture as `auto` would."""

from typing import Annotated

from ....image.levels import Array
from ...declaration import Param
from ...own_decorators import own_local_method
from ..auto import Boldness


@own_local_method(
    "relight",
    "Opens the shade and keeps the sky (local)",
    effect="Opens the shade, keeps the sky",
    notes_noise=True,
)
def relight(
    plane: Array,
    valid_mask: Array | None,
    shade: Annotated[float, Param("How far to open what is in shade", 0, 2)] = 1,
    haze: Annotated[float, Param("How far to clear uneven haze", 0, 2)] = 1,
    boldness: Boldness = 0,
) -> Array:
    """Raise what lies in shade, thin the haze where it is thick, and apply `auto` to the result."""
    from .correction import correct_lighting

    return correct_lighting(plane, valid_mask, shade, haze, boldness)
