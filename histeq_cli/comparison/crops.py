"""Choose the part of a picture that the report holds at full size, and cut it out."""

from typing import NamedTuple

import cv2
import numpy as np

from ..formats.picture import Frame
from ..image.levels import Array
from ..image.orientation import is_transposed, turn, turn_back
from .preview import Crop, part_of, unconverted_preview

_LONGEST_SIDE = 448  # pixels; it fills most of the page's frame
_SURVEY_SIDE = 192  # the part is chosen on a preview of this size
# Detail counts in proportion to 1 / (level + this), as methods raise noise most in the shadows.
_SHADOW_LEVEL = 40


class Cropper(NamedTuple):
    """Cuts the same part from a picture and from each of its results."""

    rows: slice  # as stored
    columns: slice
    upright: Crop
    upright_size: tuple[int, int]  # of the whole picture

    @classmethod
    def for_frame(cls, frame: Frame) -> "Cropper":
        width, height = frame.image.size
        across, down = min(width, _LONGEST_SIDE), min(height, _LONGEST_SIDE)
        survey = turn_back(unconverted_preview(frame, _SURVEY_SIDE), frame.orientation)
        x, y = _most_telling_point(survey, across / width, down / height)
        left = min(max(round(x * width - across / 2), 0), width - across)
        top = min(max(round(y * height - down / 2), 0), height - down)

        # Each margin lies on its own side of this grid, and so turns as the picture does.
        margins = [[0, top, 0], [left, 0, width - left - across], [0, height - top - down, 0]]
        turned = turn(np.array(margins)[..., np.newaxis], frame.orientation)[..., 0].tolist()
        rows, columns = slice(top, top + down), slice(left, left + across)
        if is_transposed(frame.orientation):
            width, height, across, down = height, width, down, across
        return cls(rows, columns, Crop(turned[1][0], turned[0][1], across, down), (width, height))

    def cut(self, frame: Frame) -> Frame:
        return part_of(frame, self.rows, self.columns)


def _most_telling_point(survey: Array, across: float, down: float) -> tuple[float, float]:
    """Return the middle of the part with the most detail for its brightness. All are shares."""
    grey = survey.mean(axis=2, dtype=np.float32)
    height, width = grey.shape
    detail = np.abs(cv2.Laplacian(grey, cv2.CV_32F)) / (grey + _SHADOW_LEVEL)
    window = max(round(across * width), 1), max(round(down * height), 1)
    # The root keeps one hard edge from outweighing a texture.
    row, column = divmod(int(cv2.blur(np.sqrt(detail), window).argmax()), width)
    return (column + 0.5) / width, (row + 0.5) / height
