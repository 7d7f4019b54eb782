"""Explain LibRaw's errors, most of which say nothing against the file."""

from ....errors import HisteqError
from ...errors import DamagedError
from ...metadata import tags
from .dng import SensorTags

EXPORT_REMEDY = "export it as a 16-bit TIFF from a raw developer"

_COPY_REMEDY = "copy it from the camera again"
_UNREAD_COMPRESSIONS = {52546: "JPEG XL", 9: "GoPro's VC-5"}


def true_cause(error: Exception, sensor: SensorTags, file_size: int) -> Exception:
    """Return the error to raise in place of one of rawpy's."""
    kind = type(error).__name__  # older versions of rawpy lack some of the classes
    if kind == "LibRawUnsufficientMemoryError":
        return MemoryError()
    if sensor.data_end > file_size:
        return DamagedError(f"the raw data ends early; {_COPY_REMEDY}")
    if compression := _UNREAD_COMPRESSIONS.get(sensor.number(tags.COMPRESSION)):
        return HisteqError(
            f"this DNG is compressed with {compression}, which rawpy cannot unpack; "
            "export it as a 16-bit TIFF from the camera's own app, or from Lightroom"
        )

    match kind:
        case "LibRawDataError":
            return DamagedError(f"the raw data is corrupt; {_COPY_REMEDY}")
        case "LibRawIOError":
            return HisteqError(
                "it ends before LibRaw finds a whole picture, so it is cut short or is no camera "
                f"raw file; {_COPY_REMEDY}"
            )
        case "LibRawFileUnsupportedError":
            return HisteqError(
                "LibRaw does not know this camera or its compression, or it is no camera raw file; "
                f"upgrade rawpy, or {EXPORT_REMEDY}"
            )
        case "LibRawTooBigError" | "LibRawMemPoolOverflowError":
            return HisteqError(f"it is larger than LibRaw can develop; {EXPORT_REMEDY}")
        case "LibRawNotImplementedError" | "NotSupportedError":
            return HisteqError(f"this build of rawpy lacks its decoder; {EXPORT_REMEDY}")
    reason = error.args[0] if error.args else kind
    text = reason.decode(errors="replace") if isinstance(reason, bytes) else reason
    return HisteqError(f"LibRaw could not develop it ({text}); {EXPORT_REMEDY}")
