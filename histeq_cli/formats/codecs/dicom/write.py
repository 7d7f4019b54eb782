"""Encode frames as a derived DICOM image in a new series.

The source's data set is copied, and each attribute that has become false is updated or removed.
"""

import io
import re
import uuid
from dataclasses import replace

import numpy as np
from pydicom import Dataset, FileMetaDataset, uid
from pydicom.dataelem import DataElement

from ....errors import HisteqError, is_out_of_memory
from ....image.image import ColourModel, Image
from ...buffers import Encoded
from ...convert.depth import rescale_as_displayed
from ...fingerprint import digest
from ...options import EncodeOptions
from ...picture import Frame, Picture
from .copying import copy_dataset
from .read import DATASET_KEY, is_negative
from .streams import lossy_method

# Attributes with these keywords are removed, however deeply they are nested.
_OUTDATED_KEYWORDS = re.compile(
    # These describe the old values, or say how to show them.
    "(Smallest|Largest).*PixelValue.*|HistogramSequence|IconImageSequence|.*PixelPadding.*"
    "|(Modality|VOI|Presentation)LUTSequence|VOILUTFunction|WindowCenterWidthExplanation"
    "|.*PaletteColor.*"
    # These convert the old values to physical units.
    "|RealWorldValueMappingSequence|DoseGridScaling|PixelComponent.*"
    "|.*Of(Pixel|Parameter)Values|TableOf.BreakPoints"
    # These belong to the way in which the old values were stored.
    "|.*PixelData|ExtendedOffsetTable.*|PlanarConfiguration|DataSetTrailingPadding"
    # These belong to the old instance.
    "|DigitalSignaturesSequence|MACParametersSequence|InstanceCreat.*"
)
# An enhanced MR image may have these attributes only while it is the original.
_MR_ACQUISITION_KEYWORDS = re.compile(
    "(SteadyState|Echo|EchoPlanar)PulseSequence|PulseSequenceName|MRAcquisitionType|.*KSpace.*"
    "|BulkMotionCompensationTechnique|(TimeOfFlight|Phase)Contrast|MultiPlanarExcitation"
    "|SaturationRecovery|RectilinearPhaseEncodeReordering|SpectrallySelectedSuppression"
    "|OversamplingPhase"
)
# In these modalities a value must be a dose or an activity, which an enhanced value is not.
_QUANTITATIVE_MODALITIES = ("RTDOSE", "PT")

_UNSPECIFIED_UNITS = "US"  # a value of Rescale Type
_FROM_WORKSTATION = "WSD"  # a value of Conversion Type
_WAS_LOSSY = "01"  # a value of Lossy Image Compression
_UUID_ROOT = "2.25"  # anyone may make a UID from a UUID under this root
_LONGEST_SHORT_TEXT = 1024  # characters, in an attribute such as Derivation Description


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Return the DICOM file for a picture, and give the picture its frames as they are stored."""
    try:
        return _encode(picture)
    except Exception as error:  # pydicom parses a tag only when it is used, and may fail in any way
        if isinstance(error, HisteqError) or is_out_of_memory(error):
            raise
        cause = str(error).partition("\n")[0]  # pydicom appends a traceback
        raise HisteqError(f"one of its tags cannot be copied ({cause}); use --to png") from error


def _encode(picture: Picture) -> Encoded:
    source = _source_dataset(picture)
    dataset = copy_dataset(source)

    is_grey = picture.frames[0].image.model is ColourModel.GREY
    as_negative = is_grey and is_negative(source)
    picture.frames = [_to_stored_values(frame, as_negative) for frame in picture.frames]
    images = [frame.image for frame in picture.frames]

    _update_outdated_attributes(dataset, images[0])
    _set_pixel_description(dataset, images[0])
    _set_pixel_data(dataset, images)
    has_new_depth = source.BitsAllocated != dataset.BitsAllocated
    if has_new_depth or source.get("Modality") in _QUANTITATIVE_MODALITIES:
        _mark_as_secondary_capture(dataset, len(images))
    _set_new_uids(dataset, source, picture.options_text)
    _mark_as_derived(dataset, source)
    _record_lossy_compression(dataset, source)
    _describe_derivation(dataset, source, picture.frames[0].metadata.comment.decode())

    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    buffer = io.BytesIO()
    dataset.save_as(buffer, enforce_file_format=True)
    return [buffer.getbuffer()]


def _source_dataset(picture: Picture) -> Dataset:
    """Return the data set that the picture was read from, or raise if it has none."""
    for extra in picture.frames[0].metadata.extras:
        if extra.key == DATASET_KEY:
            return extra.data
    raise HisteqError(
        "histeq writes DICOM only with the tags of a DICOM input, and cannot anonymize them; "
        "use --to png"
    )


def _to_stored_values(frame: Frame, as_negative: bool) -> Frame:
    """Return the frame as unsigned values with its window applied, and the source's way round."""
    was_negative = frame.image.negative
    # The copied attributes still say that it is a negative, so rescaling must not invert it.
    frame = replace(frame, image=replace(frame.image, negative=False))
    if frame.image.display_windows or frame.image.samples.dtype not in (np.uint8, np.uint16):
        frame = rescale_as_displayed(frame)
    if as_negative and not was_negative:  # `--depth` has already made it a positive
        frame = replace(frame, image=_invert(frame.image))
    return frame


