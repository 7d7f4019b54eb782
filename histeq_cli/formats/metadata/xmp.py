"""The few edits that XMP needs. The packet is otherwise kept byte for byte."""

import re

_EMPTY = (
    b'<?xpacket begin="\xef\xbb\xbf" id="W5M0MpCehiHzreSzNTczkc9d"?>'
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/">%s</x:xmpmeta><?xpacket end="w"?>'
)
_RDF = b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">%s</rdf:RDF>'
_OURS = b'<rdf:Description rdf:about=%s xmlns:histeq="urn:histeq:1/" histeq:Record="%s"/>'
# As histeq writes it, and as other programs write it again.
_RECORDS = (
    re.compile(re.escape(_OURS) % (rb"""["'][^"']*["']""", rb'([^"]*)')),
    re.compile(rb"""\shisteq:Record=["']([^"']*)["']"""),
    re.compile(rb"<histeq:Record>([^<]*)</histeq:Record>"),
)
_ATTACHMENTS = (
    rb"G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo)\w*|hdrgm:\w+"
    rb"|xmpNote:HasExtendedXMP"
)
_UNSAFE = re.compile(rb"""[<>"']|&(?!#?\w+;)""")


def marked_upright(xmp: bytes) -> bytes:
    return re.sub(rb"""(tiff:Orientation(?:=["']|>))[2-8]""", rb"\g<1>1", xmp)


def without_thumbnails(xmp: bytes) -> bytes:
    return re.sub(rb"<(xmp|xap):Thumbnails\b.*?</\1:Thumbnails>", b"", xmp, flags=re.S)


def without_attachments(xmp: bytes) -> bytes:
    """No word of a video, a map or further XMP that is no longer there."""
    return _without(_ATTACHMENTS, xmp)


def without_provenance(xmp: bytes) -> bytes:
    return _without(b"dcterms:provenance", xmp)


def _without(names: bytes, xmp: bytes) -> bytes:
    as_attribute = rb"""\s(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % names
    return re.sub(rb"<(%s)\b(?:[^<>]*/>|.*?</\1>)|%s" % (names, as_attribute), b"", xmp, flags=re.S)


def with_record(xmp: bytes, text: bytes) -> bytes:
    about = re.search(rb"""rdf:about=("[^"]*"|'[^']*')""", xmp)
    escaped = _UNSAFE.sub(lambda found: b"&#%d;" % found[0][0], text)
    description = _OURS % (about[1] if about else b'""', escaped)
    for end, added in ((b"</rdf:RDF>", description), (b"</x:xmpmeta>", _RDF % description)):
        if end in xmp:
            return xmp.replace(end, added + end, 1)
    return xmp + _EMPTY % (_RDF % description)


def without_record(xmp: bytes) -> tuple[bytes, list[bytes]]:
    found = []
    for form in _RECORDS if b"histeq:" in xmp else ():
        found += form.findall(xmp)
        xmp = form.sub(b"", xmp)
    return b"" if xmp == _EMPTY % (_RDF % b"") else xmp, found
