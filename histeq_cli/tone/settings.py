"""Hold what the user asked for about tone, as a value that any worker can be sent."""

from dataclasses import dataclass, field

from ..errors import UsageError, unknown
from ..image.levels import Array
from ..image.window import Window
from ..methods.declaration import Method
from ..methods.spec import MethodSpec, make_spec
from .colour import COLOUR_MODES, LINKED, PER_BAND, ColourMode
from .windows.rule import WindowRule

DEFAULT_METHOD = "bhepl"
_DEFAULT_SPEC = make_spec(DEFAULT_METHOD, {})


@dataclass(frozen=True)
class Settings:
    """The options that decide new tones. Each field is named in an output's record by itself."""

    spec: MethodSpec = _DEFAULT_SPEC
    strength: float = 1
    colour: str | None = None  # by default, the mode that the method prefers
    window: WindowRule = "auto"
    mask: Array | None = field(default=None, repr=False)  # upright; true where pixels are valid
    ignore: float | None = None
    output_range: Window | None = None  # the values that deep results take: a reference's
    denoise: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.strength <= 1:
            raise UsageError(f"the strength must be in 0..1, not {self.strength}")
        if self.colour_name not in COLOUR_MODES:
            raise unknown("colour mode", self.colour_name, COLOUR_MODES)

    @property
    def method(self) -> Method:
        return self.spec.method

    @property
    def is_pointwise(self) -> bool:
        """Tell whether a pixel's new colour depends on its old one alone, not on its neighbours."""
        return not (self.method.local or self.denoise)

    @property
    def colour_name(self) -> str:
        return self.method.color if self.colour is None else self.colour

    @property
    def balances_colours(self) -> bool:
        """Tell whether R, G and B get three curves that are built with each other in view."""
        return self.method.reads_scene and self.colour_name == PER_BAND.name

    @property
    def mixes_colours(self) -> bool:
        """Tell whether a matrix may follow those curves. Naming any colour mode rules that out."""
        return self.balances_colours and self.colour is None

    @property
    def mode(self) -> ColourMode:
        return LINKED if self.balances_colours else COLOUR_MODES[self.colour_name]
