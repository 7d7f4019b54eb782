"""However a packet is written, it stays one packet, with its properties and one record."""

from xml.etree import ElementTree

import pytest
import tifffile

from histeq_cli import enhance_file
from histeq_cli.formats.metadata.xmp import with_record
from histeq_cli.formats.provenance import find_record, is_unchanged
from tests.formats.builders import RGB
from tests.support import opened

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
    ((description,),) = ElementTree.fromstring(with_record(packet, b"text"))
    assert description.get("{urn:histeq:1/}Record") == "text"
