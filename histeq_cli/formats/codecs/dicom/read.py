"""Decode a DICOM file to frames, in the modality's units and with their windows."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydicom import Dataset
from pydicom.multival import MultiValue
from pydicom.pixels import apply_color_lut

from ....image.image import Image
from ....image.levels import LEVELS, Array
from ....image.window import Window
from ...limits import PixelLimit
from ...metadata.container import Extra, Metadata
from ...picture import Frame, Picture
from .aspect import non_square_dpi, note_on_aspect
from .parsing import parse
from .pixels import stored_values
from .streams import count_frames
from .tables import LookupTable, read_table

DATASET_KEY = "the DICOM tags"
"""The key and the label of the `Extra` that carries the data set to the encoder."""

_PADDING_KEYWORDS = ("PixelPaddingValue", "PixelPaddingRangeLimit")
_PALETTE_PREFIXES = [f"{colour}PaletteColorLookupTable" for colour in ("Red", "Green", "Blue")]

# A sigmoid never reaches black or white, so its window ends at these fractions of white.
_SIGMOID_ENDS = (0.001, 0.999)


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the frames of a DICOM file. The first carries the data set in its metadata."""
    dataset = parse(data, limit)
    frame_count = count_frames(dataset)

    is_grey = dataset.PhotometricInterpretation.startswith("MONO")
    images = [
        _grey_image(stored, dataset, index) if is_grey else _colour_image(stored, dataset)
        for index, stored in enumerate(stored_values(dataset, frame_count))
    ]
    duration = _frame_time(dataset) if frame_count > 1 else None
    frames = [Frame(image, duration=duration) for image in images]
    frames[0].metadata = _read_metadata(dataset)
    for index, frame in enumerate(frames):
        frame.metadata.dpi = non_square_dpi(
            _frame_attributes(dataset, index, "PixelMeasuresSequence")
        )

    dpi = frames[0].metadata.dpi
    return Picture(
        frames,
        conversion_notes=[note_on_aspect(dpi, dataset.Columns, dataset.Rows)] if dpi else [],
        series=str(dataset.get("SeriesInstanceUID") or ""),
        is_segmentation=dataset.get("Modality") == "SEG" or "SegmentationType" in dataset,
    )


def is_negative(dataset: Dataset) -> bool:
    """Tell whether low values are to be shown light."""
    has_inverse_lut = dataset.get("PresentationLUTShape") == "INVERSE"
    return bool(dataset.PhotometricInterpretation == "MONOCHROME1" or has_inverse_lut)


def _frame_time(dataset: Dataset) -> float | None:
    """Return the milliseconds for which each frame is shown, if the data set says."""
    milliseconds = float(dataset.get("FrameTime") or 0)
    return milliseconds or None


def _read_metadata(dataset: Dataset) -> Metadata:
    """Return the ICC profile, the data set itself, and histeq's earlier record as the comment."""
    profile = dataset.get("ICCProfile") or b""
    last_derivation = str(dataset.get("DerivationDescription", "")).rpartition("\n")[2]
    comment = last_derivation.encode() if last_derivation.startswith("histeq ") else b""
    return Metadata(icc=profile, comment=comment, extras=[Extra(DATASET_KEY, DATASET_KEY, dataset)])


def _colour_image(stored: Array, dataset: Dataset) -> Image:
    """Return one colour frame as RGB. A palette's colours come out in 8 bits."""
    if dataset.PhotometricInterpretation != "PALETTE COLOR":
        return Image.from_array(stored, peak=2**dataset.BitsStored - 1)
    if "SegmentedRedPaletteColorLookupTableData" in dataset:
        colours = apply_color_lut(stored[..., 0], dataset)[..., :3]
    else:
        is_signed = stored.dtype.kind == "i"
        tables = [read_table(dataset, prefix, is_signed) for prefix in _PALETTE_PREFIXES]
        colours = np.concatenate([table.apply(stored) for table in tables], axis=-1)
    if colours.max() > 255:  # the type does not tell, as some 16-bit palettes hold 8-bit colours
        colours = colours >> 8
    return Image.from_array(colours.astype(np.uint8))


def _grey_image(stored: Array, dataset: Dataset, index: int) -> Image:
    """Return one grey frame in the modality's units, with its window and its padding value."""
    modality = _frame_attributes(dataset, index, "PixelValueTransformationSequence")
    voi = _frame_attributes(dataset, index, "FrameVOILUTSequence")

    values, peak = _to_modality_units(stored, modality, dataset)
    window = _first_window(voi)
    if window is None and voi.get("VOILUTSequence"):
        table = read_table(voi.VOILUTSequence[0], "LUT", _can_be_negative(stored, modality))
        values, peak, window = _look_up(values, table, stored), None, Window(0, table.peak)

    image = Image.from_array(values, negative=is_negative(dataset))
    if peak is not None:
        image = replace(image, peak=peak)
    if window is not None:
        image = _with_window(image, window)
    return _with_padding_as_nodata(image, stored, dataset)


