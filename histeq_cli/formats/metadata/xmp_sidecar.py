"""This module removes from an XMP sidecar what is true only of the file that it was made for.

Each function returns the very same bytes if there is nothing to remove.
"""

import codecs
import re

# Each of these gives a pattern for the names of properties, by the end of their namespace's URI.
_ORIENTATION = {"ns.adobe.com/tiff/1.0/": "Orientation"}
_DEVELOPMENT = {
    "ns.adobe.com/camera-raw-settings/1.0/": r"\w+",
    "ns.adobe.com/camera-raw-saved-settings/1.0/": r"\w+",
    "darktable.sf.net/": r"history\w*|mask\w*|iop_order\w*|raw_params|auto_presets_applied",
}
_FILE_TYPE = {
    "ns.adobe.com/photoshop/1.0/": "SidecarForExtension",
    "purl.org/dc/elements/1.1/": "format",
}


def without_rotation(sidecar: bytes) -> bytes:
    """Return the sidecar without its orientation, unless that is upright."""
    return _without(sidecar, _ORIENTATION, unless=r"""(?!\s*(?:>|=\s*["'])\s*1)""")


def without_development(sidecar: bytes) -> bytes:
    """Return the sidecar without the edits of Lightroom, Camera Raw or darktable."""
    return _without(sidecar, _DEVELOPMENT)


def without_file_type(sidecar: bytes) -> bytes:
    """Return the sidecar without the properties that name its picture's format."""
    return _without(sidecar, _FILE_TYPE)


def _without(sidecar: bytes, properties: dict[str, str], unless: str = "") -> bytes:
    """Remove the properties, in whichever form and under whichever prefix they are written."""
    encoding = _encoding_of(sidecar)
    try:
        text = sidecar.decode(encoding)
    except UnicodeError:  # no editor can read it either
        return sidecar
    for namespace, names in properties.items():
        declaration = rf"""xmlns:([\w.-]+)\s*=\s*["']http://{re.escape(namespace)}["']"""
        for prefix in set(re.findall(declaration, text)):
            name = rf"{re.escape(prefix)}:(?:{names})\b{unless}"
            as_element = rf"<({name})(?:[^<>]*/>|.*?</\1\s*>)"
            as_attribute = rf"""\s{name}\s*=\s*(?:"[^"]*"|'[^']*')"""
            text = re.sub(f"{as_element}|{as_attribute}", "", text, flags=re.S)
    return text.encode(encoding)


def _encoding_of(sidecar: bytes) -> str:
    """Return an encoding that shows the markup, and gives the same bytes back."""
    if sidecar.startswith((codecs.BOM_UTF16_LE, b"<\0")):
        return "utf-16-le"
    if sidecar.startswith((codecs.BOM_UTF16_BE, b"\0<")):
        return "utf-16-be"
    return "latin-1"
