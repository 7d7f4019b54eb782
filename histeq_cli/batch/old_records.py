"""Reads records of format 1, which know the size of their input and not its content."""

import os
import re

import numpy as np

from ..curves.cuts import show_same_picture
from ..errors import HisteqError
from ..formats.catalogue import FORMATS
from ..formats.files import decode, encode
from ..formats.fingerprint import digest
from ..formats.options import EncodeOptions
from ..formats.picture import Picture
from ..formats.provenance import Record
from ..methods.spec import parse_spec
from ..tone.enhance import enhance
from ..tone.settings import Settings
from ..tone.windows.rule import parse_window
from .inputs.reader import read_picture
from .sidecars.finder import MASK, STATISTICS, Kind, Naming, Sidecar

_OPTION = re.compile(
    "--(curve|method|color|strength|window|mask|ignore|joint|smooth|onto|depth|quality|smaller)"
    r"(.*?)(?=--[a-z]|\(window|$)"
)


def matches(record: Record, options: str, input_size: int) -> bool:
    """Tell whether the output was made with these options, from an input of this size."""
    return record.settings_digest == digest(f"{options} {input_size}".encode())


def was_made_from(record: Record, output: str, size: int, format: str, path: str) -> bool:
    """Tell whether the output was made from the input of this size, format and path.

    The size of a compressed file is good evidence, and it need only look like the output as well.
    But uncompressed frames from one instrument all have one size, so for them the recorded options
    must give the output's pixels again.
    """
    options = _options_in(record)
    worded = " ".join(f"--{name} {value}".strip() for name, value in options.items())
    if not (format and options and matches(record, worded, size)):
        return False
    try:
        if not os.path.isfile(path):  # a pipe cannot be read again
            return FORMATS[format].always_compressed
        if FORMATS[format].always_compressed:
            source, old = (read_picture(each, max_pixels=None) for each in (path, output))
            return show_same_picture(source.frames[0].image, old.frames[0].image)
        return _gives_same_pixels(options, path, output)
    except (HisteqError, OSError):
        return False


def _options_in(record: Record) -> dict[str, str]:
    """Return the last step's options. FITS may break its lines anywhere, so spaces are dropped."""
    last_step = record.text_before.decode("latin-1").rpartition("histeq ")[2]
    return dict(_OPTION.findall(re.sub(r"HISTORY|\s", "", last_step)))


def _gives_same_pixels(options: dict[str, str], source: str, output: str) -> bool:
    settings = Settings(
        parse_spec(options.get("method", "")),
        strength=float(options.get("strength", 1)),
        colour=options.get("color"),
        window=parse_window(options.get("window", "auto")),
        ignore=float(options["ignore"]) if "ignore" in options else None,
    )
    old = _read_as_before(output)
    encode_options = EncodeOptions(
        quality=int(options["quality"]) if "quality" in options else None,
        smaller="smaller" in options,
        format=FORMATS[old.format],
        depth=int(options["depth"]) if "depth" in options else None,
    )
    picture = _read_as_before(source)
    enhancement = enhance(picture.pages, settings, overwrite_input=True)
    enhanced = picture.with_enhanced(enhancement.images, enhancement.retoned)
    new = decode(b"".join(encode(enhanced, encode_options).pieces))
    return len(old.frames) == len(new.frames) and all(
        np.array_equal(one.image.samples, other.image.samples, equal_nan=True)
        for one, other in zip(old.frames, new.frames, strict=True)
    )


def _read_as_before(path: str) -> Picture:
    """Read a picture as the version that wrote such records did, which knew two exact names."""
    sidecars = [
        Sidecar(path + suffix, kind, suffix, Naming.APPENDED)
        for suffix, kind in ((MASK, Kind.MASK), (STATISTICS, Kind.STATISTICS))
        if os.path.isfile(path + suffix)
    ]
    return read_picture(path, None, sidecars)
