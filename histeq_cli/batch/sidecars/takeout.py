"""Name the files that Google Takeout keeps beside a picture: its JSON, and a Pixel's video.

The JSON holds the date, place and caption. Takeout adds ".supplemental-metadata" to the picture's
name (older exports add nothing), cuts the result short, and ends it with ".json". The number of a
repeated name moves to the end: a(1).jpg has a.jpg(1).json. An edited picture has its original's.
"""

import json
import os
import re
from contextlib import suppress
from unicodedata import normalize

from ...runtime.patterns import lazy_pattern

LONGEST_START = 46  # Takeout keeps this many characters, before the number and ".json"
_LONGEST_STEM = 47  # and this many of a picture's own name, before the number and the extension
_LABEL = ".supplemental-metadata"
_NUMBERED_NAME = lazy_pattern(r"(.*)(\([0-9]+\))(\.[^.]*)", re.S)
_MOTION_PHOTO = lazy_pattern(r"(.*)(\.MP(?:~[0-9])?)(\([0-9]+\))?\.[^.]*", re.S | re.I)
# The word follows the language of the account.
_EDITED = (
    *("-edited", "-bearbeitet", "-modifié", "-editado", "-ha editado", "-editat", "-modificato"),
    *("-bewerkt", "-edytowane", "-redigerad", "-redigeret", "-redigert", "-muokattu"),
    *("-upraveno", "-измененный", "-編集済み", "-수정됨", "-已修改"),
)
_LARGEST_JSON = 1 << 20  # bytes; Takeout's have about a thousand


def json_names(picture: str) -> list[str]:
    """Return every name that the JSON of a picture with this name may have."""
    picture = normalize("NFC", picture)
    names = []
    for name, number in dict.fromkeys([(picture, ""), _split_number(picture)]):
        # Exports differ in where they cut the label, so any cut within it is accepted.
        lengths = [LONGEST_START, *range(len(name), len(name + _LABEL) + 1)]
        names += [f"{(name + _LABEL)[:length]}{number}.json" for length in lengths]
    return list(dict.fromkeys(names))


def is_json_of(picture: str, json_path: str) -> bool:
    """Tell whether a JSON with one of those names is the picture's, and not a namesake's.

    What was cut from the name may be all that differs, and then the title inside has to tell.
    """
    picture = normalize("NFC", picture)
    name, number = _split_number(picture)
    has_number = number in os.path.basename(json_path)
    cut_off = os.path.splitext(name if has_number else picture)[0][LONGEST_START:]
    if not cut_off:
        return True
    if title := _title_in(json_path):
        # Characters that a file system may refuse have been replaced in the picture's name.
        pattern = "".join(re.escape(each) if each != "_" else "." for each in cut_off)
        return re.match(pattern, title[LONGEST_START:], re.I | re.S) is not None
    return has_number


def _title_in(json_path: str) -> str:
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        with open(json_path, "rb") as file:
            title = json.loads(file.read(_LARGEST_JSON))["title"]
        return normalize("NFC", title)
    return ""


def unedited(picture: str) -> str:
    """Return a.jpg for a-edited.jpg, even if that word was cut short. Other names are unchanged."""
    name, number = _split_number(normalize("NFC", picture))
    stem, extension = os.path.splitext(name)
    for word in _EDITED:
        lengths = range(len(word), 1, -1) if len(stem) == _LONGEST_STEM else [len(word)]
        for length in lengths:
            if stem.lower().endswith(word[:length]):
                return stem[:-length] + number + extension
    return picture


def video_name(picture: str) -> str | None:
    """Return a.MP for a Pixel's motion photo a.MP.jpg, or None for any other name."""
    parts = _MOTION_PHOTO.fullmatch(picture)
    return f"{parts[1]}{parts[3] or ''}{parts[2]}" if parts else None


def renamed(json_name: str, old_picture: str, new_picture: str) -> str:
    """Return the name that a picture's JSON takes when the picture is given another."""
    if new_picture == old_picture:
        return json_name
    if json_name not in json_names(old_picture):  # it has its original's, and the two still share
        old_picture, new_picture = unedited(old_picture), unedited(new_picture)
    old_name, old_number = _split_number(old_picture)
    name, number = _split_number(normalize("NFC", new_picture))
    has_label = len(json_name) > len(f"{old_name}{old_number}.json")
    start = name + _LABEL if has_label else name
    return f"{start[:LONGEST_START]}{number}.json"


def _split_number(picture: str) -> tuple[str, str]:
    """Return "a.jpg" and "(1)" for a(1).jpg. Other names have an empty number."""
    parts = _NUMBERED_NAME.fullmatch(picture)
    return (parts[1] + parts[3], parts[2]) if parts else (picture, "")
