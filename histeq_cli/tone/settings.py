"""`Settings` holds what the user asked for about tone, as a value that any worker can be sent."""

from dataclasses import dataclass, field

from ..errors import require, unknown
from ..image.levels import LEVELS, Array, Curve, snap_to_grid
from ..image.window import Window
from ..methods.declaration import Method
from ..methods.spec import MethodSpec, make_spec
from .colour import BALANCED, COLOUR_MODES, PER_BAND, ColourMode
from .windows.rule import WindowRule

DEFAULT_METHOD = "bhepl"


@dataclass(frozen=True)
class Settings:
    spec: MethodSpec = field(default_factory=lambda: make_spec(DEFAULT_METHOD, {}))
    strength: float = 1
    colour: str | None = None  # by default, the mode that the method prefers
    window: WindowRule = "auto"
    mask: Array | None = field(default=None, repr=False)  # upright; true where pixels are valid
    ignore: float | None = None
    output_range: Window | None = None  # the values that deep results take: a reference's

    def __post_init__(self) -> None:
        require(0 <= self.strength <= 1, f"the strength must be in 0..1, not {self.strength}")
        if self._mode_name not in COLOUR_MODES:
            raise unknown("colour mode", self._mode_name, COLOUR_MODES)

    @property
    def method(self) -> Method:
        return self.spec.method

    @property
    def mode(self) -> ColourMode:
        mode = COLOUR_MODES[self._mode_name]
        return BALANCED if mode is PER_BAND and self.method.reads_scene else mode

    @property
    def _mode_name(self) -> str:
        return self.method.color if self.colour is None else self.colour

    def at_strength(self, curve: Curve) -> Curve:
        """Return the curve blended with no change, as the strength asks."""
        if self.strength == 1:
            return curve
        return snap_to_grid(LEVELS + self.strength * (curve - LEVELS))
