"""Apply looks or a local method to the pixels, which is the last stage of enhancing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..image.image import Image, Page
from ..image.levels import LEVELS, Array
from ..image.look import Look
from ..image.profile_tones import tones_unlike_srgb
from ..image.strips import build_in_strips, strips
from ..image.window import Window
from ..methods.declaration import LocalResult
from ..metrics.histogram import Change
from ..metrics.spatial import change_between
from ..runtime import progress
from ..runtime.scratch import allocate
from ..runtime.threads import map_in_threads
from . import wrapping
from .colour import LINKED, VALUE
from .finishing import finish_levels
from .noise import visibility
from .planes import Plane, open_plane
from .settings import Settings
from .windows.choice import WindowedChannel
from .windows.result import display_window_of_result, output_range_for


class LookAdjustment(NamedTuple):
    """A plane's new levels, as a function of the old."""

    plane: Plane
    look: Look
    notes: Sequence[str] = ()

    @property
    def new_levels(self) -> Array:
        return self.plane.levels_after(self.look)

    def change(self) -> Change:
        """Work the change out from histograms alone, unless the bands are mixed."""
        plane = self.plane
        if self.look.matrix is not None:
            return change_between(plane.levels, self.new_levels, plane.valid_mask)
        are_bands_alike = self.look.is_one_curve or self.look.changes_nothing
        histograms = [plane.histogram] if are_bands_alike else plane.band_histograms
        rounded_curves = plane.round_levels(self.look.curves).astype(float)
        return Change.pooled(map(Change.from_curve, histograms, rounded_curves))

    @property
    def brings_out_noise(self) -> bool:
        patches = visibility.Patches(self.plane)
        return patches.show_noise(self.look(patches.old_levels))

    @property
    def moves_levels(self) -> bool:
        return self.plane.is_moved_by(self.look)

    def write(self, target: Array, output_range: Window | None) -> None:
        self.plane.write_look(self.look, target, output_range)


class PixelAdjustment(NamedTuple):
    """A plane's new levels, pixel by pixel."""

    plane: Plane
    new_levels: Array
    notes: Sequence[str] = ()

    def change(self) -> Change:
        return change_between(self.plane.levels, self.new_levels, self.plane.valid_mask)

    @property
    def brings_out_noise(self) -> bool:
        patches = visibility.Patches(self.plane)
        return patches.show_noise(self.new_levels[patches.grid])

    @property
    def moves_levels(self) -> bool:
        old, new = self.plane.levels, self.new_levels
        return any(not np.array_equal(old[rows], new[rows]) for rows in strips(old))

    def write(self, target: Array, output_range: Window | None) -> None:
        self.plane.write_levels(self.new_levels, target, output_range)


class DenoisedAdjustment(NamedTuple):
    """An adjustment whose steep parts are redone, so that they have no more noise than before."""

    plain: LookAdjustment | PixelAdjustment
    denoised: PixelAdjustment  # where the colour mode scales R, G and B, it is of those three
    is_steep: Array

    @property
    def plane(self) -> Plane:
        return self.plain.plane

    @property
    def notes(self) -> Sequence[str]:
        return self.plain.notes

    @property
    def new_levels(self) -> Array:
        levels, plane = self.denoised.new_levels, self.plane
        if self.denoised.plane is plane:
            return levels
        return build_in_strips(lambda rows: plane.mode.read(levels[rows]), levels)

    def change(self) -> Change:
        return PixelAdjustment(self.plane, self.new_levels).change()

    @property
    def brings_out_noise(self) -> bool:
        return False

    @property
    def moves_levels(self) -> bool:
        return self.plain.moves_levels

    def write(self, target: Array, output_range: Window | None) -> None:
        """Write both, as pixels outside the steep parts must be the plain ones to the last bit."""
        bands, denoised = self.plane.group.bands, allocate(target.shape, target.dtype)
        self.denoised.write(denoised, output_range)
        self.plain.write(target, output_range)

        def merge(rows: slice) -> None:
            is_steep = self.is_steep[rows, :, np.newaxis]
            where = is_steep.all() or is_steep.repeat(bands.stop - bands.start, axis=2)
            np.copyto(target[rows, :, bands], denoised[rows, :, bands], where=where)

        map_in_threads(merge, strips(target))


Adjustment = LookAdjustment | PixelAdjustment | DenoisedAdjustment

Watcher = Callable[[Adjustment], object]
"""A function that sees each adjustment while the plane still has its old levels, to score it."""


class Changes(dict[tuple[int, int], Change]):
    """The change to each plane, by its place. ``add`` is a watcher."""

    def add(self, adjustment: Adjustment) -> None:
        self[adjustment.plane.place] = adjustment.change()

    @property
    def pooled(self) -> Change:
        return Change.pooled(self.values())


