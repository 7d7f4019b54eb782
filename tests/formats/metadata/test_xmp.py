"""However a packet is written, it stays one packet, with its properties and one record."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import tifffile

from histeq_cli import enhance_file
from histeq_cli.formats.metadata import xmp
from histeq_cli.formats.provenance import find_record, is_unchanged
from tests.formats.builders import RGB
from tests.support import needs, opened, save

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
PACKET = (
    '<?xpacket begin="\ufeff"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
    f'<rdf:RDF xmlns:rdf="{RDF}"><rdf:Description rdf:about="uuid:1" xmlns:a="urn:a" a:b="東京"/>'
    '</rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
)
PACKETS = {
    "another prefix": PACKET.replace("rdf:", "r:").replace(":rdf", ":r").encode(),
    "no prefix": PACKET.replace("<rdf:RDF", f'<RDF xmlns="{RDF}"')
    .replace("rdf:RDF", "RDF ")
    .encode(),
    "UTF-16": PACKET.encode("utf-16-be"),
    "marked and terminated": PACKET.encode("utf-16") + b"\0",
    "declared": ('<?xml version="1.0" encoding="UTF-16"?>' + PACKET).encode("utf-16-le"),
    "UTF-32": PACKET.encode("utf-32-le"),
}


@pytest.mark.parametrize("kind", PACKETS)
def test_a_packet_stays_whole_through_two_runs(kind):
    tifffile.imwrite("in.tif", RGB, extratags=[(700, 1, len(PACKETS[kind]), PACKETS[kind])])
    enhance_file("in.tif", "once.tif")
    enhance_file("once.tif", "twice.jpg")
    (rdf,) = ElementTree.fromstring(opened("twice.jpg").info["xmp"])
    own, record = rdf.findall(f"{{{RDF}}}Description")
    assert own.get("{urn:a}b") == "東京"
    assert record.get(f"{{{RDF}}}about") == "uuid:1"
    assert record.get("{urn:histeq:1/}Record").count("histeq ") == 2
    with open("twice.jpg", "rb") as file:
        assert is_unchanged(file, find_record(file))


@pytest.mark.parametrize("content", ["/>", f'><rdf:RDF xmlns:rdf="{RDF}"/></m:xapmeta>'])
def test_an_empty_packet_takes_the_record_inside(content):
    packet = f'<m:xapmeta xmlns:m="adobe:ns:meta/"{content}'.encode()
    ((description,),) = ElementTree.fromstring(xmp.with_record(packet, b"text"))
    assert description.get("{urn:histeq:1/}Record") == "text"


TIFF = "http://ns.adobe.com/tiff/1.0/"
XAP = "http://ns.adobe.com/xap/1.0/"
ORIENTATIONS = [
    f' xmlns:tiff="{TIFF}" tiff:Orientation = "6">',
    f" t:Orientation='6' xmlns:t='{TIFF}'>",
    f'><t:Orientation xmlns:t="{TIFF}" >6</t:Orientation >',
    f'><Orientation xmlns="{TIFF}">6</Orientation>',
]


def described(rest):
    return PACKET.replace("/>", f"{rest}</rdf:Description>")


def by_exiftool(path, tag):
    command = ["exiftool", "-n", "-s3", f"-XMP:{tag}", path]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@needs("exiftool")
@pytest.mark.parametrize("form", ORIENTATIONS)
def test_an_orientation_is_found_however_it_is_written(form):
    packet = described(form).encode()
    assert xmp.marked_upright(packet) == described(form.replace("6", "1")).encode()
    edits = {"6": bytes, "1": xmp.marked_upright, "": xmp.without_rotation}
    for expected, edit in edits.items():
        Path("a.xmp").write_bytes(edit(packet))
        assert by_exiftool("a.xmp", "Orientation") == expected


@needs("exiftool")
def test_a_thumbnail_goes_whatever_its_prefix():
    item = '<rdf:li xmlns:g="http://ns.adobe.com/xap/1.0/g/img/" g:width="7"/>'
    thumbnails = f"<q:Thumbnails><rdf:Alt>{item}</rdf:Alt></q:Thumbnails>"
    save("in.jpg", xmp=described(f' xmlns:q="{XAP}" q:Rating="4">{thumbnails}').encode())
    enhance_file("in.jpg", "out.jpg")
    assert [by_exiftool(name, "ThumbnailWidth") for name in ("in.jpg", "out.jpg")] == ["7", ""]
    assert by_exiftool("out.jpg", "Rating") == "4"


@pytest.mark.parametrize(
    "packet",
    [
        '<a xmlns:tiff="urn:other" tiff:Orientation="6"/>',
        f'<a xmlns:t="{TIFF}"/><b t:Orientation="6"/>',
        f'<a><b xmlns:t="{TIFF}"></a><c t:Orientation="6"/>',
        f'<a xmlns="{TIFF}" Orientation="6"/>',
        '<!-- <a tiff:Orientation="6"/> --><![CDATA[<a tiff:Orientation="6"/>]]>',
        """<a b=' tiff:Orientation="6"'> tiff:Orientation="6"</a>""",
    ],
)
def test_what_only_looks_like_a_property_is_left(packet):
    assert xmp.without_rotation(packet.encode()) == packet.encode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_a_sidecar_keeps_its_encoding(encoding):
    packet = described(' tiff:Orientation="6">').encode(encoding)
    assert xmp.without_rotation(packet) == described(">").encode(encoding)


@pytest.mark.parametrize("form", [b'<a%s h:Record="x"></a>', b"<a%s><h:Record>x</h:Record></a>"])
def test_a_record_is_found_after_another_program_has_rewritten_it(form):
    declaration = b' xmlns:h="urn:histeq:1/"'
    assert xmp.without_record(form % declaration) == (b"<a%s></a>" % declaration, [b"x"])


@pytest.mark.parametrize(
    ("start", "repeated", "closing"),
    [
        (b"", b"<crs:Look>", b""),
        (b"", b"<crs:Look ", b""),
        (b"<a", b' crs:b="', b""),
        (b"", b"<a b='", b""),
        (b"<a", b"     ", b""),
        (b"", b"<!-- ", b""),
        (b"", b"<![CDATA[", b""),
        (b"", b"<?xml <?xpacket end", b""),
        (b"", b"<a>", b"</b>"),
        (b"", b"<histeq:Record>", b"</histeq:Record>"),
        (b"<a", b' histeq:Record="x"', b""),
        (b"<a", b' xmlns:p="http://darktable.sf.net/"', b""),
        (b"", b'<a xmlns:p="urn:p">', b"</a>"),
    ],
)
def test_a_long_malformed_packet_does_not_hang(start, repeated, closing):
    count = 50_001  # odd, so that quotes do not pair up
    packet = start + repeated * count + b">" + closing * count
    assert xmp.without_development(packet) == packet
    assert xmp.in_utf8(packet.decode().encode("utf-16"))
    assert b"text" in xmp.with_record(xmp.without_record(packet)[0], b"text")
