"""The two edits that XMP needs. The packet is otherwise kept byte for byte."""

import re


def marked_upright(xmp: bytes) -> bytes:
    return re.sub(rb"""(tiff:Orientation(?:=["']|>))[2-8]""", rb"\g<1>1", xmp)


def without_thumbnails(xmp: bytes) -> bytes:
    return re.sub(rb"<(xmp|xap):Thumbnails\b.*?</\1:Thumbnails>", b"", xmp, flags=re.S)
