"""The formats: how to recognize each, and what each can hold. Imports no codec."""

import os
import re
from typing import NamedTuple

from ..errors import HisteqError, require, unknown
from ..image.image import ColourModel

SIGNATURE_BYTES = 256


class Format(NamedTuple):
    name: str
    codec: str  # a module of `codecs`
    extensions: tuple[str, ...]
    signature: bytes  # a regular expression for the start of the file
    # Which of: alpha pages animation floats nodata exif icc cicp xmp iptc comment dpi geo, and
    # orientation, where viewers heed that EXIF tag.
    holds: str
    depths: tuple[int, ...] = (8,)  # of unsigned samples; none means floats only
    models: tuple[ColourModel, ...] = (ColourModel.GREY, ColourModel.RGB)
    largest_side: int = 2**31 - 1
    largest_block: int = 2**31 - 1  # of EXIF, XMP, IPTC or a comment
    largest_profile: int = 2**31 - 1
    animation_depths: tuple[int, ...] = ()  # where they are not those of a still
    written_as: str = ""  # the extension that outputs get, if the format is only read
    always_compressed: bool = False  # so a file's size depends on what it shows

    def can_hold(self, feature: str) -> bool:
        return feature in self.holds.split()

    def require_depth(self, bits: int) -> None:
        require(bits in self.depths, f"{self.name} cannot hold --depth {bits}; use --to tif")


_RAW = """.3fr .arw .cr2 .cr3 .crw .dng .erf .iiq .kdc .mrw .nef .nrw .orf .pef .raf .raw .rw2
.rwl .sr2 .srf .srw .x3f"""
_WITH_BILEVEL = (ColourModel.BILEVEL, ColourModel.GREY, ColourModel.RGB)

