"""Everything that shapes an enhancement, as one plain value that any worker can be sent."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..curves.windowed import WindowedCurves
from ..errors import require, unknown
from ..image.levels import LEVELS, Array, Curve, Histogram, snap_to_grid
from ..image.window import Window
from ..methods.spec import MethodSpec, make_spec
from .colour import MODES, Mode
from .window import WindowRule


@dataclass(frozen=True)
class Settings:
    choice: MethodSpec = field(default_factory=lambda: make_spec("bhepl", {}))
    strength: float = 1
    colour: str | None = None  # by default, the mode that the method prefers
    window: WindowRule = "auto"
    mask: Array | None = field(default=None, repr=False)  # upright; True where pixels count
    ignore: float | None = None
    joint: bool = False  # all the pictures share one curve
    smooth: int | None = None  # each curve is the mean over this many frames
    # Ready-made, in place of the method's and the rule's: one a channel, or one for them all.
    curves: Sequence[Curve] = ()
    windows: Sequence[Window | None] = ()
    onto: Window | None = None  # the values that deep results take: those of a reference
    max_pixels: int | None = None
    side_files: Sequence[str] = ()  # the mask, reference and curve that these were read from

    def __post_init__(self) -> None:
        require(0 <= self.strength <= 1, f"the strength must be in 0..1, not {self.strength}")
        require(self.max_pixels is None or self.max_pixels > 0, "--max-pixels must be 1 or more")
        if self.shares_curves:
            self.choice.method.require_curve()
        if (name := self._mode_name) not in MODES:
            raise unknown("colour mode", name, MODES)

    @property
    def shares_curves(self) -> bool:
        return bool(self.joint or self.smooth)

    @property
    def even_levels(self) -> bool:
        return self.choice.method.even_levels

    @property
    def _mode_name(self) -> str:
        return self.choice.method.color if self.colour is None else self.colour

    @property
    def mode(self) -> Mode:
        return MODES[self._mode_name]

    def curve(self, hist: Histogram) -> Curve:
        return self.weaken(self.choice.method.curve(hist, self.choice.params))

    def weaken(self, curve: Curve) -> Curve:
        return (
            curve if self.strength == 1 else snap_to_grid(LEVELS + self.strength * (curve - LEVELS))
        )

    def using(self, mappings: WindowedCurves) -> "Settings":
        curves, windows = [m.curve for m in mappings], [m.window for m in mappings]
        return replace(self, curves=curves, windows=windows) if mappings else self
