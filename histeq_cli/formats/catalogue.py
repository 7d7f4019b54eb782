"""The formats: how to recognize each, and what each can hold. Imports no codec."""

import os
import re
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import HisteqError, require, unknown
from .picture import Model, Storage

SIGNATURE_BYTES = 144


class Format(NamedTuple):
    name: str
    codec: str  # a module of `codecs`
    extensions: tuple[str, ...]
    signature: bytes  # a regular expression for the start of the file
    # Which of: alpha pages animation floats nodata exif icc xmp iptc comment dpi, and
    # orientation, where viewers heed that EXIF tag.
    holds: str
    depths: tuple[int, ...] = (8,)  # of unsigned samples; none means floats only
    models: tuple[Model, ...] = (Model.GREY, Model.RGB)
    largest_side: int = 2**31 - 1
    largest_block: int = 2**31 - 1  # of EXIF, XMP, IPTC or a comment
    largest_profile: int = 2**31 - 1
    animation_depths: tuple[int, ...] = ()  # where they are not those of a still

    def can_hold(self, feature: str) -> bool:
        return feature in self.holds.split()


@dataclass(frozen=True)
class Saving:
    """What the user asked of the output file."""

    quality: int | None = None
    strip: bool = False
    smaller: bool = False
    format: Format | None = None  # by default, the input's

    def __post_init__(self) -> None:
        require(self.quality is None or 1 <= self.quality <= 100, "--quality must be in 1..100")

    def lossy_quality(self, storage: Storage, default: int) -> int | None:
        """The quality for a format that can go either way, or None to lose nothing."""
        return self.quality or ((storage.quality or default) if storage.lossy else None)


_WITH_BILEVEL = (Model.BILEVEL, Model.GREY, Model.RGB)

# fmt: off
FORMATS = {each.name: each for each in (
    Format("JPEG", "jpeg", (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"), rb"\xff\xd8\xff",
           "exif orientation icc xmp iptc comment dpi",
           models=(Model.GREY, Model.RGB, Model.CMYK), largest_side=65500, largest_block=65500,
           largest_profile=255 * 65500),
    Format("PNG", "png", (".png", ".apng"), rb"\x89PNG\r\n\x1a\n",
           "alpha animation exif orientation icc xmp comment dpi", (8, 16), _WITH_BILEVEL),
    Format("TIFF", "tiff", (".tif", ".tiff", ".btf", ".tf8"), rb"II[*+]\0|MM\0[*+]",
           "alpha pages floats nodata exif orientation icc xmp iptc comment dpi",
           (8, 16, 32), tuple(Model)),
    Format("WebP", "webp", (".webp",), rb"RIFF....WEBP",
           "alpha animation exif orientation icc xmp", models=(Model.RGB,), largest_side=16383),
    Format("AVIF", "avif", (".avif",), rb"\0\0\0.ftyp(?:avi[fs]|m[is]f1(?:....){1,8}avi[fs])",
           "alpha animation exif orientation icc xmp", (8, 10, 12), animation_depths=(8,)),
    Format("HEIC", "heif", (".heic", ".heif", ".hif"), rb"\0\0\0.ftyp(?:he[iv][cxms]|m[is]f1)",
           "alpha pages exif orientation icc xmp", (8, 10, 12)),
    Format("BMP", "bmp", (".bmp",), rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
           "alpha icc dpi", models=_WITH_BILEVEL),
    Format("GIF", "gif", (".gif",), rb"GIF8[79]a", "alpha animation comment", largest_side=65535),
    Format("PNM", "pnm", (".pnm", ".pbm", ".pgm", ".ppm"), rb"P[1-6]\s+(?:#|\d+\s+[#\d])",
           "pages comment", (8, 16), _WITH_BILEVEL),
    Format("PAM", "pnm", (".pam",), rb"P7\n[#WHDMT]", "alpha pages comment", (8, 16)),
    Format("PFM", "pnm", (".pfm",), rb"P[fF]\s+\d+\s+\d", "floats", ()),
    Format("JPEG 2000", "jpeg2000", (".jp2", ".jpf", ".jpx"), rb"\0\0\0\x0cjP  ",
           "alpha exif icc xmp comment dpi", (8, 16), largest_block=65500),
    Format("JPEG 2000 codestream", "jpeg2000", (".j2k", ".j2c", ".jpc"), rb"\xff\x4f\xff\x51",
           "alpha comment", (8, 16), largest_block=65500),
)}
# fmt: on
_BY_EXTENSION = {extension: each for each in FORMATS.values() for extension in each.extensions}

RAW = "camera raw is not supported; develop it to TIFF first, with darktable for example"
_DICOM = "DICOM is not supported; export it to 16-bit PNG or TIFF first, with dcmtk for example"

# MP4 and QuickTime, Matroska, AVI, and MPEG streams.
_VIDEO = re.compile(
    rb"....(?:ftyp|moov|mdat|wide)|\x1aE\xdf\xa3|RIFF....AVI |\0\0\x01\xba|(?:....)?G@[\0\x11]",
    re.S,
)

# Many of these are TIFF inside, and would pass for their own thumbnail.
_REFUSED = {
    extension: remedy
    for extensions, remedy in (
        (".3fr .arw .cr2 .cr3 .crw .dng .erf .iiq .kdc .mrw .nef .nrw .orf .pef", RAW),
        (".raf .raw .rw2 .rwl .sr2 .srf .srw .x3f", RAW),
        (".dcm .dicom", _DICOM),
        (
            ".czi .lif .lsm .nd2 .ndpi .oib .stk .svs",
            "this microscope format is not supported; convert it to OME-TIFF with Bio-Formats",
        ),
        (
            ".dds .exr .fits .hdr .ico .jxl .jxr .pcx .psb .psd .qoi .tga .xcf",
            "this image format is not supported; export it to PNG or TIFF first",
        ),
    )
    for extension in extensions.split()
}


def extension_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def named_by(extension: str) -> Format | None:
    return _BY_EXTENSION.get(extension)


def parse_extension(text: str) -> str:
    """The extension that `--to` means, with its dot."""
    name = text.lower().lstrip(".")
    if f".{name}" not in _BY_EXTENSION:
        raise unknown("format", text, (extension[1:] for extension in _BY_EXTENSION))
    return f".{name}"


def sniff(head: bytes) -> Format | None:
    return next((each for each in FORMATS.values() if re.match(each.signature, head, re.S)), None)


def has_image_name(path: str) -> bool:
    """Whether the name promises a picture, supported or not."""
    extension = extension_of(path)
    return extension in _BY_EXTENSION or extension in _REFUSED


def has_image_content(head: bytes) -> bool:
    return head[128:132] == b"DICM" or sniff(head) is not None


def identify(data: bytes, name: str) -> Format:
    """The format of a file, by its content. The name only serves to turn away a known stranger."""
    if not data:
        raise HisteqError("the file is empty")
    if data[128:132] == b"DICM":
        raise HisteqError(_DICOM)
    if remedy := _REFUSED.get(extension_of(name)):
        raise HisteqError(remedy)
    if found := sniff(data[:SIGNATURE_BYTES]):
        return found
    if _VIDEO.match(data):
        raise HisteqError(
            "this is a video; pipe its frames through histeq with ffmpeg, as docs/recipes.md shows"
        )
    raise HisteqError("not an image in any format that histeq reads")
