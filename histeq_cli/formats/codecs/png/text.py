"""Read a PNG's text chunks, and the blocks that ImageMagick and GIMP spell out in them."""

import zlib

from ...limits import LARGEST_METADATA, check_metadata_size
from ...metadata import exif, photoshop, xmp
from ...metadata.container import Metadata
from .chunks import Chunk

# A text chunk starts with a keyword and a zero. In zTXt, the compression method follows.
DEFLATE_METHOD = b"\0"
XMP_KEYWORD = b"XML:com.adobe.xmp\0"
# In iTXt, a compression flag and method follow, then a language and a translated keyword, each
# ended by a zero.
PLAIN_ITXT_FIELDS = bytes(4)
_ITXT_COMPRESSION_BYTES = 2

_RAW_PROFILE = b"raw profile type "
_FIELD_BY_PROFILE = {
    b"exif": "exif",
    b"app1": "exif",
    b"xmp": "xmp",
    b"icc": "icc",
    b"icm": "icc",
    b"iptc": "iptc",
    b"8bim": "photoshop",
}
_BYTES_PER_LINE = 36


def inflate(data: bytes) -> bytes:
    """Return the data decompressed. Raise if it grows past the limit on metadata."""
    inflated = zlib.decompressobj().decompress(data, LARGEST_METADATA + 1)
    check_metadata_size(inflated, "a compressed chunk")
    return inflated


def text_of(kind: bytes, content: bytes) -> bytes:
    _keyword, _, rest = content.partition(b"\0")
    if kind == b"iTXt":
        _language, _translated_keyword, text = rest[_ITXT_COMPRESSION_BYTES:].split(b"\0", 2)
        return inflate(text) if rest[0] else text
    return inflate(rest[len(DEFLATE_METHOD) :]) if kind == b"zTXt" else rest


def add_raw_profile(metadata: Metadata, kind: bytes, content: bytes) -> bool:
    """Tell whether a text chunk holds a known block, and add that unless there already is one."""
    keyword = content.partition(b"\0")[0].lower()
    field = _FIELD_BY_PROFILE.get(keyword.removeprefix(_RAW_PROFILE))
    if not (field and keyword.startswith(_RAW_PROFILE)):
        return False
    # The first line names the block, or is empty. Its length and its hexadecimal digits follow.
    _length, *digits = text_of(kind, content).lstrip(b"\n").partition(b"\n")[2].split()
    block = bytes.fromhex(b"".join(digits).decode())

    if block.startswith(xmp.APP1_PREFIX):
        field, block = "xmp", block.removeprefix(xmp.APP1_PREFIX)
    elif field == "photoshop" or block.startswith(b"8BIM"):  # IPTC may come wrapped as in a JPEG
        metadata.iptc = metadata.iptc or photoshop.iptc_in(block)
        resources = photoshop.without_thumbnails(block)
        field, block = "photoshop", b"" if photoshop.holds_only_iptc(resources) else resources
    setattr(metadata, field, getattr(metadata, field) or block.removeprefix(exif.PREFIX))
    return True


def raw_profile_chunk(name: bytes, block: bytes) -> Chunk:
    """Return the chunk for a block that PNG has no chunk of its own for."""
    digits = block.hex("\n", -_BYTES_PER_LINE).encode()
    text = zlib.compress(b"\n%b\n%8d\n%b\n" % (name, len(block), digits))
    return b"zTXt", _RAW_PROFILE.capitalize() + name + b"\0" + DEFLATE_METHOD + text