def _invert(image: Image) -> Image:
    """Return an unsigned image with black and white exchanged, in its no-data value too."""
    peak = int(image.nominal_range.high)
    nodata = None if image.nodata is None else peak - image.nodata
    return replace(image, samples=peak - image.samples, nodata=nodata)


def _update_outdated_attributes(dataset: Dataset, image: Image) -> None:
    """Correct or remove each attribute that describes the old image, in nested sequences too."""
    level_count = int(image.nominal_range.high) + 1
    new_values = {
        "RescaleSlope": 1,
        "RescaleIntercept": 0,
        "RescaleType": _UNSPECIFIED_UNITS,
        "PixelPresentation": "MONOCHROME" if image.model is ColourModel.GREY else "TRUE_COLOR",
        "WindowCenter": level_count // 2,
        "WindowWidth": level_count,
    }

    def update(parent: Dataset, element: DataElement) -> None:
        keyword = element.keyword
        if keyword in new_values:
            element.value = new_values[keyword]
            if keyword == "RescaleSlope":
                # Without a type, a CT's values would be taken for Hounsfield units.
                parent.RescaleType = _UNSPECIFIED_UNITS
        elif _OUTDATED_KEYWORDS.fullmatch(keyword):
            del parent[element.tag]
        elif keyword in ("ImageType", "FrameType") and element.value:
            other_values = element.value[1:] if element.VM > 1 else ["SECONDARY"]
            element.value = ["DERIVED", *other_values]

    dataset.walk(update)


def _set_pixel_description(dataset: Dataset, image: Image) -> None:
    """Set the attributes that say how the samples are stored, and how to show them."""
    dataset.SamplesPerPixel = image.samples.shape[2]
    dataset.PixelRepresentation = 0  # unsigned
    dataset.BitsAllocated = 8 * image.samples.itemsize
    dataset.BitsStored = image.bits
    dataset.HighBit = image.bits - 1
    if image.model is not ColourModel.GREY:
        dataset.PhotometricInterpretation = "RGB"
        dataset.PlanarConfiguration = 0  # interleaved
    elif _is_for_processing(dataset):  # its class forbids a window
        dataset.pop("WindowCenter", None)
        dataset.pop("WindowWidth", None)
    elif not _has_functional_groups(dataset):
        dataset.WindowCenter = 2 ** (image.bits - 1)
        dataset.WindowWidth = 2**image.bits


def _is_for_processing(dataset: Dataset) -> bool:
    """Tell whether the image is a detector's output that is not yet meant to be shown."""
    class_name = uid.UID(dataset.get("SOPClassUID") or "").name
    has_intent = dataset.get("PresentationIntentType") == "FOR PROCESSING"
    return bool(has_intent or class_name.endswith("For Processing"))


def _has_functional_groups(dataset: Dataset) -> bool:
    """Tell whether the image keeps its windows and references in groups, not at the top level."""
    return "SharedFunctionalGroupsSequence" in dataset


def _set_pixel_data(dataset: Dataset, images: list[Image]) -> None:
    """Store the samples uncompressed, with the first no-data value as the padding value."""
    nodata_values = [image.nodata for image in images if image.nodata is not None]
    if nodata_values:
        dataset.add_new("PixelPaddingValue", "US", int(nodata_values[0]))

    pixels = b"".join(
        image.samples.astype(f"<u{image.samples.itemsize}").tobytes() for image in images
    )
    if len(pixels) % 2:  # every value must have an even length
        pixels += b"\0"
    value_representation = "OW" if images[0].samples.itemsize > 1 else "OB"
    dataset.add_new("PixelData", value_representation, pixels)


