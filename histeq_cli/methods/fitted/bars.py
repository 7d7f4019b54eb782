"""Count a picture without its black bars, so that they cannot sway the judge.

The judge sees a picture's surround, as a backdrop tells what kind of picture it is. Bars do not.
"""

from ...image import kernels
from ...image.levels import Array
from .scene import Scene
from .thumbnail import count_scene, sampling_grid

_BLACK_UP_TO = 4  # a level; compression leaves a bar not quite at zero
# A bar ends along a straight line. A night sky or a black backdrop does not.
_LEAST_LIT_SHARE = 0.9
_RINGING = 2  # lines; the first few beside a bar are partly bar


def count_within_bars(levels: Array, valid_mask: Array | None = None) -> Scene:
    """Return the scene of what lies within a letterbox, a pillarbox or a black border."""
    if valid_mask is not None and not valid_mask.all():
        return count_scene(levels, valid_mask)
    if levels[0, 0].max() <= _BLACK_UP_TO:
        levels = levels[sampling_grid(levels, None)]
        is_lit = (kernels.max_channel(levels) if levels.ndim == 3 else levels) > _BLACK_UP_TO
        rows, columns = _lit_span(is_lit.max(axis=1)), _lit_span(is_lit.max(axis=0))
        inside = is_lit[rows, columns][_RINGING:-_RINGING, _RINGING:-_RINGING]
        if inside.size and all(
            edge.mean() >= _LEAST_LIT_SHARE
            for edge in (inside[0], inside[-1], inside[:, 0], inside[:, -1])
        ):
            levels = levels[rows, columns]
    return count_scene(levels)


def _lit_span(is_lit: Array) -> slice:
    return slice(int(is_lit.argmax()), len(is_lit) - int(is_lit[::-1].argmax()))
