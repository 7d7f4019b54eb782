"""Enhance an image, whether it came from a file, a pipe, an array or `compare`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..curves.cuts import Glimpse
from ..curves.smoothing import OwnLooks
from ..curves.windowed import WindowedLook
from ..image.image import Image, Page
from ..image.look import Look
from ..image.window import Window
from .adjustments import Adjustment, Watcher, adjustments_for, apply
from .channels import one_for_each, split_channels
from .counts import count
from .labels import looks_like_labels
from .looks import build_look, propose_look
from .noise.visibility import NOISE_NOTE
from .settings import Settings
from .windows.choice import WindowedChannel, WindowNeeds, choose_windows
from .windows.notes import notes_on_choice, notes_on_given


class Enhancement(NamedTuple):
    images: list[Image]  # one for each page
    retoned: list[bool]  # for each image, whether its samples were written anew
    windows: list[Window | None]  # through which each channel was read
    plane_windows: dict[tuple[int, int], Window | None]  # the same, by each plane's place
    looks: Sequence[Look]  # one for each channel, or none under a local method
    notes: list[str]
    looks_like_labels: bool


def enhance(
    pages: Sequence[Page],
    settings: Settings,
    *,
    windows: Sequence[Window | None] = (),
    looks: Sequence[Look] = (),
    overwrite_input: bool = False,
    watch: Watcher | None = None,
    with_notes: bool = True,
) -> Enhancement:
    """Enhance the pages of one picture: choose windows, count, build looks, and apply them.

    Given ``windows`` take the place of the first stage, and given ``looks`` of the next two.
    ``overwrite_input`` saves memory by writing into the images' own arrays. A caller who has
    nobody to tell saves time without ``with_notes``.
    """
    channels = open_channels(pages, settings, windows)
    notes = _notes_on(channels, settings, windows_were_given=bool(windows)) if with_notes else []

    histogram = None
    if looks:
        looks = one_for_each(len(channels), looks)
    elif not settings.method.local:
        counts = [count(channel, settings) for channel in channels]
        looks = [build_look(channel_counts, settings) for channel_counts in counts]
        histogram = counts[0].histogram if counts else None
    has_labels = bool(with_notes and channels and settings.strength) and looks_like_labels(
        channels[0].groups[len(channels[0].groups) // 2],  # a stack's ends may be empty
        histogram,
    )

    adjustments = adjustments_for(channels, looks, settings)
    if with_notes:
        adjustments = _gathering_notes(adjustments, settings, notes)
    images, retoned = apply(adjustments, pages, settings, overwrite_input, watch)
    windows = [channel.window for channel in channels]
    plane_windows = {plane.place: each.window for each in channels for plane in each.planes}
    return Enhancement(images, retoned, windows, plane_windows, looks, notes, has_labels)


def open_channels(
    pages: Sequence[Page], settings: Settings, windows: Sequence[Window | None] = ()
) -> list[WindowedChannel]:
    """Run the first stage alone, which sees the pages as levels and does not change them."""
    return choose_windows(split_channels(pages, settings), WindowNeeds.of(settings), given=windows)


def find_own_looks(pages: Sequence[Page], settings: Settings) -> OwnLooks:
    """Run all but the last stage, for a frame whose looks are to be smoothed with others'."""
    looks, needs = [], []
    for channel in open_channels(pages, settings):
        look, need = propose_look(count(channel, settings), settings)
        looks.append(WindowedLook(look, channel.window))
        needs.append(need)
    return OwnLooks(looks, Glimpse.of(pages[0].image), needs)


def _gathering_notes(
    adjustments: Iterator[Adjustment], settings: Settings, notes: list[str]
) -> Iterator[Adjustment]:
    """Pass the adjustments on, and add what there is to say of each to ``notes``, once."""
    for adjustment in adjustments:
        notes += [note for note in adjustment.notes if note not in notes]
        is_watched = settings.method.notes_noise and not settings.denoise
        if is_watched and NOISE_NOTE not in notes and adjustment.brings_out_noise:
            notes.append(NOISE_NOTE)
        yield adjustment


def _notes_on(
    channels: Sequence[WindowedChannel], settings: Settings, windows_were_given: bool
) -> list[str]:
    notes = (notes_on_given if windows_were_given else notes_on_choice)(channels, settings)
    masks = (plane.valid_mask for channel in channels for plane in channel.main_planes)
    if not any(mask is None or mask.any() for mask in masks):
        notes.append("it is bilevel, or all left out, so its tones are unchanged")
    return notes
