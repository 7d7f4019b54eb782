"""This module decodes a DICOM file to frames, in the modality's units and with their windows."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from pydicom import Dataset, dcmread, uid
from pydicom.multival import MultiValue
from pydicom.pixels import apply_color_lut, apply_modality_lut, apply_voi

from ....errors import HisteqError
from ....image.image import Image
from ....image.levels import LEVELS, Array
from ....image.window import Window
from ...limits import PixelLimit
from ...metadata.container import Extra, Metadata
from ...picture import Frame, Picture
from .pixels import stored_values

DATASET_KEY = "the DICOM tags"
"""This is the key and the label of the `Extra` that carries the data set to the encoder."""

_PIXEL_DATA_KEYWORDS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_PADDING_KEYWORDS = ("PixelPaddingValue", "PixelPaddingRangeLimit")
_IMAGE_PIXEL_GROUP = 0x0028  # the tags that describe the pixels
_LUT_DESCRIPTOR_BITS = 2  # a descriptor holds a table's length, first input value and depth

# A sigmoid never reaches black or white, so its window ends at these fractions of white.
_SIGMOID_ENDS = (0.001, 0.999)


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the frames of a DICOM file. The first carries the data set in its metadata."""
    dataset = _read_dataset(data)
    frame_count = int(dataset.get("NumberOfFrames") or 1)
    limit.claim(dataset.Columns, dataset.Rows, frame_count)

    is_grey = dataset.PhotometricInterpretation.startswith("MONO")
    images = [
        _grey_image(stored, dataset, index) if is_grey else _colour_image(stored, dataset)
        for index, stored in enumerate(stored_values(dataset, frame_count))
    ]
    duration = _frame_time(dataset) if frame_count > 1 else None
    frames = [Frame(image, duration=duration) for image in images]
    frames[0].metadata = _read_metadata(dataset)
    return Picture(frames)


def is_negative(dataset: Dataset) -> bool:
    """Tell whether low values are to be shown light."""
    has_inverse_lut = dataset.get("PresentationLUTShape") == "INVERSE"
    return bool(dataset.PhotometricInterpretation == "MONOCHROME1" or has_inverse_lut)


def _read_dataset(data: bytes) -> Dataset:
    """Return a file's data set, which is sure to have pixel data and a transfer syntax."""
    dataset = dcmread(io.BytesIO(data), force=True)
    if not any(keyword in dataset for keyword in _PIXEL_DATA_KEYWORDS):
        raise HisteqError("this DICOM file holds no picture, or ends before it")
    if "TransferSyntaxUID" not in dataset.file_meta:  # old files have no file meta information
        is_implicit_vr = dataset.original_encoding[0]
        syntax = uid.ImplicitVRLittleEndian if is_implicit_vr else uid.ExplicitVRLittleEndian
        dataset.file_meta.TransferSyntaxUID = syntax
    return dataset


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
    colours = apply_color_lut(stored[..., 0], dataset)[..., :3]
    if colours.max() > 255:  # the type does not tell, as some 16-bit palettes hold 8-bit colours
        colours = colours >> 8
    return Image.from_array(colours.astype(np.uint8))


def _grey_image(stored: Array, dataset: Dataset, index: int) -> Image:
    """Return one grey frame in the modality's units, with its window and its padding value."""
    modality = _frame_attributes(dataset, index, "PixelValueTransformationSequence")
    voi = _frame_attributes(dataset, index, "FrameVOILUTSequence")

    values = _to_modality_units(stored, modality, dataset)
    window = _first_window(voi)
    if window is None and voi.get("VOILUTSequence"):
        values, window = _apply_voi_lut(values, voi, dataset)

    image = Image.from_array(values, negative=is_negative(dataset))
    if values is stored and stored.dtype.kind == "u":
        image = replace(image, peak=2**dataset.BitsStored - 1)
    if window is not None:
        image = _with_window(image, window)
    return _with_padding_as_nodata(image, stored, dataset)


def _frame_attributes(dataset: Dataset, index: int, keyword: str) -> Dataset:
    """Return the item of this sequence that applies to a frame, or else the data set itself.

    The frame's own functional group is searched before the one that all the frames share.
    """
    own_groups = list(dataset.get("PerFrameFunctionalGroupsSequence", []))[index : index + 1]
    shared_groups = dataset.get("SharedFunctionalGroupsSequence", [])
    for group in (*own_groups, *shared_groups):
        if group.get(keyword):
            return group[keyword][0]
    return dataset


def _to_modality_units(stored: Array, modality: Dataset, dataset: Dataset) -> Array:
    """Return the values after the modality LUT or rescale, or the same array if there is none."""
    slope = float(modality.get("RescaleSlope") or 1)
    intercept = float(modality.get("RescaleIntercept") or 0)
    if modality.get("ModalityLUTSequence"):
        return np.asarray(apply_modality_lut(stored, modality))
    # The frames all need one type, even those whose own rescale changes nothing.
    if slope != 1 or intercept != 0 or _has_rescale_per_frame(dataset):
        return (stored * slope + intercept).astype(np.float32)
    return stored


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


def _apply_voi_lut(values: Array, voi: Dataset, dataset: Dataset) -> tuple[Array, Window]:
    """Return the values as the first VOI LUT maps them, and the range of that table's output."""
    # pydicom looks for the table and the description of the pixels in one data set.
    elements = (*dataset.group_dataset(_IMAGE_PIXEL_GROUP), voi["VOILUTSequence"])
    combined = Dataset({element.tag: element for element in elements})
    combined.file_meta = dataset.file_meta

    mapped = apply_voi(np.rint(values).astype(np.int64), combined)
    bits = voi.VOILUTSequence[0].LUTDescriptor[_LUT_DESCRIPTOR_BITS]
    return mapped, Window(0, 2**bits - 1)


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
