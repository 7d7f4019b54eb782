"""List each format, its extensions and what it can hold, without importing a codec."""

import os
from typing import Literal, NamedTuple, TypeAlias

from ..errors import UsageError, require, unknown
from ..image.image import ColourModel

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
"""Something that some formats can hold and others cannot."""

_NO_LIMIT = 2**31 - 1
_JPEG_LARGEST_SIDE = 65500  # libjpeg's limit
_JPEG_SEGMENT_BYTES = 65500  # a marker segment has under 64 KiB, and its header takes some
_JPEG_PROFILE_SEGMENTS = 255  # the parts of an ICC profile are numbered in one byte


class Format(NamedTuple):
    """A kind of file, with what histeq can write in it and how it must be handled."""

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
    decoder_turns_pixels: bool = False  # they come out upright, whatever their stored orientation
    can_be_streamed: bool = False  # files can follow one another on a pipe, as frames of a video
    has_one_header: bool = False  # for all its frames, so much of it would be false of a single one
    frames_share_data: bool = False  # so the compressed pixels of one cannot be copied alone
    has_display_window: bool = False  # which no other format can carry, so conversion applies it
    prefers_profile: bool = False  # it can hold CICP codes, but more programs heed an ICC profile
    has_text_chunks: bool = False  # histeq's record goes in one, rather than in XMP or a comment
    can_spill: bool = False  # a file may exceed memory, so it is worked on in scratch files
    memory_per_pixel: int = 16  # in bytes: a picture is held decoded, enhanced and encoded again
    pixels_per_byte: int = 4  # a guess, for a file whose header does not give its size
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
        has_one_header=True,
        has_display_window=True,
    ),
    # Most raw files are TIFF inside. Read as TIFF, they would give only their thumbnail.
    Format(
        name="camera raw",
        codec="raw",
        extensions=tuple(_RAW_EXTENSIONS.split()),
        signature=rb"II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|....ftypcrx |\0MRM",
        holds=(),
        written_as=".tif",
        decoder_turns_pixels=True,
        memory_per_pixel=24,  # LibRaw holds the mosaic and four 16-bit bands beside its result
        pixels_per_byte=2,  # a camera's strongest compression leaves about 4 bits a pixel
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
    ),
    Format(
        name="PNG",
        codec="png",
        extensions=(".png", ".apng"),
        signature=rb"\x89PNG\r\n\x1a\n",
        holds=("alpha", "animation", "exif", "orientation", "icc", "cicp", "xmp", "comment", "dpi"),
        depths=(8, 16),
        models=_BILEVEL_GREY_AND_RGB,
        prefers_profile=True,
        has_text_chunks=True,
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
        can_spill=True,
    ),
    Format(
        name="WebP",
        codec="webp",
        extensions=(".webp",),
        signature=rb"RIFF....WEBP",
        holds=("alpha", "animation", "exif", "orientation", "icc", "xmp"),
        models=(ColourModel.RGB,),
        largest_side=16383,
        frames_share_data=True,
    ),
    Format(
        name="AVIF",
        codec="heif.avif",
        extensions=(".avif",),
        signature=rb"\0\0\0.ftyp(?:avi[fs]|m[is]f1(?:....){1,8}avi[fs])",
        holds=("alpha", "animation", "exif", "orientation", "icc", "cicp", "xmp"),
        depths=(8, 10, 12),
        animation_depths=(8,),
        frames_share_data=True,
    ),
    Format(
        name="HEIC",
        codec="heif.heic",
        extensions=(".heic", ".heif", ".hif"),
        signature=rb"\0\0\0.ftyp(?:he[iv][cxms]|m[is]f1)",
        holds=("alpha", "pages", "exif", "orientation", "icc", "cicp", "xmp"),
        depths=(8, 10, 12),
        decoder_turns_pixels=True,
        frames_share_data=True,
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
    ),
    Format(
        name="PNM",
        codec="pnm",
        extensions=(".pnm", ".pbm", ".pgm", ".ppm"),
        signature=rb"P[1-6]\s+(?:#|\d+\s+[#\d])",
        holds=("pages", "comment"),
        depths=(8, 16),
        models=_BILEVEL_GREY_AND_RGB,
        can_be_streamed=True,
    ),
    Format(
        name="PAM",
        codec="pnm",
        extensions=(".pam",),
        signature=rb"P7\n[#WHDMT]",
        holds=("alpha", "pages", "comment"),
        depths=(8, 16),
        can_be_streamed=True,
    ),
    Format(
        name="PFM",
        codec="pnm",
        extensions=(".pfm",),
        signature=rb"P[fF]\s+\d+\s+\d",
        holds=("floats",),
        depths=(),
        can_be_streamed=True,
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
        has_one_header=True,
    ),
)

FORMATS = {format.name: format for format in _FORMATS_IN_ORDER}
# It has FITS's name, as going from one to the other converts nothing.
GZIPPED_FITS = FORMATS["FITS"]._replace(extensions=(".fits.gz", ".fit.gz", ".fts.gz"), gzipped=True)
BY_EXTENSION = {
    extension: format
    for format in (*FORMATS.values(), GZIPPED_FITS)
    for extension in format.extensions
}
_WRITABLE_BY_EXTENSION = {
    extension: format for extension, format in BY_EXTENSION.items() if not format.written_as
}


def split_extension(path: str) -> tuple[str, str]:
    """Split a path as `os.path.splitext` does, but take the like of .fits.gz as one extension."""
    stem, extension = os.path.splitext(path)
    if path.lower().endswith(GZIPPED_FITS.extensions):
        stem, inner = os.path.splitext(stem)
        return stem, inner + extension
    return stem, extension


def extension_of(path: str) -> str:
    """Return the path's extension in lower case, with its dot."""
    stem, dot, last = path.rpartition(".")
    # This runs several times for each file of a batch, so the usual name takes a short cut.
    if stem[-1:].isalnum() and last.isalnum() and (usual := dot + last.lower()) != ".gz":
        return usual
    return split_extension(path)[1].lower()


def format_for_extension(extension: str) -> Format | None:
    """Return the format in which an output with this extension is written, if there is one."""
    return _WRITABLE_BY_EXTENSION.get(extension)


def forced_extension(path: str) -> str | None:
    """Return the extension that this input's output must take, or None if it can keep its own."""
    format = BY_EXTENSION.get(extension_of(path))
    if format and format.written_as:
        return format.written_as
    return None


# Formats that people may well ask for. They are no typing errors, so no near name is suggested.
_NOT_WRITTEN = (
    *("pdf", "svg", "eps", "ps", "ai", "psd", "psb", "xcf", "kra", "djvu", "docx", "emf", "wmf"),
    *("ico", "icns", "tga", "pcx", "dds", "qoi", "exr", "hdr", "jxl", "jxr", "dpx", "raw", "dng"),
    *("npy", "nii", "h5", "hdf5", "mat", "zarr", "mrc", "czi", "nd2", "svs", "xisf"),
)


def parse_extension(text: str) -> str:
    """Return the extension, with its dot, that the value of `--to` stands for."""
    extension = "." + text.lower().lstrip(".")
    if extension not in _WRITABLE_BY_EXTENSION:
        written = [known.lstrip(".") for known in _WRITABLE_BY_EXTENSION]
        if extension in BY_EXTENSION or extension[1:] in _NOT_WRITTEN:
            name = extension[1:].upper()
            raise UsageError(f"histeq does not write {name}; it writes: {', '.join(written)}")
        raise unknown("format", text, written)
    return extension
