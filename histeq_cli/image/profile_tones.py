"""Translate between sRGB and an ICC profile whose tones are far from it, such as a linear one."""

from functools import lru_cache

import numpy as np

from .levels import LEVELS, Array
from .look import Look

# Adobe RGB and a plain gamma of 2.2 stay within this many levels of sRGB. ProPhoto does not.
_NEAR_SRGB = 10
_MID_GREY, _PROBE_STEP = 100, 4  # in stored levels


class ProfileTones:
    """The conversion of levels in 0..255 between a grey or RGB profile and sRGB."""

    def __init__(self, profile: bytes) -> None:
        self._profile = profile
        self._space = "gray" if profile[16:20] == b"GRAY" else "rgb"
        greys = LEVELS[np.newaxis] if self._space == "gray" else np.dstack([LEVELS] * 3)
        self.srgb_levels = np.maximum.accumulate(self._transform(greys, to_srgb=True)[0, :, 1])
        """For each stored level, this is the sRGB level of the same grey."""

    def to_srgb(self, levels: Array) -> Array:
        """Convert a small grey or RGB picture, with its colours."""
        if levels.ndim == 2 or self._space == "gray":
            return np.interp(levels, LEVELS, self.srgb_levels).astype(np.float32)
        return self._transform(levels, to_srgb=True)

    def for_stored_levels(self, look: Look) -> Look:
        """Return the look for stored levels that does to greys what this one does in sRGB."""
        wanted = np.array([np.interp(self.srgb_levels, LEVELS, curve) for curve in look.curves])
        if self._space == "rgb" and not look.is_one_curve:
            before, after = (
                self._transform(np.dstack(list(bands)), to_srgb=False)[0].T
                for bands in ([self.srgb_levels] * 3, wanted)
            )
        else:
            before, after = (
                np.interp(each, self.srgb_levels, LEVELS) for each in (self.srgb_levels, wanted)
            )
        # By adding the difference, a curve that changes nothing still changes nothing.
        stored = (LEVELS + (after - before)).clip(0, 255)
        curves = np.maximum.accumulate(stored, axis=1)
        if look.matrix is None or self._space != "rgb":
            return Look(curves)
        # Near grey, stored colours differ from sRGB's by a matrix, whatever their tone curves.
        probes = self._transform(_MID_GREY + _PROBE_STEP * np.eye(4, 3)[np.newaxis], to_srgb=True)[
            0
        ]
        to_srgb = (probes[:3] - probes[3]).T
        mixing = np.linalg.pinv(to_srgb) @ look.mixing @ to_srgb
        return Look(curves).with_mixing(mixing - mixing.mean(axis=1, keepdims=True))

    def _transform(self, levels: Array, to_srgb: bool) -> Array:
        import imagecodecs  # it is slow to load, and most pictures have no profile

        ends = [(self._profile, self._space), (imagecodecs.cms_profile("srgb"), "rgb")]
        (source, source_space), (target, target_space) = ends if to_srgb else ends[::-1]
        tones = np.ascontiguousarray(levels / 255, np.float32)
        converted = imagecodecs.cms_transform(
            tones, source, target, colorspace=source_space, outcolorspace=target_space
        )
        return np.asarray(255 * converted.clip(0, 1))


@lru_cache(16)
def tones_unlike_srgb(profile: bytes) -> ProfileTones | None:
    """Return the profile's tones, unless there is none, it is unusable, or it is near to sRGB."""
    if not profile:
        return None
    try:
        tones = ProfileTones(profile)
    except (RuntimeError, ValueError):  # Little CMS cannot read it
        return None
    return tones if np.abs(tones.srgb_levels - LEVELS).max() > _NEAR_SRGB else None
