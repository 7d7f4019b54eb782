"""Name the JSON file in which Google Takeout keeps a picture's date, place and caption.

It adds ".supplemental-metadata" (older exports add nothing), cuts the result short, and ends it
with ".json". The number of a repeated name moves to the end: a(1).jpg has a.jpg(1).json.
"""

import re
from unicodedata import normalize

LONGEST_START = 46  # Takeout keeps this many characters, before the number and ".json"
_LABEL = ".supplemental-metadata"
_NUMBERED_NAME = re.compile(r"(.*)(\([0-9]+\))(\.[^.]*)", re.S)


def json_names(picture: str) -> list[str]:
    """Return every name that the JSON of a picture with this name may have."""
    picture = normalize("NFC", picture)
    names = []
    for name, number in dict.fromkeys([(picture, ""), _split_number(picture)]):
        # Exports differ in where they cut the label, so any cut within it is accepted.
        lengths = [LONGEST_START, *range(len(name), len(name + _LABEL) + 1)]
        names += [f"{(name + _LABEL)[:length]}{number}.json" for length in lengths]
    return list(dict.fromkeys(names))


def renamed(json_name: str, old_picture: str, new_picture: str) -> str:
    """Return the name that a picture's JSON takes when the picture is given another."""
    if new_picture == old_picture:
        return json_name
    old_name, old_number = _split_number(old_picture)
    name, number = _split_number(normalize("NFC", new_picture))
    has_label = len(json_name) > len(f"{old_name}{old_number}.json")
    start = name + _LABEL if has_label else name
    return f"{start[:LONGEST_START]}{number}.json"


def _split_number(picture: str) -> tuple[str, str]:
    """Return "a.jpg" and "(1)" for a(1).jpg. Other names have an empty number."""
    parts = _NUMBERED_NAME.fullmatch(picture)
    return (parts[1] + parts[3], parts[2]) if parts else (picture, "")
