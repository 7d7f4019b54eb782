"""Sort the bands of some pages into channels. A channel is all that shares one look.

A photograph has one channel, or three under `--color rgb` with a published method. A stack has one
for each stain, and that channel takes in the stain's band on every page.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from ..errors import HisteqError
from ..image.image import ColourModel, Image, Page, page_owners
from .colour import LINKED, PER_BAND
from .masks import find_valid_mask, nodata_values_of
from .planes import BandGroup
from .settings import Settings

Value = TypeVar("Value")

Channel = list[BandGroup]
"""The groups of bands, one from each page, that share a window and a look.

Those of overviews and thumbnails come last.
"""

# This is a share of the picture's longer side. A larger page may be a picture in its own right.
_LARGEST_THUMBNAIL = 0.5

_MASK_SAMPLING_STEP = 8  # every eighth row and column is enough to tell a mask from a picture


def split_channels(
    pages: Sequence[Page], settings: Settings, with_bilevel: bool = False
) -> list[Channel]:
    """Return the channels. Bilevel pages have no tones, and are left out unless asked for."""
    channels: dict[tuple[int, int], Channel] = defaultdict(list)
    largest = _largest_images(pages)
    for page_index, page in enumerate(pages):
        main_image = largest[page.channel]
        if _is_thumbnail(page.image, main_image):
            page = page._replace(auxiliary=True)
        is_bilevel = page.image.model is ColourModel.BILEVEL
        if not page.has_tones or (is_bilevel and (page.auxiliary or not with_bilevel)):
            continue
        for position, group in enumerate(_band_groups(page, page_index, settings, main_image)):
            channels[page.channel, position].append(group)
    ordered = [sorted(channels[key], key=lambda group: group.auxiliary) for key in sorted(channels)]
    if len(ordered) == 1:
        return ordered
    return [
        [group._replace(channel=(number, len(ordered))) for group in groups]
        for number, groups in enumerate(ordered)
    ]


def _largest_images(pages: Sequence[Page]) -> dict[int, Image]:
    """Return the image with the most pixels among the pages of each channel."""
    by_size = sorted(pages, key=lambda page: (not page.auxiliary, math.prod(page.image.size)))
    return {page.channel: page.image for page in by_size}


def _is_thumbnail(image: Image, main_image: Image) -> bool:
    """Tell whether this is a small 8-bit page beside a deep one. Few writers flag it as such."""
    is_shallower = image.samples.itemsize == 1 < main_image.samples.itemsize
    return is_shallower and max(image.size) <= _LARGEST_THUMBNAIL * max(main_image.size)


def with_own_channels(pages: Sequence[Page]) -> list[Page]:
    """Return the pages so that none shares a window or a curve, except with its overviews."""
    owners = page_owners(pages)
    return [page._replace(channel=owner) for page, owner in zip(pages, owners, strict=True)]


def is_extra_band(channel: Channel) -> bool:
    """Tell whether the channel is a band beside the colour, such as near infrared."""
    return channel[0].bands.start in channel[0].image.extra_bands


def one_for_each(channel_count: int, values: Sequence[Value]) -> Sequence[Value]:
    """Return a window or a curve for each channel. A single one serves them all."""
    if len(values) == 1 or not channel_count:
        return list(values[:1]) * channel_count
    if len(values) != channel_count:
        raise HisteqError(
            f"it has {channel_count} channel(s), and the curves are for {len(values)}; "
            "one curve, saved with --color linked, fits any picture"
        )
    return values


def _band_groups(
    page: Page, page_index: int, settings: Settings, main_image: Image
) -> Iterator[BandGroup]:
    image = page.image
    nodata_values = nodata_values_of(image, settings.ignore)
    mode = settings.mode
    if mode is PER_BAND and page.auxiliary and main_image.model is ColourModel.GREY:
        mode = LINKED  # a thumbnail in RGB has only the grey picture's one curve to follow
    for bands in _colours_of(image):
        valid_mask = find_valid_mask(page, bands, settings.mask, nodata_values)
        profile = page.profile if bands.start == 0 and image.is_grey_or_rgb else b""
        is_one_band = bands.stop - bands.start == 1
        group = BandGroup(
            image,
            bands,
            PER_BAND if is_one_band else mode,
            valid_mask,
            nodata_values,
            page_index,
            page.auxiliary,
            profile,
            page.wraps,
        )
        if mode is PER_BAND and not is_one_band:
            for band in range(bands.start, bands.stop):
                yield group._replace(bands=slice(band, band + 1))
        else:
            yield group


def _colours_of(image: Image) -> list[slice]:
    """Return the runs of bands that each make up one colour or one measurement."""
    if image.model is ColourModel.BANDS:
        return [slice(band, band + 1) for band in image.data_bands]
    # Lab's first band is its lightness. The other two are pure colour, and are left alone.
    colour = slice(0, 1 if image.model is ColourModel.LAB else image.model.band_count)
    extra_bands = (band for band in image.extra_bands if not _is_undeclared_mask(image, band))
    return [colour, *(slice(band, band + 1) for band in extra_bands)]


def _is_undeclared_mask(image: Image, band: int) -> bool:
    """Tell whether the band holds only black and white."""
    samples = image.samples[::_MASK_SAMPLING_STEP, ::_MASK_SAMPLING_STEP, band]
    return bool(np.isin(samples, image.nominal_range.ends).all())
