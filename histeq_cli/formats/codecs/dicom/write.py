"""Frames to a derived DICOM image in a new series, with nothing left that has become false."""

import io
import re
import uuid
from copy import deepcopy

import numpy as np
from pydicom import Dataset, FileMetaDataset, uid
from pydicom.dataelem import DataElement

from ....errors import HisteqError
from ....image.image import ColourModel
from ...buffers import Encoded
from ...depth import apply_window
from ...fingerprint import digest
from ...options import EncodeOptions
from ...picture import Frame, Picture
from .read import TAGS, is_negative

# By keyword, at any depth: what describes the old values, their storage, or the old instance.
_OUTDATED = re.compile(
    "(Smallest|Largest).*PixelValue.*|(Modality|VOI|Presentation)LUTSequence|VOILUTFunction"
    "|WindowCenterWidthExplanation|.*PaletteColor.*|RealWorldValueMappingSequence|HistogramSequence"
    "|IconImageSequence|.*PixelPadding.*|.*PixelData|ExtendedOffsetTable.*|DoseGridScaling"
    "|PixelComponent.*|.*Of(Pixel|Parameter)Values|TableOf.BreakPoints|DigitalSignaturesSequence"
    "|MACParametersSequence|InstanceCreat.*|PlanarConfiguration|DataSetTrailingPadding"
)
# What an enhanced MR image may state only while it is the original.
_ACQUISITION = re.compile(
    "(SteadyState|Echo|EchoPlanar)PulseSequence|PulseSequenceName|MRAcquisitionType|.*KSpace.*"
    "|BulkMotionCompensationTechnique|(TimeOfFlight|Phase)Contrast|MultiPlanarExcitation"
    "|SaturationRecovery|RectilinearPhaseEncodeReordering|SpectrallySelectedSuppression"
    "|OversamplingPhase"
)
# Images whose values are a dose, an activity or another quantity, and nothing without it.
_QUANTITIES = ("RTDOSE", "PT")


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    first = picture.frames[0]
    source = next((extra.data for extra in first.metadata.extras if extra.key == TAGS), None)
    if source is None:
        raise HisteqError(
            "histeq writes DICOM only with the tags of a DICOM input, and cannot anonymize them; "
            "use --to png"
        )
    dataset = Dataset({element.tag: deepcopy(element) for element in source if element.tag.element})
    negative = first.model is ColourModel.GREY and is_negative(source)
    for frame in picture.frames:
        _make_storable(frame, negative)
    dataset.walk(lambda parent, element: _refresh(parent, element, first))
    _describe_pixels(dataset, picture.frames)
    if source.BitsAllocated != dataset.BitsAllocated or source.get("Modality") in _QUANTITIES:
        _as_secondary_capture(dataset, picture.frames)
    _mark_as_derived(dataset, source, picture)

    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    buffer = io.BytesIO()
    dataset.save_as(buffer, enforce_file_format=True)
    return [buffer.getbuffer()]


def _make_storable(frame: Frame, negative: bool) -> None:
    """Unsigned, through the window, and the same way round as the source."""
    was_negative, frame.negative = frame.negative, False
    if frame.windows or frame.samples.dtype not in (np.uint8, np.uint16):
        apply_window(frame)
    if negative and not was_negative:  # a change of depth has turned it
        peak = int(frame.nominal_range.high)
        frame.samples = peak - frame.samples
        frame.nodata = None if frame.nodata is None else peak - frame.nodata


