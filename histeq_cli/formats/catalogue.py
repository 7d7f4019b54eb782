"""The catalogue says how to recognize each format and what it can hold. It imports no codec."""

import os
import re
from typing import Literal, NamedTuple, TypeAlias

from ..errors import HisteqError, require, unknown
from ..image.image import ColourModel
from .gzipped import is_gzip, unpack_start

SIGNATURE_BYTES = 256
"""This many bytes from the start of a file are enough to recognize its format."""

Feature: TypeAlias = Literal[
    "alpha",  # an opacity band
    "pages",  # several frames, which may differ in size and have no timing
    "animation",  # several timed frames of one size
    "floats",  # floating-point samples
    "nodata",  # a declared value that means "no data"
    "exif",  # an EXIF block
    "orientation",  # EXIF's orientation tag, in a way that viewers heed
    "icc",  # an ICC profile
    "cicp",  # the codes of ITU-T H.273 for a colour space, which HDR needs
    "xmp",  # an XMP packet
    "iptc",  # an IPTC block
    "photoshop",  # Photoshop's image resources
    "comment",  # free text
    "dpi",  # a resolution
    "geo",  # GeoTIFF's georeferencing tags
]
"""A feature is something that some formats can hold and others cannot."""

_NO_LIMIT = 2**31 - 1
_JPEG_LARGEST_SIDE = 65500  # libjpeg's limit
_JPEG_SEGMENT_BYTES = 65500  # a marker segment has under 64 KiB, and its header takes some
_JPEG_PROFILE_SEGMENTS = 255  # the parts of an ICC profile are numbered in one byte


class Format(NamedTuple):
    """A format is a kind of file, with what histeq can write in it."""

    name: str
    codec: str  # the name of a module in `codecs`
    extensions: tuple[str, ...]
    signature: bytes  # a regular expression for the start of the file
    holds: tuple[Feature, ...]  # conversion drops or works around every other feature
    depths: tuple[int, ...] = (8,)  # of unsigned samples, ascending; empty if it has only floats
    models: tuple[ColourModel, ...] = (ColourModel.GREY, ColourModel.RGB)
    largest_side: int = _NO_LIMIT  # in pixels
    largest_block: int = _NO_LIMIT  # in bytes, of EXIF, XMP, IPTC or a comment
    largest_profile: int = _NO_LIMIT  # in bytes
    animation_depths: tuple[int, ...] = ()  # empty if they are the same as ``depths``
    written_as: str = ""  # the extension that outputs get, if the format is only read
    always_compressed: bool = False  # so a file's size depends on what it shows
    gzipped: bool = False  # the whole file is wrapped in gzip

    def can_hold(self, feature: Feature) -> bool:
        return feature in self.holds

    def require_depth(self, bits: int) -> None:
        """Raise unless the format can hold the depth that `--depth` asks for."""
        require(bits in self.depths, f"{self.name} cannot hold --depth {bits}; use --to tif")


_RAW_EXTENSIONS = """
    .3fr .arw .cr2 .cr3 .crw .dng .erf .iiq .kdc .mrw .nef .nrw .orf .pef .raf .raw .rw2 .rwl .sr2
    .srf .srw .x3f
"""
_BILEVEL_GREY_AND_RGB = (ColourModel.BILEVEL, ColourModel.GREY, ColourModel.RGB)

