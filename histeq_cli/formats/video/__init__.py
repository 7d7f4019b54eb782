"""Read a video as a run of pictures, and write it again with new ones. FFmpeg does the work."""

from importlib.util import find_spec

from ...errors import HisteqError, needs_extra

if not find_spec("av"):
    raise HisteqError(needs_extra("a video", "video", "av"))
