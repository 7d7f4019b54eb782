"""One function enhances every image, whether from a file, a pipe, an array or `compare`."""

from collections.abc import Sequence
from typing import NamedTuple

from ..curves.cuts import Glimpse
from ..curves.smoothing import OwnCurves
from ..curves.windowed import WindowedCurve
from ..image.image import Image, Page
from ..image.levels import Curve
from ..image.window import Window
from ..metrics.histogram import Change
from .adjustments import adjustments_for, apply
from .channels import one_for_each, split_channels
from .counts import count
from .labels import looks_like_labels
from .looks import build_curve
from .settings import Settings
from .windows.choice import WindowedChannel, choose_windows
from .windows.notes import notes_on_choice, notes_on_given


class Enhancement(NamedTuple):
    images: list[Image]  # one for each page
    retoned: list[bool]  # for each image, whether its samples were written anew
    windows: list[Window | None]  # through which each channel was read
    curves: Sequence[Curve]  # one for each channel, or none under a local method
    changes: dict[tuple[int, int], Change]  # by page and first band, if scores were asked for
    notes: list[str]
    plane_windows: dict[tuple[int, int], Window | None]  # by page and first band
    looks_like_labels: bool = False

    @property
    def change(self) -> Change:
        """Return the change to all the pages together."""
        return Change.pooled(self.changes.values())

    def of_part(self, page: int, band: int | None) -> "Enhancement":
        """Return it with only the windows and the changes of one page, or of one band of that."""
        bands = range(self.images[page].samples.shape[2]) if band is None else [band]
        planes = [(page, each) for each in bands if (page, each) in self.plane_windows]
        return self._replace(
            windows=[self.plane_windows[plane] for plane in planes],
            changes={plane: self.changes[plane] for plane in planes if plane in self.changes},
        )


def enhance(
    pages: Sequence[Page],
    settings: Settings,
    *,
    windows: Sequence[Window | None] = (),
    curves: Sequence[Curve] = (),
    overwrite_input: bool = False,
    scored: bool = False,
) -> Enhancement:
    """Enhance the pages of one picture: choose windows, count, build curves, and apply them.

    Given ``windows`` take the place of the first stage, and given ``curves`` of the next two.
    ``overwrite_input`` saves memory by writing into the images' own arrays.
    """
    channels = choose_windows(split_channels(pages, settings), settings, given=windows)
    notes = _notes_on(channels, settings, windows_were_given=bool(windows))

    histogram = None
    if curves:
        curves = one_for_each(len(channels), curves)
    elif not settings.method.local:
        counts = [count(channel, settings) for channel in channels]
        curves = [build_curve(channel_counts, settings) for channel_counts in counts]
        histogram = counts[0].histogram if counts else None
    has_labels = bool(channels and settings.strength) and looks_like_labels(
        channels[0].groups[len(channels[0].groups) // 2],
        histogram,  # a stack's ends may be empty
    )

    images, retoned, changes = apply(
        adjustments_for(channels, curves, settings),
        [page.image for page in pages],
        settings,
        overwrite_input=overwrite_input,
        scored=scored,
    )
    windows_used = [channel.window for channel in channels]
    plane_windows = {
        (plane.group.page_index, plane.group.bands.start): channel.window
        for channel in channels
        for plane in channel.planes
    }
    return Enhancement(
        images, retoned, windows_used, curves, changes, notes, plane_windows, has_labels
    )


def open_channels(
    pages: Sequence[Page], settings: Settings, windows: Sequence[Window | None] = ()
) -> list[WindowedChannel]:
    """Run the first stage alone, for callers that measure an image and do not change it."""
    return choose_windows(split_channels(pages, settings), settings, given=windows)


def find_own_curves(pages: Sequence[Page], settings: Settings) -> OwnCurves:
    """Run all but the last stage, for a frame whose curves are to be smoothed with others'."""
    curves = [
        WindowedCurve(build_curve(count(channel, settings), settings), channel.window)
        for channel in open_channels(pages, settings)
    ]
    return OwnCurves(curves, Glimpse.of(pages[0].image))


def _notes_on(
    channels: Sequence[WindowedChannel], settings: Settings, windows_were_given: bool
) -> list[str]:
    notes = (notes_on_given if windows_were_given else notes_on_choice)(channels, settings)
    masks = (plane.valid_mask for channel in channels for plane in channel.main_planes)
    if not any(mask is None or mask.any() for mask in masks):
        notes.append("it is bilevel, or all left out, so its tones are unchanged")
    return notes
