"""Handle a picture under the method `original`, which leaves its pixels exactly as they are.

Where it can, it copies the file, as only that is exact in every format. A copy has no record, and
is known by having its input's content.
"""

import os
from dataclasses import replace

from ....formats.options import EncodeOptions
from ....formats.picture import Picture
from ....image.image import Image
from ....image.look import NO_CHANGE
from ....tone.adjustments import Changes, LookAdjustment
from ....tone.enhance import open_channels
from ....tone.planes import Plane
from ....tone.settings import Settings
from ...inputs.reader import read_bytes
from ...task import Task
from .enhancement import EnhancedPicture
from .handler import PictureHandler

_COMPRESSED_AGAIN = "these options rule out a copy, so it was compressed again; --to png is exact"


class OriginalHandler(PictureHandler):
    @property
    def keeps_bytes(self) -> bool:
        options = self.request.encode_options
        return not (options.strip or options.depth)

    def copies(self, task: Task) -> bool:
        options = self.request.encode_options
        return self.keeps_bytes or options.allow_copy_of(self.request.read(task.input))

    def enhance(self, picture: Picture, task: Task) -> EnhancedPicture:
        # A pipe can be read only once.
        if (
            len(task.outputs) == 1
            and os.path.isfile(task.input)
            and self.request.encode_options.allow_copy_of(picture)
        ):
            own_bytes = read_bytes(task.input)
            picture = replace(picture, verbatim=own_bytes, losses=[], loses_content=False)
        channels = open_channels(picture.pages, Settings())
        planes = [plane for channel in channels for plane in channel.planes]
        changes = Changes()
        for plane in planes:
            if self.request.metrics and not plane.group.auxiliary:
                changes.add(LookAdjustment(plane, NO_CHANGE))
        images = [
            _safe_to_convert(frame.image, [each for each in planes if each.image is frame.image])
            for frame in picture.frames
        ]
        return EnhancedPicture(picture.with_enhanced(images, [False] * len(images)), changes)

    def _options_for(self, picture: Picture) -> EncodeOptions:
        options = self.request.encode_options
        if options.keep_samples_of(picture) and picture.frames[0].storage.segments:
            # --quality and --smaller are meant for the pictures that change.
            return replace(options, quality=None, smaller=False)
        return options

    def _closing_notes(self, enhanced: EnhancedPicture, written: Picture) -> list[str]:
        was_copied = enhanced.picture.verbatim and written is enhanced.picture
        is_lossy = any(each.storage.lossy and not each.storage.segments for each in written.frames)
        keeps_format = written.format == enhanced.picture.format
        return [_COMPRESSED_AGAIN] if is_lossy and keeps_format and not was_copied else []


def _safe_to_convert(image: Image, planes: list[Plane]) -> Image:
    """Give floats beyond 0..1 their window, as without one a conversion to integers clips them."""
    windows = {
        band: plane.window
        for plane in planes
        if plane.window
        for band in range(plane.group.bands.start, plane.group.bands.stop)
    }
    black, white = image.nominal_range.ends
    if any(window.low < black or window.high > white for window in windows.values()):
        return replace(image, display_windows={**image.display_windows, **windows})
    return image