def _mark_as_secondary_capture(dataset: Dataset, frame_count: int) -> None:
    """Change the SOP class to Secondary Capture, for pixels that the source's cannot hold."""
    dataset.ConversionType = _FROM_WORKSTATION
    dataset.setdefault("PatientOrientation", "")
    if frame_count == 1:
        dataset.SOPClassUID = uid.SecondaryCaptureImageStorage
        return

    dataset.SOPClassUID = _multi_frame_class(dataset.SamplesPerPixel, dataset.BitsAllocated)
    dataset.setdefault("BurnedInAnnotation", "YES")  # it is required, and "NO" might be false
    dataset.FrameIncrementPointer = "PageNumberVector"
    dataset.PageNumberVector = list(range(1, frame_count + 1))
    if dataset.PhotometricInterpretation == "MONOCHROME2":
        dataset.PresentationLUTShape = "IDENTITY"
        dataset.RescaleType = _UNSPECIFIED_UNITS
        dataset.RescaleSlope = 1
        dataset.RescaleIntercept = 0


def _multi_frame_class(samples_per_pixel: int, bits: int) -> uid.UID:
    """Return the multi-frame Secondary Capture class for such pixels, or raise if there is none."""
    if samples_per_pixel == 1 and bits == 8:
        return uid.MultiFrameGrayscaleByteSecondaryCaptureImageStorage
    if samples_per_pixel == 1:
        return uid.MultiFrameGrayscaleWordSecondaryCaptureImageStorage
    if bits == 8:
        return uid.MultiFrameTrueColorSecondaryCaptureImageStorage
    raise HisteqError("DICOM holds several colour frames only in 8 bits; use --to tif")


def _set_new_uids(dataset: Dataset, source: Dataset, settings: str) -> None:
    """Give the image new UIDs. Images of one series, enhanced alike, share a new series."""
    dataset.SeriesInstanceUID = _derive_uid(source.get("SeriesInstanceUID"), settings)
    pixel_digest = digest(dataset.PixelData)
    dataset.SOPInstanceUID = _derive_uid(source.get("SOPInstanceUID"), pixel_digest, settings)


def _derive_uid(*parts: object) -> str:
    """Return a UID that depends only on the parts, so that every run and process agrees on it."""
    name = " ".join(map(str, parts))
    return f"{_UUID_ROOT}.{uuid.uuid5(uuid.NAMESPACE_OID, name).int}"


def _mark_as_derived(dataset: Dataset, source: Dataset) -> None:
    """Add the attributes that a derived image must have, and remove those that it may not."""
    if source.get("SOPClassUID") == uid.EnhancedMRImageStorage:
        for keyword in dataset.dir():
            if _MR_ACQUISITION_KEYWORDS.fullmatch(keyword):
                delattr(dataset, keyword)
    dataset.setdefault("ImageType", ["DERIVED", "SECONDARY"])
    dataset.setdefault("SOPClassUID", uid.SecondaryCaptureImageStorage)


def _record_lossy_compression(dataset: Dataset, source: Dataset) -> None:
    """Say that the source was lossy, if only its compression showed it, as that is now gone."""
    method = lossy_method(source)
    if method is None or source.get("LossyImageCompression") == _WAS_LOSSY:
        return
    uncompressed_bytes = len(dataset.PixelData) * source.BitsAllocated / dataset.BitsAllocated
    dataset.LossyImageCompression = _WAS_LOSSY
    dataset.LossyImageCompressionMethod = method
    dataset.LossyImageCompressionRatio = f"{uncompressed_bytes / len(source.PixelData):.2f}"


def _describe_derivation(dataset: Dataset, source: Dataset, record: str) -> None:
    """Say how the image was made and from which, in place of any earlier record of histeq's."""
    earlier = source.get("DerivationDescription") or ""
    earlier = re.sub(r"\n?^histeq .*", "", earlier, flags=re.MULTILINE)
    description = f"{earlier}\n{record or 'Contrast enhanced'}".lstrip()
    dataset.DerivationDescription = description[-_LONGEST_SHORT_TEXT:]

    if source.get("SOPInstanceUID") and not _has_functional_groups(dataset):
        reference = Dataset()
        reference.ReferencedSOPClassUID = source.get("SOPClassUID")
        reference.ReferencedSOPInstanceUID = source.SOPInstanceUID
        dataset.SourceImageSequence = [reference]
