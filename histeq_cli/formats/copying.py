"""Decide whether compressed pixels are copied from the input, rather than encoded again.

A decoder leaves views of them in `Storage.segments`, and an encoder writes any that are still
there. They are withdrawn here if the samples or the options call for encoding, and by each step
that rearranges samples: converting, turning and splitting.
"""

from dataclasses import replace

from .options import EncodeOptions
from .picture import Picture, SampleState


def without_outdated_segments(picture: Picture, options: EncodeOptions) -> Picture:
    """Return the picture with its compressed pixels only if they can stand for its samples."""
    is_as_read = all(frame.state is SampleState.AS_READ for frame in picture.frames)
    if is_as_read and options.keep_samples_of(picture) and not options.ask_for_encoding:
        return picture
    # Nothing changes a bilevel page, and its fax compression could not be written again.
    frames = [frame if frame.is_bilevel else frame.without_segments() for frame in picture.frames]
    return picture if frames == picture.frames else replace(picture, frames=frames)