# A file is of the first format whose signature matches, so the order matters.
_FORMATS_IN_ORDER = (
    # DICOM comes first, as its preamble may be another format's header. Old files have no
    # preamble, and start with an element of group 0008.
    Format(
        name="DICOM",
        codec="dicom",
        extensions=(".dcm", ".dicom", ".ima"),
        signature=rb".{128}DICM|\x08\0[\0\x05\x08\x16]\0(?:UL|CS|UI|[\x04-\x40]\0\0\0)",
        holds=("pages", "nodata", "icc", "comment"),
        depths=(8, 16),
    ),
    # Most raw files are TIFF inside. Read as TIFF, they would give only their thumbnail.
    Format(
        name="camera raw",
        codec="raw",
        extensions=tuple(_RAW_EXTENSIONS.split()),
        signature=rb"II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|....ftypcrx |\0MRM",
        holds=(),
        written_as=".tif",
    ),
    Format(
        name="JPEG",
        codec="jpeg",
        extensions=(".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"),
        signature=rb"\xff\xd8\xff",
        holds=("exif", "orientation", "icc", "xmp", "iptc", "photoshop", "comment", "dpi"),
        models=(ColourModel.GREY, ColourModel.RGB, ColourModel.CMYK),
        largest_side=_JPEG_LARGEST_SIDE,
        largest_block=_JPEG_SEGMENT_BYTES,
        largest_profile=_JPEG_PROFILE_SEGMENTS * _JPEG_SEGMENT_BYTES,
        always_compressed=True,
    ),
    Format(
        name="PNG",
        codec="png",
        extensions=(".png", ".apng"),
        signature=rb"\x89PNG\r\n\x1a\n",
        holds=("alpha", "animation", "exif", "orientation", "icc", "cicp", "xmp", "comment", "dpi"),
        depths=(8, 16),
        models=_BILEVEL_GREY_AND_RGB,
        always_compressed=True,
    ),
    Format(
        name="TIFF",
        codec="tiff",
        extensions=(".tif", ".tiff", ".btf", ".tf8"),
        signature=rb"II[*+]\0|MM\0[*+]",
        holds=(
            "alpha",
            "pages",
            "floats",
            "nodata",
            "exif",
            "orientation",
            "icc",
            "xmp",
            "iptc",
            "photoshop",
            "comment",
            "dpi",
            "geo",
        ),
        depths=(8, 16, 32),
        models=tuple(ColourModel),
    ),
    Format(
        name="WebP",
        codec="webp",
        extensions=(".webp",),
        signature=rb"RIFF....WEBP",
        holds=("alpha", "animation", "exif", "orientation", "icc", "xmp"),
        models=(ColourModel.RGB,),
        largest_side=16383,
        always_compressed=True,
    ),
    Format(
        name="AVIF",
        codec="avif",
        extensions=(".avif",),
        signature=rb"\0\0\0.ftyp(?:avi[fs]|m[is]f1(?:....){1,8}avi[fs])",
        holds=("alpha", "animation", "exif", "orientation", "icc", "cicp", "xmp"),
        depths=(8, 10, 12),
        animation_depths=(8,),
        always_compressed=True,
    ),
    Format(
        name="HEIC",
        codec="heif",
        extensions=(".heic", ".heif", ".hif"),
        signature=rb"\0\0\0.ftyp(?:he[iv][cxms]|m[is]f1)",
        holds=("alpha", "pages", "exif", "orientation", "icc", "cicp", "xmp"),
        depths=(8, 10, 12),
        always_compressed=True,
    ),
    Format(
        name="BMP",
        codec="bmp",
        extensions=(".bmp",),
        signature=rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
        holds=("alpha", "icc", "dpi"),
        models=_BILEVEL_GREY_AND_RGB,
    ),
    Format(
        name="GIF",
        codec="gif",
        extensions=(".gif",),
        signature=rb"GIF8[79]a",
        holds=("alpha", "animation", "comment"),
        largest_side=65535,
        always_compressed=True,
    ),
    Format(
        name="PNM",
        codec="pnm",
        extensions=(".pnm", ".pbm", ".pgm", ".ppm"),
        signature=rb"P[1-6]\s+(?:#|\d+\s+[#\d])",
        holds=("pages", "comment"),
        depths=(8, 16),
        models=_BILEVEL_GREY_AND_RGB,
    ),
    Format(
        name="PAM",
        codec="pnm",
        extensions=(".pam",),
        signature=rb"P7\n[#WHDMT]",
        holds=("alpha", "pages", "comment"),
        depths=(8, 16),
    ),
    Format(
        name="PFM",
        codec="pnm",
        extensions=(".pfm",),
        signature=rb"P[fF]\s+\d+\s+\d",
        holds=("floats",),
        depths=(),
    ),
    Format(
        name="JPEG 2000",
        codec="jpeg2000",
        extensions=(".jp2", ".jpf", ".jpx"),
        signature=rb"\0\0\0\x0cjP  ",
        holds=("alpha", "exif", "icc", "xmp", "comment", "dpi", "geo"),
        depths=(8, 16),
        largest_block=_JPEG_SEGMENT_BYTES,
    ),
    Format(
        name="JPEG 2000 codestream",
        codec="jpeg2000",
        extensions=(".j2k", ".j2c", ".jpc"),
        signature=rb"\xff\x4f\xff\x51",
        holds=("alpha", "comment"),
        depths=(8, 16),
        largest_block=_JPEG_SEGMENT_BYTES,
    ),
    Format(
        name="FITS",
        codec="fits",
        extensions=(".fits", ".fit", ".fts", ".fz"),
        signature=rb"SIMPLE  = +T",
        holds=("pages", "floats", "nodata", "comment"),
        depths=(8, 16, 32),
    ),
)

