"""Hold all that the user asked for, once the files that the options name have been read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..curves.windowed import WindowedLook
from ..errors import as_usage_error, require
from ..formats.options import EncodeOptions
from ..formats.picture import Picture
from ..image.image import ColourModel, Page
from ..image.levels import Array
from ..image.orientation import turn
from ..methods.original import original
from ..methods.spec import MethodSpec
from ..runtime.text import expand_home
from ..tone.enhance import open_channels
from ..tone.finishing import finish_look
from ..tone.references import with_reference
from ..tone.settings import Settings
from .inputs.reader import read_picture
from .outputs.replacement import WritePolicy
from .picks.pick import Pick
from .sidecars.finder import Sidecar, SidecarFinder


@dataclass(frozen=True)
class Request:
    """What to make of each input. `description.py` words it for the output's record."""

    settings: Settings = field(default_factory=Settings)
    encode_options: EncodeOptions = field(default_factory=EncodeOptions)
    saved_looks: Sequence[WindowedLook] = ()  # from --curve, in place of the method's
    joint: bool = False  # all the pictures share one curve
    smooth: int | None = None  # each curve is the mean over this many frames
    deflicker: int | None = None  # each frame's tones are first matched to this many frames'
    per_frame: bool = False  # the frames of one file share no window and no curve
    split: bool = False  # each frame or stain goes to a file of its own

    policy: WritePolicy = field(default_factory=WritePolicy)
    metrics: Sequence[str] = ()  # the scores to report
    max_pixels: int | None = None
    option_files: Sequence[str] = ()  # such as the mask or the picks, which no output may replace
    find_sidecars: SidecarFinder = field(default_factory=SidecarFinder, compare=False, repr=False)
    # Where the inputs share their curves, a first pass over them all fills these in.
    selection_digest: str = ""
    joint_looks: Sequence[WindowedLook] = ()

    def __post_init__(self) -> None:
        require(self.max_pixels is None or self.max_pixels > 0, "--max-pixels must be 1 or more")
        if self.joint or self.smooth:
            require(not self.keeps_original, "original has no curve to share")
            self.settings.method.require_curve()

    @property
    def keeps_original(self) -> bool:
        """Tell whether there is no method, so that no other setting for tone applies."""
        return self.settings.method is original

    @property
    def shares_curves(self) -> bool:
        """Tell whether one input's tones depend on the other inputs."""
        return self.joint or self.is_sequence

    @property
    def is_sequence(self) -> bool:
        """Tell whether they depend on the order of those too."""
        return bool(self.smooth or self.deflicker)

    @property
    def has_curve_for_each_frame(self) -> bool:
        """Tell whether each frame gets its own curve, although the user has not asked for that."""
        has_chosen = self.joint or self.smooth or self.saved_looks or self.per_frame
        has_curve = self.settings.strength and not (
            self.settings.method.local or self.keeps_original
        )
        return bool(has_curve and not has_chosen)

    def read(self, path: str, sidecars: Sequence[Sidecar] | None = None) -> Picture:
        """Read a picture with its sidecars, which are looked for unless a plan has found them."""
        if sidecars is None:
            sidecars = self.find_sidecars(path)
        return read_picture(path, self.max_pixels, sidecars)

    def with_mask(self, path: str | None) -> "Request":
        if path is None:
            return self
        with as_usage_error("--mask", path):
            mask = _as_mask(self.read(path))
        return self._having_read(path, replace(self.settings, mask=mask))

    def with_spec(self, spec: MethodSpec) -> "Request":
        """Return the request for another method, with any picture that it names read."""
        return replace(self, settings=replace(self.settings, spec=spec)).with_references()

    def with_references(self) -> "Request":
        """Replace each parameter that is the path of a picture by that picture's histogram."""
        request = self
        for name in self.settings.method.picture_parameters:
            settings = request.settings
            if isinstance(given := settings.spec.params.get(name), str):
                path = expand_home(given)
                with as_usage_error(name, path):
                    settings = with_reference_pages(settings, name, self.read(path).pages)
                request = request._having_read(path, settings)
        return request

    def with_saved_curve(self, path: str) -> "Request":
        from ..curves.files import read_curve

        with as_usage_error("--curve", path), open(path, "rb") as file:
            saved = read_curve(file)
            looks, colour = saved.as_looks(self.settings.colour)
            settings = replace(self.settings, colour=colour, output_range=saved.output_range)
        looks = [WindowedLook(finish_look(look, settings), window) for look, window in looks]
        return replace(self._having_read(path, settings), saved_looks=looks)

    def with_pick(self, pick: Pick) -> "Request":
        """Return the request for a picture that has a method of its own."""
        settings = replace(
            self.settings, spec=pick.spec, strength=pick.strength, output_range=pick.output_range
        )
        return replace(self, settings=settings)

    def _having_read(self, path: str, settings: Settings) -> "Request":
        return replace(self, settings=settings, option_files=[*self.option_files, path])


def with_reference_pages(settings: Settings, name: str, pages: Sequence[Page]) -> Settings:
    """Read a reference as the inputs are read, but for the mask, which is of their size."""
    alike = Settings(colour=settings.mode.name, ignore=settings.ignore)
    return with_reference(settings, name, open_channels(pages, alike))


def _as_mask(picture: Picture) -> Array:
    """Return an upright mask that is true wherever the picture is neither black nor transparent."""
    frame = picture.frames[0]
    if frame.image.model in (ColourModel.CMYK, ColourModel.LAB):
        from ..formats.convert.colour_space import to_rgb

        frame = to_rgb(frame)
    image = frame.image
    # Lossy compression leaves specks in the black, which labels numbered 1, 2, 3 never have.
    black = image.nominal_range.high / 2 if frame.storage.lossy else 0
    is_valid = (image.samples[..., : image.model.band_count] > black).any(axis=2)
    if image.alpha is not None:
        is_valid &= image.samples[..., image.alpha] > 0
    return turn(np.asarray(is_valid), frame.orientation)
