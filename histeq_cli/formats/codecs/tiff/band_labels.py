"""Obey the labels with which GDAL says which band is red, green, blue or alpha."""

from dataclasses import replace

from tifffile import PHOTOMETRIC, TiffPage

from ....image.image import ColourModel, Image
from ....image.strips import build_in_strips
from ...metadata import gdal, tags

_COLOURS = ["red", "green", "blue"]
_MOST_DATA_BANDS = 4  # with near infrared; any more make a set of measurements, and not a picture


def as_labelled(image: Image, page: TiffPage) -> tuple[Image, list[int]]:
    """Return the image as its labels describe it, and each band's place in the file if that moved.

    An overview has no labels of its own, and follows the first page.
    """
    labelled = page.parent.pages.first if page.is_reduced else page
    labels = gdal.colour_labels(str(labelled.tags.valueof(tags.GDAL_METADATA, "")).encode())
    if not labels:
        return image, []
    if page.photometric == PHOTOMETRIC.RGB:  # GDAL states only the labels that differ from these
        labels = dict(enumerate(_COLOURS)) | labels
    if image.alpha is not None and labels.get(image.alpha, "alpha") != "alpha":
        model = ColourModel.BANDS if image.model is ColourModel.GREY else image.model
        image = replace(image, alpha=None, model=model)

    bands = {labels.get(band): band for band in image.data_bands}
    if len(image.data_bands) > _MOST_DATA_BANDS or not bands.keys() >= set(_COLOURS):
        return image, []
    first = [bands[colour] for colour in _COLOURS]
    order = first + [band for band in range(image.samples.shape[2]) if band not in first]
    return replace(_reordered(image, order), model=ColourModel.RGB), order


def in_stored_order(image: Image, order: list[int]) -> Image:
    return _reordered(image, [order.index(band) for band in range(len(order))])


def _reordered(image: Image, order: list[int]) -> Image:
    samples = build_in_strips(lambda rows: image.samples[rows].take(order, axis=2), image.samples)
    alpha = None if image.alpha is None else order.index(image.alpha)
    return replace(image, samples=samples, alpha=alpha)