FORMATS = {format.name: format for format in _FORMATS_IN_ORDER}
# It has FITS's name, as going from one to the other converts nothing.
_GZIPPED_FITS = FORMATS["FITS"]._replace(
    extensions=(".fits.gz", ".fit.gz", ".fts.gz"), gzipped=True
)
_BY_EXTENSION = {
    extension: format
    for format in (*FORMATS.values(), _GZIPPED_FITS)
    for extension in format.extensions
}
_WRITABLE_BY_EXTENSION = {
    extension: format for extension, format in _BY_EXTENSION.items() if not format.written_as
}

_DICOM_PREAMBLE_BYTES = 128
_DICOM_PREFIX = b"DICM"
# This matches the Media Storage SOP Class UID, (0002,0002), of a DICOM object that is no image.
_DICOM_NON_IMAGE_CLASS = re.compile(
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
_DICOM_SEGMENTATION_CLASS = re.compile(
    rb"(?:\x02\0\x02\0|\x08\0\x16\0)....1\.2\.840\.10008\.5\.1\.4\.1\.1\.66\.[4578](?!\d)",
    re.DOTALL,
)

SEGMENTATION_REASON = "it is a DICOM segmentation, whose values are labels and not tones"
"""This is the reason that a message gives for leaving a segmentation alone."""

VIDEO_REMEDY = "pipe its frames through histeq with ffmpeg, as docs/recipes.md shows"
"""This is the remedy that a message gives for a video."""

_VIDEO_SIGNATURE = re.compile(
    rb"....(?:ftyp|moov|mdat|wide)"  # MP4 and QuickTime
    rb"|\x1aE\xdf\xa3"  # Matroska
    rb"|RIFF....AVI "
    rb"|\0\0\x01\xba"  # an MPEG program stream
    rb"|(?:....)?G@[\0\x11]",  # an MPEG transport stream
    re.DOTALL,
)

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


def split_extension(path: str) -> tuple[str, str]:
    """Split a path as `os.path.splitext` does, but take the like of .fits.gz as one extension."""
    stem, extension = os.path.splitext(path)
    if path.lower().endswith(_GZIPPED_FITS.extensions):
        stem, inner = os.path.splitext(stem)
        return stem, inner + extension
    return stem, extension


def extension_of(path: str) -> str:
    """Return the path's extension in lower case, with its dot."""
    return split_extension(path)[1].lower()


def format_for_extension(extension: str) -> Format | None:
    """Return the format in which an output with this extension is written, if there is one."""
    return _WRITABLE_BY_EXTENSION.get(extension)


def forced_extension(path: str) -> str | None:
    """Return the extension that this input's output must take, or None if it can keep its own."""
    format = _BY_EXTENSION.get(extension_of(path))
    if format and format.written_as:
        return format.written_as
    return None


def parse_extension(text: str) -> str:
    """Return the extension, with its dot, that the value of `--to` stands for."""
    extension = "." + text.lower().lstrip(".")
    if extension not in _WRITABLE_BY_EXTENSION:
        raise unknown("format", text, (known.lstrip(".") for known in _WRITABLE_BY_EXTENSION))
    return extension


def sniff(head: bytes) -> Format | None:
    """Return the format whose signature matches the first bytes of a file, if any does."""
    for format in FORMATS.values():
        if re.match(format.signature, head, re.DOTALL):
            return format
    if is_gzip(head) and re.match(_GZIPPED_FITS.signature, unpack_start(head, SIGNATURE_BYTES)):
        return _GZIPPED_FITS
    return None


def has_image_name(path: str) -> bool:
    """Tell whether the path has the extension of an image format, supported or not."""
    extension = extension_of(path)
    return extension in _BY_EXTENSION or extension in _REFUSAL_BY_EXTENSION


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
        if extension_of(name) in _GZIPPED_FITS.extensions:  # gzip's own header may be long
            return _GZIPPED_FITS
        raise HisteqError("histeq reads gzip only around FITS; unpack it with gunzip first")
    if _VIDEO_SIGNATURE.match(data):
        raise HisteqError(f"this is a video; {VIDEO_REMEDY}")
    raise HisteqError("not an image in any format that histeq reads")
