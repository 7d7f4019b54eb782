"""This module makes the few edits that XMP needs. The rest of a packet is kept byte for byte."""

import re

_PACKET_TEMPLATE = (
    b'<?xpacket begin="\xef\xbb\xbf" id="W5M0MpCehiHzreSzNTczkc9d"?>'
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/">%s</x:xmpmeta><?xpacket end="w"?>'
)
_RDF_TEMPLATE = b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">%s</rdf:RDF>'
_RECORD_TEMPLATE = (
    b'<rdf:Description rdf:about=%s xmlns:histeq="urn:histeq:1/" histeq:Record="%s"/>'
)
_EMPTY_PACKET = _PACKET_TEMPLATE % (_RDF_TEMPLATE % b"")

# The first is the record as histeq writes it. Other programs rewrite it in the other two forms.
_RECORD_PATTERNS = (
    re.compile(re.escape(_RECORD_TEMPLATE) % (rb"""["'][^"']*["']""", rb'([^"]*)')),
    re.compile(rb"""\shisteq:Record=["']([^"']*)["']"""),
    re.compile(rb"<histeq:Record>([^<]*)</histeq:Record>"),
)
_ATTACHMENT_PROPERTIES = (
    rb"G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo)\w*|hdrgm:\w+"
    rb"|xmpNote:HasExtendedXMP"
)
# An ampersand that starts an entity is left alone, as an earlier record is already escaped.
_NEEDS_ESCAPING = re.compile(rb"""[<>"']|&(?!#?\w+;)""")


def marked_upright(xmp: bytes) -> bytes:
    """Return the packet with its orientation set to upright."""
    return re.sub(rb"""(tiff:Orientation(?:=["']|>))[2-8]""", rb"\g<1>1", xmp)


def without_thumbnails(xmp: bytes) -> bytes:
    """Return the packet without its embedded thumbnails."""
    return re.sub(rb"<(xmp|xap):Thumbnails\b.*?</\1:Thumbnails>", b"", xmp, flags=re.S)


def without_attachments(xmp: bytes) -> bytes:
    """Return the packet without its references to an attached video, gain map or extended XMP."""
    return _without_properties(xmp, _ATTACHMENT_PROPERTIES)


def without_credentials_link(xmp: bytes) -> bytes:
    """Return the packet without its link to content credentials (C2PA)."""
    return _without_properties(xmp, b"dcterms:provenance")


def _without_properties(xmp: bytes, name_pattern: bytes) -> bytes:
    """Return the packet without the properties whose names match a regular expression."""
    as_element = rb"<(%s)\b(?:[^<>]*/>|.*?</\1>)" % name_pattern
    as_attribute = rb"""\s(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % name_pattern
    return re.sub(as_element + b"|" + as_attribute, b"", xmp, flags=re.S)


def with_record(xmp: bytes, text: bytes) -> bytes:
    """Return the packet with histeq's record added. If there is no packet, start one."""
    # Every description in a packet must be about the same resource.
    about = re.search(rb"""rdf:about=("[^"]*"|'[^']*')""", xmp)
    escaped = _NEEDS_ESCAPING.sub(lambda found: b"&#%d;" % ord(found[0]), text)
    description = _RECORD_TEMPLATE % (about[1] if about else b'""', escaped)

    if b"</rdf:RDF>" in xmp:
        return xmp.replace(b"</rdf:RDF>", description + b"</rdf:RDF>", 1)
    rdf = _RDF_TEMPLATE % description
    if b"</x:xmpmeta>" in xmp:
        return xmp.replace(b"</x:xmpmeta>", rdf + b"</x:xmpmeta>", 1)
    return xmp + _PACKET_TEMPLATE % rdf


def without_record(xmp: bytes) -> tuple[bytes, list[bytes]]:
    """Return the packet without histeq's records, and the text of each record that it had."""
    records = []
    if b"histeq:" in xmp:
        for pattern in _RECORD_PATTERNS:
            records += pattern.findall(xmp)
            xmp = pattern.sub(b"", xmp)
    if xmp == _EMPTY_PACKET:  # it was made only to hold a record
        return b"", records
    return xmp, records
