"""Fit the network that repairs a picture, to each example's root-mean-square error.

The root matters. A squared error would hedge between the faults that a picture may have, and so
half repair each. This one settles on the likeliest.
"""

import numpy as np
import torch

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted import network
from histeq_cli.methods.fitted.filters import smoothstep
from histeq_cli.methods.fitted.network import OUTPUT_COUNT, Places

from . import descent
from .examples import PIXEL_SHARES, RepairExamples

_HIDDEN_SIZES = (160, 128, 96)
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.4
_JITTER = 0.1  # noise on the features, in standard deviations, which keeps the network smooth
# A 1D .cube holds the curves without their matrix, so this share of the error is taken on them.
_SHARE_WITHOUT_MATRIX = 0.25
_MIXING_COST = 1.5  # in levels of error, for a matrix of norm 1; it keeps a needless one at zero
# Where one channel's slope jumps and the others' do not, a sky breaks into bands of hue.
_BANDING_COST = 0.2
_ROUNDING = 1.0  # in squared levels; an error this small is not worth chasing
# A repair is to aim at pictures that are light and rich, not at moody ones. An original that is
# dark, flat or tinted counts for this share. Each ramp runs up from that.
_MOODY_WEIGHT = 0.45
_MEAN_LEVEL_RAMP, _RANGE_RAMP, _TINT_RAMP = (45, 95), (120, 200), (90, 40)


def fit_repair(examples: RepairExamples, epochs: int, seed: int) -> list[Array]:
    descent.start(seed)
    scaling = descent.Scaling.of(examples.features)
    features, twin_features = map(scaling.apply, (examples.features, examples.twin_features))
    has_twin = examples.twin_costs > 0
    places = _as_tensors(examples.levels, examples.ranges)
    twin_places = _as_tensors(examples.levels[has_twin], examples.twin_ranges)
    targets, twin_costs, twin_rows, richness = map(
        torch.from_numpy,
        (examples.targets, examples.twin_costs, has_twin.cumsum() - 1, _richness(examples.targets)),
    )
    shares = torch.from_numpy(PIXEL_SHARES.astype(np.float32) / 3)
    draw_noise = descent.noise_source(features.shape[1], _JITTER)
    layers = descent.random_layers(features.shape[1], *_HIDDEN_SIZES, OUTPUT_COUNT)

    def root_mean_square(differences: torch.Tensor) -> torch.Tensor:
        return ((differences**2 * shares).sum((1, 2)) + _ROUNDING).sqrt()

    def loss_of(rows: torch.Tensor) -> torch.Tensor:
        count, noise = len(rows), draw_noise(len(rows))
        paired = twin_costs[rows].nonzero()[:, 0]
        twins = twin_rows[rows[paired]]

        # The twins go through the network after the batch, with the same noise.
        inputs = torch.cat([features[rows] + noise, twin_features[twins] + noise[paired]])
        outputs = network.run_layers(layers, inputs, torch)
        fields = zip(places, twin_places, strict=True)
        both = Places(*(torch.cat([own[rows], other[twins]]) for own, other in fields))
        both = both._replace(segments=both.segments.long())
        curved = network.evaluate_curves(outputs, both, torch)
        mixing = network.mixing(outputs, torch)
        results = (curved + mixing @ curved).clip(0, 255)

        with_matrix = root_mean_square(results[:count] - targets[rows])
        without_matrix = root_mean_square(curved[:count] - targets[rows])
        errors = richness[rows] * torch.lerp(with_matrix, without_matrix, _SHARE_WITHOUT_MATRIX)
        drift = twin_costs[rows[paired]] * root_mean_square(results[paired] - results[count:])
        banding = network.own_log_slopes(outputs, torch).diff().square().mean((1, 2)).sum(-1)
        mixed = (mixing.square().sum((1, 2)) + 1e-6).sqrt()
        restraint = _MIXING_COST * mixed + _BANDING_COST * banding
        return errors.mean() + drift.sum() / count + restraint.mean()

    descent.descend(layers, loss_of, len(features), epochs, _LEARNING_RATE, _WEIGHT_DECAY)
    return scaling.stored_with(layers)


def _as_tensors(levels: Array, ranges: Array) -> Places:
    return Places(*map(torch.from_numpy, Places.of(levels, ranges)))


def _richness(targets: Array) -> Array:
    """Return each example's weight, by how light and rich its original is."""
    means = targets @ PIXEL_SHARES
    tonal_range = targets[:, :, -3].max(axis=1) - targets[:, :, 2].min(axis=1)
    richness = (
        smoothstep(means.mean(axis=1), _MEAN_LEVEL_RAMP)
        * smoothstep(tonal_range, _RANGE_RAMP)
        * smoothstep(np.ptp(means, axis=1), _TINT_RAMP)
    )
    return np.asarray(_MOODY_WEIGHT + (1 - _MOODY_WEIGHT) * richness, np.float32)
