"""Hold a reference picture as a histogram for each channel, so that like is matched with like."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..errors import HisteqError
from ..methods.spec import MethodSpec
from .counts import histogram_of
from .settings import Settings
from .windows.choice import WindowedChannel


def with_reference(settings: Settings, name: str, channels: list[WindowedChannel]) -> Settings:
    """Give a parameter a reference's histograms, and deep results its windows."""
    histograms = np.array([histogram_of(each) for each in channels])
    if not histograms.any():
        raise HisteqError("it has no tones to match")
    spec, windows = settings.spec, [each.window for each in channels]
    if len(channels) == 1:
        spec = replace(spec, params={**spec.params, name: histograms[0]})
        return replace(settings, spec=spec, output_range=windows[0])
    spec = replace(spec, params={**spec.params, name: histograms}, channel_ranges=windows)
    return replace(settings, spec=spec)


def params_for_channel(spec: MethodSpec, channel: tuple[int, int]) -> Mapping[str, object]:
    """Give a channel its counterpart in each reference. If it has none, it gets them all pooled."""
    (number, count), params = channel, dict(spec.params)
    for name, value in spec.params.items():
        if isinstance(value, np.ndarray) and value.ndim == 2:
            has_counterpart = len(value) == count and value[number].any()
            params[name] = value[number] if has_counterpart else value.sum(axis=0)
    return params
