"""Declare `restore`, which repairs a picture, and `auto`, which first asks if it needs that."""

from typing import Annotated

from ...image.look import Proposal
from ..declaration import Param
from ..own_decorators import scene_method
from .scene import Scene

Boldness = Annotated[float, Param("0 spares finished pictures; 1 takes any to be spoiled", 0, 1)]


@scene_method(
    "auto",
    "Repairs what is clearly wrong; safe on finished photographs",
    effect="Fixes only what is clearly wrong",
)
def auto(scene: Scene, boldness: Boldness = 0) -> Proposal:
    """Undo a clearly wrong exposure, haze or colour cast, and leave a finished picture alone."""
    from .judge import propose_repair  # it needs OpenCV, which the catalogue does not

    return propose_repair(scene, boldness)


@scene_method(
    "restore",
    "Boldly repairs dark, faded, hazy or tinted pictures",
    effect="Boldly revives dark or faded shots",
)
def restore(scene: Scene, boldness: Boldness = 1) -> Proposal:
    """Take the picture to be spoiled, and bring it back to full tone and natural colour."""
    proposal: Proposal = auto(scene, boldness)
    return proposal
