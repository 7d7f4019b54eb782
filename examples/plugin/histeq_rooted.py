"""An example plugin. Install it beside histeq with `pip install ./examples/plugin`."""

from typing import Annotated

from histeq_cli import Curve, Histogram, Param, equalize, mean_level, method, split


@method("rooted", "BBHE on a root of the histogram", source="histeq's example", basis="original")
def rooted(
    hist: Histogram, power: Annotated[float, Param("1 is BBHE; lower is gentler", 0, 1)] = 0.5
) -> Curve:
    """Split at the mean level, raise the counts to a power, and equalize each half in place."""
    return equalize(split(hist, at=mean_level), reshape=lambda part: part.counts**power)