def adjustments_for(
    channels: Sequence[WindowedChannel], looks: Sequence[Look], settings: Settings
) -> Iterator[Adjustment]:
    """Yield each plane's adjustment: its channel's look, or if there are none the local method's.

    They are made one at a time, as a local adjustment is as large as its plane.
    """
    for index, channel in enumerate(channels):
        for plane in progress.track(channel.planes):
            plain: LookAdjustment | PixelAdjustment
            if looks:  # a grey page may share three curves with pages in colour
                look = looks[index] if plane.levels_are_rgb else looks[index].as_one_curve()
                plain = LookAdjustment(plane, look)
            else:
                new_levels, notes = _run_local_method(plane, settings)
                if plane.group.wraps:
                    other = _run_local_method(wrapping.half_turned(plane), settings)
                    new_levels = wrapping.joined(new_levels, other[0])
                plain = PixelAdjustment(plane, finish_levels(plane, new_levels, settings), notes)
            yield _denoised(plain) if settings.denoise else plain


def _denoised(plain: LookAdjustment | PixelAdjustment) -> Adjustment:
    from .noise import step

    plane = plain.plane
    if plane.mode is VALUE:  # its gain raises the noise in colour too, which the levels do not show
        plane = open_plane(plane.group._replace(mode=LINKED), plane.window)
        found = step.after_local_method(plane, _as_colours(plain, plane.levels))
    elif isinstance(plain, LookAdjustment):
        found = step.through_look(plane, plain.look)
    else:
        found = step.after_local_method(plane, plain.new_levels)
    if found is None:
        return plain
    return DenoisedAdjustment(plain, PixelAdjustment(plane, found.levels), found.is_steep)


def _as_colours(adjustment: Adjustment, colours: Array) -> Array:
    """Return the R, G and B that these become when they take the adjustment's levels."""
    plane, new_levels = adjustment.plane, adjustment.new_levels

    def moved(rows: slice) -> Array:
        old = plane.levels[rows].astype(np.float32)
        return plane.mode.write(colours[rows], old, new_levels[rows]).astype(np.float32)

    return build_in_strips(moved, colours)


def apply(
    adjustments: Iterable[Adjustment],
    pages: Sequence[Page],
    settings: Settings,
    overwrite_input: bool,
    watch: Watcher | None,
) -> tuple[list[Image], list[bool]]:
    """Write the adjustments. Return the new images, and for each whether any sample may differ."""
    results = [page.image if overwrite_input else _copy_to_write_on(page) for page in pages]
    retoned = [False] * len(pages)
    for adjustment in adjustments:
        plane, index = adjustment.plane, adjustment.plane.group.page_index
        if watch and not plane.group.auxiliary:
            watch(adjustment)
        output_range = output_range_for(plane, settings)
        if settings.strength and (plane.window != output_range or adjustment.moves_levels):
            adjustment.write(results[index].samples, output_range)
            retoned[index] = True
        elif not overwrite_input:
            results[index].samples[..., plane.group.bands] = plane.pixels
        results[index] = _as_result_of(plane, results[index], settings)
    return results, retoned


def _as_result_of(plane: Plane, image: Image, settings: Settings) -> Image:
    """Return the image with the window of this plane's result, and with the ignored value."""
    bands = range(plane.group.bands.start, plane.group.bands.stop)
    windows = {band: window for band, window in image.display_windows.items() if band not in bands}
    if window := display_window_of_result(plane, settings):
        windows |= dict.fromkeys(bands, window)
    ignored = next((value for value in plane.group.nodata_values if value != image.nodata), None)
    if windows == image.display_windows and ignored == image.fill_value:
        return image
    return replace(image, display_windows=windows, fill_value=ignored)


def _run_local_method(plane: Plane, settings: Settings) -> LocalResult:
    old = plane.levels
    if plane.is_flat:
        return LocalResult(old)
    method, params = settings.method, settings.spec.params
    if method.expects_srgb and (tones := tones_unlike_srgb(plane.group.profile)):
        in_srgb = _interpolated(old, LEVELS, tones.srgb_levels)
        new, notes = method.apply_local(in_srgb, plane.valid_mask, params)
        return LocalResult(_interpolated(new, tones.srgb_levels, LEVELS), notes)
    return method.apply_local(old, plane.valid_mask, params)


def _interpolated(levels: Array, old: Array, new: Array) -> Array:
    return build_in_strips(lambda rows: np.interp(levels[rows], old, new).astype("f4"), levels)


def _copy_to_write_on(page: Page) -> Image:
    """Return an image with an array of its own, which is left empty if planes will fill it all."""
    old, is_filled = page.image.samples, page.image.is_plain and page.has_tones
    return replace(page.image, samples=np.empty_like(old) if is_filled else old.copy())
