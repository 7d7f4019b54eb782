"""What the contact sheet and the report show of one picture."""

from dataclasses import dataclass

from ..formats.picture import Model
from ..levels import Array, Curve, Histogram
from ..metrics.catalogue import Scores
from .channels import Channel
from .enhancement import Recipe, copy_channels, enhance_channels
from .preview import preview
from .scoring import Trial

_SIDE = 960


@dataclass
class Rendition:
    """The picture under one method."""

    label: str
    scores: Scores
    hist: Histogram
    curves: list[Curve]
    pixels: Array | None  # None if shifting the original's luma by the curve shows it truly


def render(channels: list[Channel], recipe: Recipe | None, trial: Trial) -> Rendition:
    """No recipe gives the original."""
    pixels = None
    if recipe is None:
        pixels = preview(channels, _SIDE, windowed=True)
    elif len(trial.curves) != 1 or not _is_plain(channels[0]):
        enhanced = copy_channels(channels)
        enhance_channels(enhanced, recipe)
        pixels = preview(enhanced, _SIDE, windowed=False)
    label = recipe.choice.label if recipe else "original"
    return Rendition(label, trial.scores, trial.change.after.hist, trial.curves, pixels)


def _is_plain(channel: Channel) -> bool:
    return all(
        layer.counted is None
        and layer.colour == "luma"
        and layer.frame.model in (Model.GREY, Model.RGB)
        for layer in channel.layers
    )
