"""Edit XMP, in a picture or in a sidecar, and leave every other byte as it is.

A packet may be malformed, so it is scanned rather than parsed. No pattern for a tag reads past the
next "<", which keeps the time linear.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from ...runtime.patterns import lazy_pattern

APP1_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"  # it starts a packet's segment in a JPEG

# Properties go by their namespace's usual prefix here, whichever one a packet gives it.
_USUAL_PREFIXES = {
    b"http://darktable.sf.net": b"darktable",
    b"http://iptc.org/std/Iptc4xmpExt/2008-02-29": b"Iptc4xmpExt",
    b"http://micasense.com/MicaSense/1.0": b"MicaSense",
    b"http://ns.acdsee.com/sType/Area#": b"stArea",
    b"http://ns.acdsee.com/sType/Dimensions#": b"stDim",
    b"http://ns.adobe.com/camera-raw-saved-settings/1.0": b"crss",
    b"http://ns.adobe.com/camera-raw-settings/1.0": b"crs",
    b"http://ns.adobe.com/exif/1.0": b"exif",
    b"http://ns.adobe.com/hdr-gain-map/1.0": b"hdrgm",
    b"http://ns.adobe.com/photoshop/1.0": b"photoshop",
    b"http://ns.adobe.com/tiff/1.0": b"tiff",
    b"http://ns.adobe.com/xap/1.0": b"xmp",
    b"http://ns.adobe.com/xap/1.0/sType/Dimensions#": b"stDim",
    b"http://ns.adobe.com/xmp/note": b"xmpNote",
    b"http://ns.adobe.com/xmp/sType/Area#": b"stArea",
    b"http://ns.google.com/photos/1.0/camera": b"Camera",
    b"http://ns.google.com/photos/1.0/container": b"Container",
    b"http://ns.google.com/photos/1.0/panorama": b"GPano",
    b"http://ns.google.com/photos/dd/1.0/container": b"Container",
    b"http://ns.microsoft.com/photo/1.2/t/Region#": b"MPReg",
    b"http://pix4d.com/1.0": b"Pix4D",
    b"http://pix4d.com/camera/1.0": b"Pix4D",
    b"http://purl.org/dc/elements/1.1": b"dc",
    b"http://purl.org/dc/terms": b"dcterms",
    b"http://www.dji.com/drone-dji/1.0": b"drone-dji",
    b"urn:histeq:1": b"histeq",
}
_PREFIX_SYNONYMS = {b"xap": b"xmp", b"GCamera": b"Camera", b"GContainer": b"Container"}

_Names: TypeAlias = dict[bytes, bytes]  # a pattern for the names of properties, by usual prefix
_ORIENTATION = {b"tiff": b"Orientation"}
_ATTACHMENTS = {
    b"Container": b"Directory",
    b"Camera": b"(?:MotionPhoto|MicroVideo).*",
    b"hdrgm": b".+",
    b"xmpNote": b"HasExtendedXMP",
}
_DEVELOPMENT = {
    b"crs": b".+",
    b"crss": b".+",
    b"darktable": b"(?:history|mask|iop_order).*|raw_params|auto_presets_applied",
}
# With these, mapping software turns a multispectral camera's values into reflectance.
_CALIBRATION = {
    b"MicaSense": b"RadiometricCalibration|DarkRowValue",
    b"Pix4D": b"RadiometricCalibration|BlackCurrent|BandSensitivity|SensorModel|Vignetting.*",
    b"drone-dji": b"BlackLevel|SensorGain.*|Vignetting.*",
}

_TAG = lazy_pattern(
    rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)"  # what looks like a tag in these is text
    # An atomic group, as Python before 3.11.5 gets a possessive one wrong.
    rb"""|<(?P<closes>/?)(?P<name>[^\s<>/!?"']++)(?>(?:[^<>"']++|"[^<"]*+"|'[^<']*+')*)>""",
    re.DOTALL,
)
_ATTRIBUTE = lazy_pattern(rb"""\s([^\s="']++)\s*+=\s*+("[^"]*+"|'[^']*+')""")
_MAX_DEPTH = 100_000  # each open element takes memory, and real packets have a few dozen at most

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
_OWN_DESCRIPTION = lazy_pattern(
    re.escape(_RECORD_TEMPLATE)
    % (b"(?:%s)?" % re.escape(_RDF_DECLARATION), rb"""["'][^"']*["']""", rb'[^"]*')
)
# An ampersand that starts an entity is left alone, as an earlier record is already escaped.
_NEEDS_ESCAPING = lazy_pattern(rb"""[<>"']|&(?!#?\w+;)""")

# UTF-32 comes first, as its little-endian text starts just as UTF-16's does.
_WIDE_ENCODINGS = ("utf-32-be", "utf-32-le", "utf-16-be", "utf-16-le")
_BYTE_ORDER_MARK = "\ufeff"
_FIRST_CHARACTERS = _BYTE_ORDER_MARK + "< \t\r\n"
_XML_DECLARATION = lazy_pattern(rb"<\?xml\s[^<>]*>")
_PACKET_END = lazy_pattern(rb"<\?xpacket\s+end[^<>]*>")


class _Node(NamedTuple):
    """An attribute or a closed element, and where it lies in its packet."""

    prefix: bytes  # the usual one for its namespace, or empty if that is not known here
    name: bytes
    start: int
    end: int
    value: slice  # of an element, the text before the first tag in it
    tag: re.Match[bytes]  # the one that holds the attribute, or that ends the element
    parent: int  # where the element starts of which it is an attribute or a child


def in_utf8(xmp: bytes) -> bytes:
    """Return the packet in UTF-8, which every format allows and the record needs."""
    if not (encoding := _wide_encoding(xmp)):
        return xmp
    # A writer may end the packet with a zero byte, which is only part of a character.
    text = xmp.decode(encoding, "ignore").removeprefix(_BYTE_ORDER_MARK).rstrip("\0")
    packet = _XML_DECLARATION.sub(b"", text.encode())  # it would name the old encoding
    end = _PACKET_END.search(packet)
    return packet[: end.end()] if end else packet


def marked_upright(xmp: bytes) -> bytes:
    """Return the packet with its orientation set to upright."""
    values = [node.value for node in _find(xmp, _ORIENTATION)]
    edits = [(at.start, at.stop, re.sub(rb"\A(\s*)[2-8]", rb"\g<1>1", xmp[at])) for at in values]
    return _splice(xmp, edits)


def without_rotation(xmp: bytes) -> bytes:
    """Return the packet without its orientation, unless that is upright."""
    return _without(xmp, _ORIENTATION, unless=lambda value: value.lstrip().startswith(b"1"))


def without_previews(xmp: bytes) -> bytes:
    """Return the packet without its thumbnails and its link to content credentials (C2PA)."""
    return _without(xmp, {b"xmp": b"Thumbnails", b"dcterms": b"provenance"})


def without_attachments(xmp: bytes) -> bytes:
    """Return the packet without its references to an attached video, gain map or extended XMP."""
    return _without(xmp, _ATTACHMENTS)


def without_development(xmp: bytes) -> bytes:
    """Return the packet without the edits of Lightroom, Camera Raw or darktable."""
    return _without(xmp, _DEVELOPMENT)


def without_calibration(xmp: bytes) -> bytes:
    """Return the packet without a multispectral camera's radiometric calibration."""
    return _without(xmp, _CALIBRATION)


def without_file_type(xmp: bytes) -> bytes:
    """Return the packet without the properties that name its picture's format."""
    return _without(xmp, {b"photoshop": b"SidecarForExtension", b"dc": b"format"})


def is_full_circle(xmp: bytes) -> bool:
    """Tell whether the packet says that its picture's left and right edges meet."""
    if b"ProjectionType" not in xmp:
        return False
    names = {b"GPano": b"ProjectionType|FullPanoWidthPixels|CroppedAreaImageWidthPixels"}
    fields = {name: text for each in structures(xmp, names) for name, text in each.items()}
    is_round = fields.pop(b"ProjectionType", b"").lower() in (b"equirectangular", b"cylindrical")
    return is_round and len({width.partition(b".")[0] for width in fields.values()}) < 2


def structures(xmp: bytes, names: _Names) -> list[dict[bytes, bytes]]:
    """Return the text of these properties by name, in a group for each element that has some."""
    return [_texts(xmp, nodes) for nodes in _by_parent(xmp, names)]


def edited(
    xmp: bytes, names: _Names, edit: Callable[[dict[bytes, bytes]], dict[bytes, bytes]]
) -> bytes:
    """Return the packet with the new texts that ``edit`` gives for each of those groups."""
    edits = []
    for nodes in _by_parent(xmp, names):
        new = edit(_texts(xmp, nodes))
        edits += [(n.value.start, n.value.stop, new[n.name]) for n in nodes if n.name in new]
    return _splice(xmp, edits)


def _by_parent(xmp: bytes, names: _Names) -> Iterable[list[_Node]]:
    groups = defaultdict(list)
    for node in _find(xmp, names):
        groups[node.parent].append(node)
    return groups.values()


def _texts(xmp: bytes, nodes: Iterable[_Node]) -> dict[bytes, bytes]:
    return {node.name: xmp[node.value].strip() for node in nodes}


def with_record(xmp: bytes, text: bytes) -> bytes:
    """Return the packet with histeq's record added. If there is no packet, start one."""
    first: dict[bytes, _Node] = {}
    for node in _scan(xmp):
        is_element = xmp.startswith(b"<", node.start)
        is_of_description = xmp.endswith(b"Description", *node.tag.span("name"))
        if is_of_description if node.name == b"about" else is_element:
            first.setdefault(node.name, node)
    # Every description in a packet must be about the same resource.
    known = first.get(b"about")
    about = xmp[known.value.start - 1 : known.value.stop + 1] if known else b'""'
    escaped = _NEEDS_ESCAPING.sub(lambda found: b"&#%d;" % ord(found[0]), text)

    if parent := first.get(b"RDF"):
        declaration = b"" if parent.tag["name"] == b"rdf:RDF" else _RDF_DECLARATION
        return _append(xmp, parent.tag, _RECORD_TEMPLATE % (declaration, about, escaped))
    rdf = _RDF_TEMPLATE % (_RECORD_TEMPLATE % (b"", about, escaped))
    if parent := first.get(b"xmpmeta") or first.get(b"xapmeta"):  # early packets have the second
        return _append(xmp, parent.tag, rdf)
    if end := _PACKET_END.search(xmp):
        return xmp[: end.start()] + rdf + xmp[end.start() :]
    return xmp + _PACKET_TEMPLATE % rdf


def without_record(xmp: bytes) -> tuple[bytes, list[bytes]]:
    """Return the packet without histeq's records, and the text of each record that it had."""
    records = _find(xmp, {b"histeq": b"Record"})
    # The description that histeq wrote goes too. Other programs move the record into their own.
    tags = {node.tag for node in records}
    spans = [tag.span() for tag in tags if _OWN_DESCRIPTION.fullmatch(tag[0])]
    spans += [(node.start, node.end) for node in records]
    rest = _splice(xmp, [(start, end, b"") for start, end in spans])
    return b"" if rest == _EMPTY_PACKET else rest, [xmp[node.value] for node in records]


def _wide_encoding(xmp: bytes) -> str | None:
    """Return the packet's encoding if that is UTF-16 or UTF-32."""
    if b"\0" in xmp[:8]:  # each has a zero among its first characters
        for encoding in _WIDE_ENCODINGS:
            if xmp.startswith(tuple(each.encode(encoding) for each in _FIRST_CHARACTERS)):
                return encoding
    return None


def _without(xmp: bytes, names: _Names, unless: Callable[[bytes], bool] = lambda _: False) -> bytes:
    """Return the packet without these properties, in the encoding that it had."""
    encoding = _wide_encoding(xmp)
    try:
        text = xmp.decode(encoding).encode() if encoding else xmp
    except UnicodeError:  # no editor can read it either
        return xmp
    unwanted = [node for node in _find(text, names) if not unless(text[node.value])]
    text = _splice(text, [(node.start, node.end, b"") for node in unwanted])
    return text.decode().encode(encoding) if encoding else text


def _append(xmp: bytes, last_tag: re.Match[bytes], content: bytes) -> bytes:
    """Return the packet with content added at the end of the element that this tag ends."""
    tag, name = last_tag[0], last_tag["name"]
    filled = content + tag if last_tag["closes"] else b"%s>%s</%s>" % (tag[:-2], content, name)
    return _splice(xmp, [(*last_tag.span(), filled)])


def _splice(xmp: bytes, edits: Iterable[tuple[int, int, bytes]]) -> bytes:
    """Replace the bytes from each start to its end. An edit inside another is passed over."""
    pieces, position = [], 0
    for start, end, replacement in sorted(edits):
        if start >= position:
            pieces += [xmp[position:start], replacement]
            position = end
    return b"".join([*pieces, xmp[position:]])


def _find(xmp: bytes, names: _Names) -> list[_Node]:
    """Return the properties with these names. A packet that mentions none is not scanned."""
    if not xmp or not any(re.search(pattern, xmp) for pattern in names.values()):
        return []
    in_namespaces = (node for node in _scan(xmp) if node.prefix in names)
    return [node for node in in_namespaces if re.fullmatch(names[node.prefix], node.name)]


def _scan(xmp: bytes) -> Iterator[_Node]:
    """Yield each attribute, and each element as it is closed."""
    meanings: dict[bytes, list[bytes]] = defaultdict(list)  # of each prefix, the innermost last
    opened: list[tuple[re.Match[bytes], list[bytes]]] = []  # tags, and the prefixes they declare
    open_counts: Counter[bytes] = Counter()

    def resolve(written: bytes) -> tuple[bytes, bytes]:
        prefix, _, name = written.rpartition(b":")
        declared = meanings.get(prefix)
        return declared[-1] if declared else _PREFIX_SYNONYMS.get(prefix, prefix), name

    for tag in _TAG.finditer(xmp):
        if not (element := tag["name"]):
            continue
        if len(opened) > _MAX_DEPTH:
            return
        if not tag["closes"]:
            attributes = list(_ATTRIBUTE.finditer(xmp, *tag.span()))
            opened.append((tag, []))
            open_counts[element] += 1
            for each in attributes:
                keyword, _, prefix = each[1].partition(b":")
                if keyword == b"xmlns":
                    meanings[prefix].append(_USUAL_PREFIXES.get(each[2][1:-1].rstrip(b"/"), b""))
                    opened[-1][1].append(prefix)
            for each in attributes:
                # The default namespace does not apply to attributes.
                prefix, name = resolve(each[1]) if b":" in each[1] else (b"", each[1])
                value = slice(each.start(2) + 1, each.end(2) - 1)
                yield _Node(prefix, name, each.start(), each.end(), value, tag, tag.start())

        # Ending an element also ends any that were left open inside it.
        is_ending = bool(tag["closes"]) or tag[0].endswith(b"/>")
        while is_ending and open_counts[element]:
            opening, prefixes = opened.pop()
            open_counts[opening["name"]] -= 1
            if opening["name"] == element:
                is_ending = False
                text_end = tag.end() if opening is tag else xmp.index(b"<", opening.end())
                value = slice(opening.end(), text_end)
                parent = opened[-1][0].start() if opened else -1
                yield _Node(*resolve(element), opening.start(), tag.end(), value, tag, parent)
            for prefix in prefixes:
                meanings[prefix].pop()