def _refresh(parent: Dataset, element: DataElement, frame: Frame) -> None:
    levels = int(frame.nominal_range.high) + 1
    true_values = {"RescaleSlope": 1, "RescaleIntercept": 0, "RescaleType": "US"}
    true_values |= {
        "PixelPresentation": "MONOCHROME" if frame.model is ColourModel.GREY else "TRUE_COLOR"
    }
    true_values |= {"WindowCenter": levels // 2, "WindowWidth": levels}
    if element.keyword in true_values:
        element.value = true_values[element.keyword]
        if element.keyword == "RescaleSlope":  # without it, a CT's values are taken for Hounsfield
            parent.RescaleType = "US"
    elif _OUTDATED.fullmatch(element.keyword):
        del parent[element.tag]
    elif element.keyword in ("ImageType", "FrameType") and element.value:
        element.value = ["DERIVED", *(element.value[1:] if element.VM > 1 else ["SECONDARY"])]


def _describe_pixels(dataset: Dataset, frames: list[Frame]) -> None:
    first, grey = frames[0], frames[0].model is ColourModel.GREY
    dataset.SamplesPerPixel, dataset.PixelRepresentation = first.samples.shape[2], 0
    dataset.BitsAllocated, dataset.BitsStored = 8 * first.samples.itemsize, first.bits
    dataset.HighBit = first.bits - 1
    if not grey:
        dataset.PhotometricInterpretation, dataset.PlanarConfiguration = "RGB", 0
    elif "SharedFunctionalGroupsSequence" not in dataset:
        dataset.WindowCenter, dataset.WindowWidth = 2 ** (first.bits - 1), 2**first.bits
    if (padding := next((f.nodata for f in frames if f.nodata is not None), None)) is not None:
        dataset.add_new("PixelPaddingValue", "US", int(padding))
    pixels = b"".join(f.samples.astype(f"<u{f.samples.itemsize}").tobytes() for f in frames)
    dataset.add_new("PixelData", "OW" if first.bits > 8 else "OB", pixels + bytes(len(pixels) % 2))


def _as_secondary_capture(dataset: Dataset, frames: list[Frame]) -> None:
    """For pixels that the source's own class of image cannot hold."""
    dataset.SOPClassUID, dataset.ConversionType = uid.SecondaryCaptureImageStorage, "WSD"
    dataset.setdefault("PatientOrientation", "")
    if len(frames) > 1 and dataset.SamplesPerPixel > 1 and dataset.BitsAllocated > 8:
        raise HisteqError("DICOM holds several colour frames only in 8 bits; use --to tif")
    if len(frames) > 1:
        dataset.SOPClassUID = {
            (1, 8): uid.MultiFrameGrayscaleByteSecondaryCaptureImageStorage,
            (1, 16): uid.MultiFrameGrayscaleWordSecondaryCaptureImageStorage,
        }.get(
            (dataset.SamplesPerPixel, dataset.BitsAllocated),
            uid.MultiFrameTrueColorSecondaryCaptureImageStorage,
        )
        dataset.setdefault("BurnedInAnnotation", "YES")  # as far as anyone knows
        dataset.FrameIncrementPointer = "PageNumberVector"
        dataset.PageNumberVector = list(range(1, len(frames) + 1))
        if dataset.PhotometricInterpretation == "MONOCHROME2":
            dataset.PresentationLUTShape, dataset.RescaleType = "IDENTITY", "US"
            dataset.RescaleSlope, dataset.RescaleIntercept = 1, 0


def _mark_as_derived(dataset: Dataset, source: Dataset, picture: Picture) -> None:
    def new_uid(*parts: object) -> str:
        name = " ".join(map(str, (*parts, picture.made_with)))
        return f"2.25.{uuid.uuid5(uuid.NAMESPACE_OID, name).int}"

    dataset.SeriesInstanceUID = new_uid(source.get("SeriesInstanceUID"))
    dataset.SOPInstanceUID = new_uid(source.get("SOPInstanceUID"), digest(dataset.PixelData))
    if source.get("SOPClassUID") == uid.EnhancedMRImageStorage:
        for keyword in filter(_ACQUISITION.fullmatch, dataset.dir()):
            delattr(dataset, keyword)
    dataset.setdefault("ImageType", ["DERIVED", "SECONDARY"])
    dataset.setdefault("SOPClassUID", uid.SecondaryCaptureImageStorage)
    if source.file_meta.TransferSyntaxUID in (uid.JPEGBaseline8Bit, uid.JPEGExtended12Bit):
        dataset.LossyImageCompression = "01"
    record = picture.frames[0].metadata.comment.decode() or "Contrast enhanced"
    earlier = re.sub(r"\n?^histeq .*", "", source.get("DerivationDescription") or "", flags=re.M)
    dataset.DerivationDescription = f"{earlier}\n{record}".lstrip()[-1024:]
    if source.get("SOPInstanceUID") and "SharedFunctionalGroupsSequence" not in dataset:
        origin = Dataset()
        origin.ReferencedSOPClassUID = source.get("SOPClassUID")
        origin.ReferencedSOPInstanceUID = source.SOPInstanceUID
        dataset.SourceImageSequence = [origin]
