"""Reads pictures from disk, and the files that settings name: masks, references and curves."""

import io
import os
import stat
from dataclasses import replace
from typing import cast

import numpy as np

from ..curves.files import read_curve
from ..errors import HisteqError, as_usage_error, explain
from ..formats.catalogue import FORMATS, SIGNATURE_BYTES, identify, sniff
from ..formats.errors import DamagedError
from ..formats.files import check_start, decode
from ..formats.limits import LARGEST_METADATA
from ..formats.metadata import gdal
from ..formats.picture import Frame, Picture
from ..formats.samples import to_rgb
from ..image.image import ColourModel
from ..image.levels import Array, Histogram, sum_histograms
from ..image.orientation import turn
from ..image.strips import build_in_strips, resize_nearest
from ..image.window import Window
from ..runtime import scratch
from ..runtime.text import expand_home
from ..tone.channels import open_channels
from ..tone.settings import Settings
from .sidecars import MASK, STATISTICS

_LARGE_FILE, _START = 1 << 27, 1 << 20


def read_picture(path: str, settings: Settings) -> Picture:
    with open(path, "rb") as file:
        found = os.fstat(file.fileno())
        if found.st_size > _LARGE_FILE:
            check_start(file.read(_START), path, settings.max_pixels)
            file.seek(0)
        data = (
            _read_file(file, found.st_size)
            if stat.S_ISREG(found.st_mode)
            else read_stream(file, path)
        )
    picture = decode(data, path, settings.max_pixels)
    _obey_sidecars(picture, path, settings)
    return picture


def read_companion(path: str, settings: Settings) -> Picture:
    """A failure names it, as it will be reported under the picture that it goes with."""
    try:
        return read_picture(path, settings)
    except (HisteqError, OSError) as error:
        raise HisteqError(f"cannot read {path}: {explain(error)}") from error


def _read_file(file: io.BufferedReader, size: int) -> bytes:
    """A TIFF may be larger than memory, and its codec can work on the bytes where they lie."""
    if size < _START or sniff(file.peek(SIGNATURE_BYTES)[:SIGNATURE_BYTES]) is not FORMATS["TIFF"]:
        return file.read()
    room = scratch.buffer(size)
    if file.readinto(room) < size:
        raise DamagedError("it shrank while it was being read")
    return cast(bytes, room)


def _obey_sidecars(picture: Picture, path: str, settings: Settings) -> None:
    first = picture.frames[0]
    if os.path.isfile(path + MASK):
        mask = read_companion(path + MASK, settings).frames[0]
        if mask.size != first.size:
            raise HisteqError(f"{path}{MASK} is of another size; move it away")
        visible = build_in_strips(lambda rows: mask.samples[rows].max(axis=2) > 0, mask.samples)
        for frame in picture.frames:
            frame.valid_mask = resize_nearest(visible, frame.samples.shape[:2])
    if os.path.isfile(path + STATISTICS) and first.nodata is None and first.palette is None:
        with open(path + STATISTICS, "rb") as file:
            nodata = gdal.nodata_in(file.read(LARGEST_METADATA))
        for frame in picture.frames:
            frame.nodata = nodata


def read_stream(stream: io.BufferedIOBase, name: str, taken: bytes = b"") -> bytes:
    """A stream may never end, so it must first start like a picture."""
    start = taken + stream.read(SIGNATURE_BYTES)
    identify(start, name)
    return start + stream.read()


def with_side_files(settings: Settings, mask: str | None = None) -> Settings:
    """With the mask read, and each parameter that names a picture turned into its histogram."""
    params, files = dict(settings.choice.params), list(settings.side_files)
    if mask is not None:
        with as_usage_error("--mask", mask):
            settings = replace(settings, mask=_as_mask(read_picture(mask, settings)))
        files.append(mask)
    for name in settings.choice.method.picture_parameters:
        if isinstance(path := params.get(name), str):
            path = expand_home(path)
            with as_usage_error(name, path):
                frames = read_picture(path, settings).frames
                params[name], onto = as_reference(frames, settings.mode.name)
            settings = replace(settings, onto=onto)
            files.append(path)
    return replace(settings, choice=replace(settings.choice, params=params), side_files=files)


def with_saved_curve(settings: Settings, path: str) -> Settings:
    with as_usage_error("--curve", path), open(path, "rb") as file:
        saved = read_curve(file)
        return replace(
            settings,
            colour=settings.colour or saved.colour,
            curves=[settings.weaken(each.curve) for each in saved.mappings],
            windows=[each.window for each in saved.mappings],
            onto=saved.onto,
            side_files=[*settings.side_files, path],
        )


def as_reference(frames: list[Frame], colour: str) -> tuple[Histogram, Window | None]:
    """Its histogram, and the values that its levels stand for."""
    channels = open_channels(frames, Settings(colour=colour))
    hist = sum_histograms(each.histogram for each in channels)
    if not hist.any():
        raise HisteqError("it has no tones to match")
    return hist, channels[0].window if len(channels) == 1 else None


def _as_mask(picture: Picture) -> Array:
    """Upright, and true wherever the picture is neither black nor transparent."""
    frame = picture.frames[0]
    if frame.model in (ColourModel.CMYK, ColourModel.LAB):
        to_rgb(frame)
    # Lossy compression leaves specks in the black, which labels numbered 1, 2, 3 never have.
    black = frame.nominal_range.high / 2 if frame.storage.lossy else 0
    counts = (frame.samples[..., : frame.model.band_count] > black).any(axis=2)
    if frame.alpha is not None:
        counts &= frame.samples[..., frame.alpha] > 0
    return turn(np.asarray(counts), frame.orientation)
