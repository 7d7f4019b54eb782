"""Hold a repair to what the manual promises of `auto` and `restore`, whatever they have learnt.

Each condition is a ramp from no to yes, so that a video does not flicker on crossing it.
"""

import numpy as np

from ...image.levels import LEVELS, Array
from ...image.look import Look
from .filters import smoothstep
from .repair import LUMA_WEIGHTS, unless_slight
from .scene import Histograms, Scene

_BLACK_RAMP = (20, 10)  # the level of a pixel's lightest channel
_BLACK_SHARE_RAMP = (0.004, 0.01)
_DARKENING_RAMP = (-2.0, 0.0)  # how far the mean brightness would fall, in levels

_SKY_SHARE_RAMP = (0.03, 0.05)
_SKY_FLOOR_QUANTILE = 0.01
# Under a blue cast, a white wall clips as a sky does. But then nearly all the detail is blue too,
# even though a good part of the picture is shade. That is so of about 1 in 20 real clipped skies.
_LEAST_BLUENESS = 4  # how many bins of chroma blue lies above red
_BLUE_DETAIL_RAMP = (0.72, 0.85)
_SHADE_BELOW, _SHADE_SHARE_RAMP = 110, (0.28, 0.38)
_PATCH_SHARE_RAMP = (0.22, 0.17)  # anything larger is given the benefit of the doubt

_HIGHLIGHT_RAMP, _SHADOW_RAMP = (200, 230), (80, 50)  # the level of a pixel that is either
_EXTREME_SHARE_RAMP = (0.002, 0.01)  # the share of each in a picture that has the full range
_LIT_RAMP = (68, 88)  # the mean level of a picture that is not dark
_LIGHTENED_RAMP = (0, 6)  # the rise of that mean

_VERY_DARK_RAMP = (45, 30)  # the mean level
_HIGHEST_MEAN_FROM_DARK = 135
_MOST_BENDS = 4


def keep_from_overshooting(look: Look, scene: Scene) -> Look:
    """Lift a very dark picture no further than mid-grey. Its few levels cannot tell a high key."""
    shares, curves = scene.rgb_shares / 3, look.curves
    is_very_dark = smoothstep((shares * LEVELS).sum(), _VERY_DARK_RAMP)
    if not is_very_dark:
        return look
    for _ in range(_MOST_BENDS):
        excess = max((shares * curves).sum() - _HIGHEST_MEAN_FROM_DARK, 0)
        bend = curves * (1 - curves / 255)  # any more at once would make a curve fall
        curves = curves - excess / max((shares * bend).sum(), excess, 1) * bend
    return _with_curves(look, look.curves + is_very_dark * (curves - look.curves))


def keep_guarantees(look: Look, scene: Scene) -> Look:
    """Apply those that bind `auto` alone."""
    for guarantee in (
        _spare_well_exposed,
        _spare_clipped_sky,
        _spare_cut_out,
        _keep_from_darkening,
    ):
        look = guarantee(look, scene)
    return unless_slight(look, scene)


def _spare_well_exposed(look: Look, scene: Scene) -> Look:
    """Take back the lift from a picture that has the full range and is not dark on the whole.

    No histogram tells dark skin or dark clothes from a wrong gamma, and lightening them is the
    worse mistake. The differences between the curves stay, as they remove a cast.
    """
    lightest, levels = scene.shares[Histograms.MAX_CHANNEL], scene.rgb_shares.mean(axis=0)
    white_share = lightest @ smoothstep(LEVELS, _HIGHLIGHT_RAMP)
    black_share = lightest @ smoothstep(LEVELS, _SHADOW_RAMP)
    has_full_range = smoothstep(min(white_share, black_share), _EXTREME_SHARE_RAMP)
    is_well_exposed = has_full_range * smoothstep(levels @ LEVELS, _LIT_RAMP)
    lift = look.curves.mean(axis=0) - LEVELS
    is_lightened = smoothstep(levels @ lift, _LIGHTENED_RAMP)
    return _with_curves(look, look.curves - is_well_exposed * is_lightened * lift)


def _spare_clipped_sky(look: Look, scene: Scene) -> Look:
    """Leave the levels of a clipped sky as they are, and fit the repair in below them.

    Its blue cannot follow its red and green, so any change would turn its hue, in bands.
    """
    cumulative = scene.clipped_sky.cumsum()
    share = cumulative[-1] / scene.total
    is_cast = smoothstep(share, _PATCH_SHARE_RAMP) * _is_blue_all_over(scene)
    has_sky = float(smoothstep(share, _SKY_SHARE_RAMP) * (1 - is_cast))
    if not has_sky:
        return look
    floor = cumulative.searchsorted(_SKY_FLOOR_QUANTILE * cumulative[-1])
    fitted_in = look.curves * floor / look.curves[:, [floor]].clip(1)
    spared = np.where(floor > LEVELS, fitted_in, LEVELS)
    curves = look.curves + has_sky * (spared - look.curves)
    return Look(curves).with_mixing((1 - has_sky) * look.mixing)


def _is_blue_all_over(scene: Scene) -> float:
    blue_detail = np.triu(scene.chroma[0], _LEAST_BLUENESS).sum() / scene.total
    shade = scene.shares[Histograms.LUMA, :_SHADE_BELOW].sum()
    return float(smoothstep(blue_detail, _BLUE_DETAIL_RAMP) * smoothstep(shade, _SHADE_SHARE_RAMP))


def _spare_cut_out(look: Look, scene: Scene) -> Look:
    """Leave a subject on white alone rather than darken it. It is pale because it is well lit."""
    is_on_white = scene.tallies.white_backdrop / scene.total
    return look.faded(1 - is_on_white * smoothstep(_darkening(look, scene), _DARKENING_RAMP).item())


def _keep_from_darkening(look: Look, scene: Scene) -> Look:
    """Keep the mean brightness of a picture that has true blacks. No veil lies on it."""
    black_share = scene.shares[Histograms.MAX_CHANNEL] @ smoothstep(LEVELS, _BLACK_RAMP)
    is_on_black = scene.tallies.black_backdrop / scene.total
    has_blacks = max(float(smoothstep(black_share, _BLACK_SHARE_RAMP)), is_on_black)
    if not has_blacks or _darkening(look, scene) <= 0:
        return look

    # Bring the curves back up until they share no change, and then raise their middles.
    common = look.curves.mean(axis=0)
    curves = look.curves
    for step in ((LEVELS - common).clip(0), common * (1 - common / 255)):
        shortfall = _darkening(_with_curves(look, curves), scene)
        made_up = shortfall - _darkening(_with_curves(look, curves + step), scene)
        if shortfall > 0 and made_up > 0:
            curves = curves + min(shortfall / made_up, 1) * step
    return _with_curves(look, look.curves + has_blacks * (curves - look.curves))


def _darkening(look: Look, scene: Scene) -> float:
    """Return how far a look lowers the photograph's mean luma."""
    before, after = ((scene.rgb_shares * each).sum(axis=1) for each in (LEVELS, look.curves))
    return float(LUMA_WEIGHTS @ (before - after - look.mixing @ after))


def _with_curves(look: Look, curves: Array) -> Look:
    return Look(np.maximum.accumulate(curves.clip(0, 255), axis=1), look.matrix)
