"""This module makes the few edits that XMP needs. The rest of a packet's text is kept as it is."""

import re

_PACKET_TEMPLATE = (
    b'<?xpacket begin="\xef\xbb\xbf" id="W5M0MpCehiHzreSzNTczkc9d"?>'
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/">%s</x:xmpmeta><?xpacket end="w"?>'
)
_RDF_DECLARATION = b' xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
_RDF_TEMPLATE = b"<rdf:RDF" + _RDF_DECLARATION + b">%s</rdf:RDF>"
_RECORD_TEMPLATE = (
    b'<rdf:Description%s rdf:about=%s xmlns:histeq="urn:histeq:1/" histeq:Record="%s"/>'
)
_EMPTY_PACKET = _PACKET_TEMPLATE % (_RDF_TEMPLATE % b"")

# A packet may give a namespace any prefix, or none.
_PREFIX = rb"(?:[^\s<>/:=]+:)?"
_EMPTY_WRAPPER = re.compile(rb"<(%s(?:RDF|x[ma]pmeta))(\s[^<>]*)?/>" % _PREFIX)
_RDF_END = re.compile(rb"</(%s)RDF\s*>" % _PREFIX)
_META_END = re.compile(rb"</%sx[ma]pmeta\s*>" % _PREFIX)  # early packets have "xapmeta"
_PACKET_END = re.compile(rb"<\?xpacket\s+end[^>]*>")
_ABOUT = re.compile(rb"""Description(?:\s[^<>]*?)?\s%sabout\s*=\s*("[^"]*"|'[^']*')""" % _PREFIX)

# UTF-32 comes first, as its little-endian text starts just as UTF-16's does.
_WIDE_ENCODINGS = ("utf-32-be", "utf-32-le", "utf-16-be", "utf-16-le")
_BYTE_ORDER_MARK = "\ufeff"
_FIRST_CHARACTERS = _BYTE_ORDER_MARK + "< \t\r\n"
_XML_DECLARATION = re.compile(rb"<\?xml\s[^>]*>")

# The first is the record as histeq writes it. Other programs rewrite it in the other two forms.
_RECORD_PATTERNS = (
    re.compile(
        re.escape(_RECORD_TEMPLATE)
        % (b"(?:%s)?" % re.escape(_RDF_DECLARATION), rb"""["'][^"']*["']""", rb'([^"]*)')
    ),
    re.compile(rb"""\shisteq:Record=["']([^"']*)["']"""),
    re.compile(rb"<histeq:Record>([^<]*)</histeq:Record>"),
)
_ATTACHMENT_PROPERTIES = (
    rb"G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo)\w*|hdrgm:\w+"
    rb"|xmpNote:HasExtendedXMP"
)
# An ampersand that starts an entity is left alone, as an earlier record is already escaped.
_NEEDS_ESCAPING = re.compile(rb"""[<>"']|&(?!#?\w+;)""")


def in_utf8(xmp: bytes) -> bytes:
    """Return the packet in UTF-8, which every format allows and the edits here expect."""
    if b"\0" not in xmp[:8]:  # each wide encoding has a zero among its first characters
        return xmp
    for encoding in _WIDE_ENCODINGS:
        if xmp.startswith(tuple(each.encode(encoding) for each in _FIRST_CHARACTERS)):
            # A writer may end the packet with a zero byte, which is only part of a character.
            text = xmp.decode(encoding, "ignore").removeprefix(_BYTE_ORDER_MARK).rstrip("\0")
            packet = _XML_DECLARATION.sub(b"", text.encode())  # it would name the old encoding
            end = _PACKET_END.search(packet)
            return packet[: end.end()] if end else packet
    return xmp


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
    xmp = _EMPTY_WRAPPER.sub(rb"<\1\2></\1>", xmp)
    # Every description in a packet must be about the same resource.
    found_about = _ABOUT.search(xmp)
    about = found_about[1] if found_about else b'""'
    escaped = _NEEDS_ESCAPING.sub(lambda found: b"&#%d;" % ord(found[0]), text)

    if end := _RDF_END.search(xmp):
        declaration = b"" if end[1] == b"rdf:" else _RDF_DECLARATION
        description = _RECORD_TEMPLATE % (declaration, about, escaped)
        return xmp[: end.start()] + description + xmp[end.start() :]
    rdf = _RDF_TEMPLATE % (_RECORD_TEMPLATE % (b"", about, escaped))
    if end := _META_END.search(xmp) or _PACKET_END.search(xmp):
        return xmp[: end.start()] + rdf + xmp[end.start() :]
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