# fmt: off
FORMATS = {each.name: each for each in (
    # First, as its preamble may be another format's header. Old files have no preamble.
    Format("DICOM", "dicom", (".dcm", ".dicom", ".ima"),
           rb".{128}DICM|\x08\0[\0\x05\x08\x16]\0(?:UL|CS|UI|[\x04-\x40]\0\0\0)",
           "pages nodata icc comment", (8, 16)),
    # Most of these are TIFF inside, and would pass for their own thumbnail.
    Format("camera raw", "raw", tuple(_RAW.split()),
           rb"II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|....ftypcrx |\0MRM", "",
           written_as=".tif"),
    Format("JPEG", "jpeg", (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"), rb"\xff\xd8\xff",
           "exif orientation icc xmp iptc comment dpi",
           models=(ColourModel.GREY, ColourModel.RGB, ColourModel.CMYK), largest_side=65500, largest_block=65500,
           largest_profile=255 * 65500, always_compressed=True),
    Format("PNG", "png", (".png", ".apng"), rb"\x89PNG\r\n\x1a\n",
           "alpha animation exif orientation icc cicp xmp comment dpi", (8, 16), _WITH_BILEVEL,
           always_compressed=True),
    Format("TIFF", "tiff", (".tif", ".tiff", ".btf", ".tf8"), rb"II[*+]\0|MM\0[*+]",
           "alpha pages floats nodata exif orientation icc xmp iptc comment dpi geo",
           (8, 16, 32), tuple(ColourModel)),
    Format("WebP", "webp", (".webp",), rb"RIFF....WEBP",
           "alpha animation exif orientation icc xmp", models=(ColourModel.RGB,), largest_side=16383,
           always_compressed=True),
    Format("AVIF", "avif", (".avif",), rb"\0\0\0.ftyp(?:avi[fs]|m[is]f1(?:....){1,8}avi[fs])",
           "alpha animation exif orientation icc cicp xmp", (8, 10, 12), animation_depths=(8,),
           always_compressed=True),
    Format("HEIC", "heif", (".heic", ".heif", ".hif"), rb"\0\0\0.ftyp(?:he[iv][cxms]|m[is]f1)",
           "alpha pages exif orientation icc cicp xmp", (8, 10, 12), always_compressed=True),
    Format("BMP", "bmp", (".bmp",), rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
           "alpha icc dpi", models=_WITH_BILEVEL),
    Format("GIF", "gif", (".gif",), rb"GIF8[79]a", "alpha animation comment", largest_side=65535,
           always_compressed=True),
    Format("PNM", "pnm", (".pnm", ".pbm", ".pgm", ".ppm"), rb"P[1-6]\s+(?:#|\d+\s+[#\d])",
           "pages comment", (8, 16), _WITH_BILEVEL),
    Format("PAM", "pnm", (".pam",), rb"P7\n[#WHDMT]", "alpha pages comment", (8, 16)),
    Format("PFM", "pnm", (".pfm",), rb"P[fF]\s+\d+\s+\d", "floats", ()),
    Format("JPEG 2000", "jpeg2000", (".jp2", ".jpf", ".jpx"), rb"\0\0\0\x0cjP  ",
           "alpha exif icc xmp comment dpi geo", (8, 16), largest_block=65500),
    Format("JPEG 2000 codestream", "jpeg2000", (".j2k", ".j2c", ".jpc"), rb"\xff\x4f\xff\x51",
           "alpha comment", (8, 16), largest_block=65500),
    Format("FITS", "fits", (".fits", ".fit", ".fts", ".fz"), rb"SIMPLE  = +T",
           "pages floats nodata comment", (8, 16, 32)),
)}
# fmt: on
_BY_EXTENSION = {extension: each for each in FORMATS.values() for extension in each.extensions}
_WRITTEN = {extension: each for extension, each in _BY_EXTENSION.items() if not each.written_as}

# The classes of DICOM object that hold no picture: directories, reports, waveforms, plans and such.
_DICOM_PAPERWORK = re.compile(
    rb"\x02\0\x02\0UI..1\.2\.840\.10008\.(?:1\.3\.10|5\.1\.4\.1\.1\."
    rb"(?:(?:9|11|78|88|104)\.|4\.2|66(?!\.4)|481\.[3-9]))",
    re.S,
)
VIDEO = "pipe its frames through histeq with ffmpeg, as docs/recipes.md shows"
# MP4 and QuickTime, Matroska, AVI, and MPEG streams.
_VIDEO = re.compile(
    rb"....(?:ftyp|moov|mdat|wide)|\x1aE\xdf\xa3|RIFF....AVI |\0\0\x01\xba|(?:....)?G@[\0\x11]",
    re.S,
)

_REFUSED = {
    extension: remedy
    for extensions, remedy in (
        (
            ".czi .lif .lsm .nd2 .ndpi .oib .stk .svs",
            "this microscope format is not supported; convert it to OME-TIFF with Bio-Formats",
        ),
        (
            ".dds .exr .hdr .ico .jxl .jxr .pcx .psb .psd .qoi .tga .xcf",
            "this image format is not supported; export it to PNG or TIFF first",
        ),
    )
    for extension in extensions.split()
}


def extension_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def format_for_extension(extension: str) -> Format | None:
    """The format that an output of this name is written in."""
    return _WRITTEN.get(extension)


def forced_extension(path: str) -> str | None:
    """The extension that this input's output takes, if it cannot keep its own."""
    found = _BY_EXTENSION.get(extension_of(path))
    return (found and found.written_as) or None


def parse_extension(text: str) -> str:
    """The extension that `--to` means, with its dot."""
    name = text.lower().lstrip(".")
    if f".{name}" not in _WRITTEN:
        raise unknown("format", text, (extension[1:] for extension in _WRITTEN))
    return f".{name}"


def sniff(head: bytes) -> Format | None:
    return next((each for each in FORMATS.values() if re.match(each.signature, head, re.S)), None)


def has_image_name(path: str) -> bool:
    """Whether the name promises a picture, supported or not."""
    extension = extension_of(path)
    return extension in _BY_EXTENSION or extension in _REFUSED


def has_image_content(head: bytes) -> bool:
    return sniff(head) is not None and not is_non_image(head)


def is_non_image(head: bytes) -> bool:
    return head[128:132] == b"DICM" and bool(_DICOM_PAPERWORK.search(head, 132))


def identify(data: bytes, name: str) -> Format:
    """The format of a file, by its content. The name tells only what content cannot."""
    if not data:
        raise HisteqError("the file is empty")
    if remedy := _REFUSED.get(extension_of(name)):
        raise HisteqError(remedy)
    found = sniff(data[:SIGNATURE_BYTES])
    if forced_extension(name) and (found is None or found.name == "TIFF"):
        return FORMATS["camera raw"]
    if found:
        return found
    if _VIDEO.match(data):
        raise HisteqError(f"this is a video; {VIDEO}")
    raise HisteqError("not an image in any format that histeq reads")
