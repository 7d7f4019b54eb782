"""Tell from a file's first bytes and its name which format it has, or why it cannot be read."""

import re

from ..errors import HisteqError
from ..runtime.patterns import lazy_pattern
from .catalogue import BY_EXTENSION, FORMATS, GZIPPED_FITS, Format, extension_of, forced_extension
from .codecs.gzipped import is_gzip, unpack_start

SIGNATURE_BYTES = 256
"""The number of bytes from the start of a file that is enough to recognize its format."""

_DICOM_PREAMBLE_BYTES = 128
_DICOM_PREFIX = b"DICM"
# This matches the Media Storage SOP Class UID, (0002,0002), of a DICOM object that is no image.
_DICOM_NON_IMAGE_CLASS = lazy_pattern(
    rb"\x02\0\x02\0UI..1\.2\.840\.10008\."
    rb"(?:1\.3\.10"  # a directory
    rb"|5\.1\.4\.1\.1\."
    rb"(?:(?:9|11|78|88|104)\."  # waveforms, presentation states, eye tests, reports and documents
    rb"|4\.2"  # MR spectroscopy
    rb"|66(?!\.[4578])"  # raw data and registrations, but not segmentations, which get a note
    rb"|481\.[3-9]))",  # radiotherapy structures, plans and records
    re.DOTALL,
)
# This matches the class of a binary or fractional, surface, label map or height map segmentation,
# in the file meta information or, where a file has none, in the SOP Class UID, (0008,0016).
_DICOM_SEGMENTATION_CLASS = lazy_pattern(
    rb"(?:\x02\0\x02\0|\x08\0\x16\0)....1\.2\.840\.10008\.5\.1\.4\.1\.1\.66\.[4578](?!\d)",
    re.DOTALL,
)

SEGMENTATION_REASON = "it is a DICOM segmentation, whose values are labels and not tones"
"""The reason that a message gives for leaving a segmentation alone."""

# The containers of videos, by FFmpeg's names for the code that reads them and that writes them.
_VIDEO_SIGNATURES = {
    "mov": rb"....(?:ftyp|moov|mdat|wide|free|skip)",
    "matroska": rb"\x1aE\xdf\xa3",
    "avi": rb"RIFF....AVI ",
    "mpegts": rb"(?:....)?G@[\0\x11]",
}
_VIDEO_MUXERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska"}
# These are read, and written under another extension.
_VIDEOS_WRITTEN_AS = dict.fromkeys((".webm", ".avi"), ".mkv")
_VIDEOS_WRITTEN_AS |= dict.fromkeys((".mts", ".m2ts", ".3gp", ".3g2"), ".mp4")
_OTHER_VIDEO_SIGNATURE = rb"\0\0\x01\xba|\x30\x26\xb2\x75|FLV\x01"  # MPEG-PS, ASF and Flash

_UNSUPPORTED_MICROSCOPE_EXTENSIONS = ".czi .lif .lsm .nd2 .ndpi .oib .stk .svs"
_UNSUPPORTED_IMAGE_EXTENSIONS = ".dds .exr .hdr .ico .jxl .jxr .pcx .psb .psd .qoi .tga .xcf"
_REFUSAL_BY_EXTENSION = {
    **dict.fromkeys(
        _UNSUPPORTED_MICROSCOPE_EXTENSIONS.split(),
        "this microscope format is not supported; convert it to OME-TIFF with Bio-Formats",
    ),
    **dict.fromkeys(
        _UNSUPPORTED_IMAGE_EXTENSIONS.split(),
        "this image format is not supported; export it to PNG or TIFF first",
    ),
}


def sniff(head: bytes) -> Format | None:
    """Return the format whose signature matches the first bytes of a file, if any does."""
    for format in FORMATS.values():
        if re.match(format.signature, head, re.DOTALL):
            return format
    if is_gzip(head) and re.match(GZIPPED_FITS.signature, unpack_start(head, SIGNATURE_BYTES)):
        return GZIPPED_FITS
    return None


def video_demuxer(head: bytes) -> str | None:
    """Return the kind of container that a video's first bytes show, if it is one that is read."""
    matches = (
        name for name, start in _VIDEO_SIGNATURES.items() if re.match(start, head, re.DOTALL)
    )
    return next(matches, None)


def video_muxer(path: str) -> str | None:
    """Return the container that a video of this name has, or None if it is no video's name."""
    return _VIDEO_MUXERS.get(extension_of(path))


def video_written_as(path: str) -> str | None:
    """Return the extension for a video of this name, if its own container is not written."""
    return _VIDEOS_WRITTEN_AS.get(extension_of(path))


def has_image_name(path: str) -> bool:
    """Tell whether the path has the extension of an image format, supported or not."""
    extension = extension_of(path)
    return extension in BY_EXTENSION or extension in _REFUSAL_BY_EXTENSION


def has_image_content(head: bytes) -> bool:
    """Tell whether the first bytes of a file are those of an image in a supported format."""
    return sniff(head) is not None and not is_non_image(head)


def is_non_image(head: bytes) -> bool:
    """Tell whether the first bytes are those of a DICOM file with no image, such as a report."""
    header_start = _DICOM_PREAMBLE_BYTES + len(_DICOM_PREFIX)
    if head[_DICOM_PREAMBLE_BYTES:header_start] != _DICOM_PREFIX:
        return False
    return _DICOM_NON_IMAGE_CLASS.search(head, header_start) is not None


def is_segmentation(head: bytes) -> bool:
    """Tell whether the first bytes are those of a DICOM segmentation."""
    return sniff(head) is FORMATS["DICOM"] and _DICOM_SEGMENTATION_CLASS.search(head) is not None


def identify(data: bytes, name: str) -> Format:
    """Return a file's format, or raise. The name decides only what the content cannot."""
    if not data:
        raise HisteqError("the file is empty")
    if refusal := _REFUSAL_BY_EXTENSION.get(extension_of(name)):
        raise HisteqError(refusal)

    format = sniff(data[:SIGNATURE_BYTES])
    has_raw_extension = forced_extension(name) is not None
    if has_raw_extension and (format is None or format.name == "TIFF"):
        return FORMATS["camera raw"]
    if format:
        return format
    if is_gzip(data):
        if extension_of(name) in GZIPPED_FITS.extensions:  # gzip's own header may be long
            return GZIPPED_FITS
        raise HisteqError("histeq reads gzip only around FITS; unpack it with gunzip first")
    if video_demuxer(data) and (video_muxer(name) or video_written_as(name) or not name):
        raise HisteqError("this is a video, which must be named as an input, and cannot be piped")
    if video_demuxer(data) or re.match(_OTHER_VIDEO_SIGNATURE, data, re.DOTALL):
        raise HisteqError("this kind of video is not read; try: ffmpeg -i FILE -c copy FILE.mkv")
    raise HisteqError("not an image in any format that histeq reads")