def _frame_attributes(dataset: Dataset, index: int, keyword: str) -> Dataset:
    """Return the item of this sequence that applies to a frame, or else the data set itself.

    The frame's own functional group is searched before the one that all the frames share.
    """
    own_groups = dataset.get("PerFrameFunctionalGroupsSequence", [])[index : index + 1]
    shared_groups = dataset.get("SharedFunctionalGroupsSequence", [])
    for group in (*own_groups, *shared_groups):
        if group.get(keyword):
            return group[keyword][0]
    return dataset


def _to_modality_units(
    stored: Array, modality: Dataset, dataset: Dataset
) -> tuple[Array, int | None]:
    """Return the values after any modality LUT or rescale, and their peak if they are unsigned."""
    if modality.get("ModalityLUTSequence"):
        table = read_table(modality.ModalityLUTSequence[0], "LUT", stored.dtype.kind == "i")
        return _look_up(stored, table, stored), table.peak
    slope, intercept = _rescale(modality)
    # The frames all need one type, even those whose own rescale changes nothing.
    if slope != 1 or intercept != 0 or _has_rescale_per_frame(dataset):
        return (stored * slope + intercept).astype(np.float32), None
    return stored, 2**dataset.BitsStored - 1 if stored.dtype.kind == "u" else None


def _rescale(modality: Dataset) -> tuple[float, float]:
    """Return the slope and the intercept that turn stored values into the modality's units."""
    return float(modality.get("RescaleSlope") or 1), float(modality.get("RescaleIntercept") or 0)


def _can_be_negative(stored: Array, modality: Dataset) -> bool:
    """Tell whether values in the modality's units are signed, and so a VOI LUT's input too."""
    if modality.get("ModalityLUTSequence"):
        return False
    return stored.dtype.kind != "u" or min(_rescale(modality)) < 0


def _look_up(values: Array, table: LookupTable, stored: Array) -> Array:
    """Return the values' entries, in 16 bits for deep stored values, as their class needs."""
    entries = table.apply(values)
    return entries.astype(np.uint16) if stored.itemsize > 1 else entries


def _has_rescale_per_frame(dataset: Dataset) -> bool:
    """Tell whether each frame has a rescale slope and intercept of its own."""
    groups = dataset.get("PerFrameFunctionalGroupsSequence")
    return bool(groups and groups[0].get("PixelValueTransformationSequence"))


def _first_window(voi: Dataset) -> Window | None:
    """Return the first of the value-of-interest (VOI) windows, by DICOM PS3.3 C.11.2.1."""
    centre = _first_number(voi.get("WindowCenter"))
    width = _first_number(voi.get("WindowWidth"))
    if centre is None or width is None or width <= 0:
        return None

    function = voi.get("VOILUTFunction", "LINEAR")
    if function == "SIGMOID":
        fractions = (LEVELS / 255).clip(*_SIGMOID_ENDS)
        return Window.from_knots(centre + width / 4 * np.log(fractions / (1 - fractions)))
    low = centre - width / 2
    high = centre + width / 2
    if function == "LINEAR_EXACT" or width <= 1:
        return Window(low, high)
    return Window(low, high - 1)  # LINEAR's width counts the values at both ends


def _first_number(value: Any) -> float | None:
    """Return the first of an attribute's values, or None if it is absent or empty."""
    if isinstance(value, MultiValue):
        value = value[0]
    return None if value in (None, "") else float(value)


def _with_window(image: Image, window: Window) -> Image:
    """Return the image with this window, and as floats if its integers cover too little of it."""
    if image.samples.dtype.kind != "f" and not window.suits(image.nominal_range):
        image = replace(image, samples=image.samples.astype(np.float32))
    if window == image.nominal_range:
        return image
    return replace(image, display_windows={0: window})


def _with_padding_as_nodata(image: Image, stored: Array, dataset: Dataset) -> Image:
    """Return the image with all its padding set, in place, to one value that means "no data"."""
    declared = [dataset.get(keyword) for keyword in _PADDING_KEYWORDS]
    ends = [value for value in declared if isinstance(value, int)]
    if not ends or stored.dtype.kind == "f":
        return image

    limits = np.array(ends).astype(stored.dtype)  # writers often give a signed value as unsigned
    is_padding = (stored >= limits.min()) & (stored <= limits.max())
    if not is_padding.any():
        return image
    nodata = image.samples[is_padding][0].item()
    image.samples[is_padding] = nodata
    return replace(image, nodata=nodata)
