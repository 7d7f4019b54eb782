"""A DICOM file to frames, in the units that a viewer shows, and with its window."""

import io
from typing import Any

import numpy as np
from pydicom import Dataset, dcmread, uid
from pydicom.multival import MultiValue
from pydicom.pixels import apply_color_lut, apply_modality_lut, apply_voi

from ....errors import HisteqError
from ....image.levels import LEVELS, Array
from ....image.window import Window
from ...limits import PixelLimit
from ...metadata.container import Extra
from ...picture import Frame, Picture
from .pixels import stored_values

PIXEL_DATA = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
TAGS = "the DICOM tags"


def decode(data: bytes, limit: PixelLimit) -> Picture:
    dataset = dcmread(io.BytesIO(data), force=True)
    if not any(keyword in dataset for keyword in PIXEL_DATA):
        raise HisteqError("this DICOM file holds no picture, or ends before it")
    if "TransferSyntaxUID" not in dataset.file_meta:  # as in files from before there was a header
        implicit = dataset.original_encoding[0]
        syntax = uid.ImplicitVRLittleEndian if implicit else uid.ExplicitVRLittleEndian
        dataset.file_meta.TransferSyntaxUID = syntax
    count = int(dataset.get("NumberOfFrames") or 1)
    limit.claim(dataset.Columns, dataset.Rows, count)
    make = _grey if dataset.PhotometricInterpretation.startswith("MONO") else _coloured
    frames = [make(each, dataset, n) for n, each in enumerate(stored_values(dataset, count))]
    for frame in frames:
        frame.duration = float(dataset.get("FrameTime") or 0) or None if count > 1 else None
    metadata = frames[0].metadata
    metadata.icc, metadata.extras = dataset.get("ICCProfile") or b"", [Extra(TAGS, TAGS, dataset)]
    derivation = str(dataset.get("DerivationDescription", "")).rpartition("\n")[2]
    metadata.comment = derivation.encode() if derivation.startswith("histeq ") else b""
    return Picture(frames)


def _coloured(stored: Array, dataset: Dataset, index: int) -> Frame:
    if dataset.PhotometricInterpretation != "PALETTE COLOR":
        return Frame.of(stored, peak=2**dataset.BitsStored - 1)
    colours = apply_color_lut(stored[..., 0], dataset)[..., :3]
    return Frame.of((colours >> 8 * int(colours.max() > 255)).astype(np.uint8))


def _grey(stored: Array, dataset: Dataset, index: int) -> Frame:
    rescale = _for_frame(dataset, index, "PixelValueTransformationSequence")
    display = _for_frame(dataset, index, "FrameVOILUTSequence")
    values = stored
    slope, intercept = (
        float(rescale.get("RescaleSlope") or 1),
        float(rescale.get("RescaleIntercept") or 0),
    )
    if rescale.get("ModalityLUTSequence"):
        values = apply_modality_lut(stored, rescale)
    elif (slope, intercept) != (1, 0) or _is_rescaled_by_frame(dataset):
        values = (stored * slope + intercept).astype(np.float32)
    window = _window(display)
    if window is None and display.get("VOILUTSequence"):
        table = Dataset(
            {each.tag: each for each in (*dataset.group_dataset(0x28), display["VOILUTSequence"])}
        )
        table.file_meta = dataset.file_meta
        values = apply_voi(np.rint(values).astype(np.int64), table)
        window = Window(0, 2 ** display.VOILUTSequence[0].LUTDescriptor[2] - 1)

    frame = Frame.of(values, negative=is_negative(dataset))
    if values is stored and stored.dtype.kind == "u":
        frame.peak = 2**dataset.BitsStored - 1
    if window and frame.samples.dtype.kind != "f" and not window.suits(frame.nominal_range):
        frame.samples = frame.samples.astype(np.float32)
    if window and window != frame.nominal_range:
        frame.windows = {0: window}
    _mark_padding(frame, stored, dataset)
    return frame


def is_negative(dataset: Dataset) -> bool:
    shape = dataset.get("PresentationLUTShape")
    return bool(dataset.PhotometricInterpretation == "MONOCHROME1" or shape == "INVERSE")


def _for_frame(dataset: Dataset, index: int, keyword: str) -> Dataset:
    """Where a frame's attributes are: in its own group, the shared one, or the data set."""
    own = list(dataset.get("PerFrameFunctionalGroupsSequence", []))[index : index + 1]
    groups = (*own, *dataset.get("SharedFunctionalGroupsSequence", []))
    return next((group[keyword][0] for group in groups if group.get(keyword)), dataset)


def _is_rescaled_by_frame(dataset: Dataset) -> bool:
    """Then all the frames need one type, even those whose own rescale does nothing."""
    groups = dataset.get("PerFrameFunctionalGroupsSequence")
    return bool(groups and groups[0].get("PixelValueTransformationSequence"))


def _window(display: Dataset) -> Window | None:
    """The first of its windows, by PS3.3 C.11.2.1."""
    centre, width = (_first(display.get(name)) for name in ("WindowCenter", "WindowWidth"))
    if centre is None or not width or width < 0:
        return None
    function = display.get("VOILUTFunction", "LINEAR")
    if function == "SIGMOID":
        shares = (LEVELS / 255).clip(0.001, 0.999)
        return Window.from_knots(centre + width / 4 * np.log(shares / (1 - shares)))
    exact = function == "LINEAR_EXACT" or width <= 1
    return Window(centre - width / 2, centre + width / 2 - (0 if exact else 1))


def _first(value: Any) -> float | None:
    value = value[0] if isinstance(value, MultiValue) else value
    return None if value in (None, "") else float(value)


def _mark_padding(frame: Frame, stored: Array, dataset: Dataset) -> None:
    names = ("PixelPaddingValue", "PixelPaddingRangeLimit")
    ends = [dataset.get(name) for name in names if isinstance(dataset.get(name), int)]
    if ends and stored.dtype.kind != "f":
        # Writers often give a signed value as unsigned.
        limits = np.array(ends).astype(stored.dtype)
        padding = (stored >= limits.min()) & (stored <= limits.max())
        if padding.any():
            frame.nodata = frame.samples[padding] = frame.samples[padding][0].item()
