"""Sample a frame for `--deflicker`, and move its values as that has found, before any method."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves.cuts import Glimpse
from ..curves.deflicker import SAMPLE_SHAPE, Sample, Shift, Steadying, deflicker
from ..image import kernels
from ..image.image import Page, page_owners
from ..image.levels import Array
from ..image.strips import resize_nearest
from .channels import split_channels
from .colour import PER_BAND
from .planes import BandGroup, open_plane
from .settings import Settings


def sample_of(pages: Sequence[Page], settings: Settings) -> Sample | None:
    """Return a sample of a single frame. A picture of several is a sequence of its own."""
    main_pages = [page for page in pages if not page.auxiliary]
    groups = _bands_of(main_pages[0], settings) if len(main_pages) == 1 else []
    if not groups:
        return None
    is_valid = np.ones(SAMPLE_SHAPE, bool)
    for mask in (group.valid_mask for group in groups if group.valid_mask is not None):
        is_valid &= resize_nearest(mask, SAMPLE_SHAPE)
    image = main_pages[0].image
    pixels = resize_nearest(image.samples, SAMPLE_SHAPE)
    bands = np.array([pixels[..., group.bands.start] for group in groups])
    return Sample(bands, is_valid, Glimpse.of(image))


def steadied(pages: Sequence[Page], steadying: Steadying, settings: Settings) -> list[Page]:
    """Return a frame's pages, with any overviews, as new images."""
    return [_steadied_page(page, steadying, settings) for page in pages]


def steadied_among_themselves(pages: Sequence[Page], span: int, settings: Settings) -> list[Page]:
    """Steady the frames of one file. Each stain of a stack is a sequence of its own."""
    owners, sequences = page_owners(pages), defaultdict(list)
    for index in dict.fromkeys(owners):
        sequences[pages[index].channel].append((index, sample_of([pages[index]], settings)))
    by_owner = dict(pair for frames in sequences.values() for pair in deflicker(frames, span))
    pairs = zip(pages, owners, strict=True)
    return [_steadied_page(page, by_owner[owner], settings) for page, owner in pairs]


def _bands_of(page: Page, settings: Settings) -> list[BandGroup]:
    by_band = Settings(colour=PER_BAND.name, mask=settings.mask, ignore=settings.ignore)
    return [channel[0] for channel in split_channels([page], by_band)]


def _steadied_page(page: Page, steadying: Steadying, settings: Settings) -> Page:
    """Return the page with a new image, or the very same page if nothing moves."""
    groups = _bands_of(page, settings)
    if len(groups) != len(steadying):
        return page
    samples = page.image.samples.copy()
    for group, shift in zip(groups, steadying, strict=True):
        _write_shifted(group, shift, samples)
    if np.array_equal(samples, page.image.samples):
        return page
    return page._replace(image=replace(page.image, samples=samples))


def _write_shifted(group: BandGroup, shift: Shift, target: Array) -> None:
    plane, dtype = open_plane(group, None), group.pixels.dtype
    if dtype.kind == "f":
        plane.write_samples(lambda samples: shift(samples).astype(dtype), target)
        return

    # A few lamps or shadows lie beyond the quantiles. At white or black, they stay there.
    black, white = group.image.nominal_range.ends
    if shift.values[0] > black:
        shift = Shift(np.append(black, shift.values), np.append(0, shift.amounts))
    if shift.values[-1] < white:
        shift = Shift(np.append(shift.values, white), np.append(shift.amounts, 0))

    def moved(samples: Array) -> Array:
        return np.asarray(np.rint(shift(samples)).clip(black, white), dtype)

    if dtype in (np.uint8, np.uint16):
        table = moved(np.arange(np.iinfo(dtype).max + 1))
        plane.write_samples(lambda samples: kernels.look_up(table, samples), target)
    else:
        plane.write_samples(moved, target)
