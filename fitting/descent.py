"""Fit the network by gradient descent on each example's root-mean-square error.

The root matters. A squared error would hedge, and change every picture a little. This one leaves a
picture alone unless it is more likely spoiled than not.

No picture tells its maker's intent, so the network is also given a boldness. That is drawn at
random for each example. The bolder it is, the less a change to a finished photograph costs.
"""

from itertools import pairwise

import numpy as np
import torch

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted import network
from histeq_cli.methods.fitted.filters import smoothstep
from histeq_cli.methods.fitted.network import OUTPUT_COUNT, Places

from .examples import PIXEL_SHARES
from .lessons import Lessons

_HIDDEN_SIZES = (176, 128, 96)
_BATCH_SIZE = 512
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.2
_JITTER = 0.1  # noise on the features, in standard deviations, which keeps the network smooth
# A 1D .cube holds the curves without their matrix, so this share of the error is taken on them.
_SHARE_WITHOUT_MATRIX = 0.25
_MIXING_COST = 1.5  # in levels of error, for a matrix of norm 1; it keeps a needless one at zero
# Where one channel's slope jumps and the others' do not, a sky breaks into bands of hue.
_BANDING_COST = 0.2
_ROUNDING = 1.0  # in squared levels; an error this small is not worth chasing
# This is the weight of a finished photograph beside a spoiled one, at boldness 0 and at 1.
_CAREFUL_WEIGHT, _BOLD_WEIGHT = 2.1, 0.04
# Lightening a finished photograph spoils a night scene or dark skin, so it counts this much more.
_LIGHTENING_COST = 1.7
# The bold end is to aim at pictures that are light and rich, not at moody ones. An original that is
# dark, flat or tinted counts for this share there. Each ramp runs up from that.
_MOODY_WEIGHT = 0.45
_MEAN_LEVEL_RAMP, _RANGE_RAMP, _TINT_RAMP = (45, 95), (120, 200), (90, 40)


def fit(lessons: Lessons, epochs: int, seed: int) -> list[Array]:
    """Return the weights. The first two are the features' means and standard deviations."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # so that the sums, and so the weights, do not depend on the cores
    mean = lessons.features.mean(axis=0, dtype=np.float64).astype(np.float16)
    deviation = (lessons.features[::8].std(axis=0, dtype=np.float64) + 1e-3).astype(np.float16)
    features = torch.from_numpy((lessons.features - mean) / deviation)
    twin_features = torch.from_numpy((lessons.twin_features - mean) / deviation)
    has_twin = lessons.twin_costs > 0
    places = _as_tensors(lessons.levels, lessons.ranges)
    twin_places = _as_tensors(lessons.levels[has_twin], lessons.twin_ranges)
    targets, is_finished, twin_costs, twin_rows, richness = map(
        torch.from_numpy,
        (
            lessons.targets,
            lessons.is_finished > 0,
            lessons.twin_costs,
            has_twin.cumsum() - 1,
            _richness(lessons.targets),
        ),
    )
    is_artwork = torch.from_numpy(lessons.is_artwork)
    shares = torch.from_numpy(PIXEL_SHARES.astype(np.float32) / 3)
    # Drawing fresh noise would take as long as the rest of a step, so rows of this are reused.
    jitter = _JITTER * torch.randn(1 << 14, features.shape[1])

    def root_mean_square(differences: torch.Tensor) -> torch.Tensor:
        return ((differences**2 * shares).sum((1, 2)) + _ROUNDING).sqrt()

    def loss_of(rows: torch.Tensor) -> torch.Tensor:
        boldness = (torch.rand(len(rows)) * 1.4 - 0.2).clip(0, 1)  # the ends are used the most
        noise = jitter[torch.randint(len(jitter), (len(rows),))]
        paired = twin_costs[rows].nonzero()[:, 0]
        twins = twin_rows[rows[paired]]

        # The twins go through the network after the batch, with the same boldness and noise.
        inputs = torch.cat([features[rows] + noise, twin_features[twins] + noise[paired]])
        outputs = network.run_layers(
            weights, inputs, torch.cat([boldness, boldness[paired]]), torch
        )
        both = Places(
            *(
                torch.cat([own[rows], other[twins]])
                for own, other in zip(places, twin_places, strict=True)
            )
        )
        curved = network.evaluate_curves(
            outputs, both._replace(segments=both.segments.long()), torch
        )
        mixing = network.mixing(outputs, torch)
        results = (curved + mixing @ curved).clip(0, 255)

        def error_of(levels: torch.Tensor) -> torch.Tensor:
            differences = levels[: len(rows)] - targets[rows]
            is_lightened = (differences > 0) & is_finished[rows, None, None]
            return root_mean_square(
                torch.where(is_lightened, _LIGHTENING_COST * differences, differences)
            )

        errors = torch.lerp(error_of(results), error_of(curved), _SHARE_WITHOUT_MATRIX)
        doubt = boldness * (1 - is_artwork[rows])
        finished_weight = _CAREFUL_WEIGHT * (_BOLD_WEIGHT / _CAREFUL_WEIGHT) ** doubt
        weight = torch.where(is_finished[rows], finished_weight, 1) * richness[rows] ** boldness
        drift = twin_costs[rows[paired]] * root_mean_square(results[paired] - results[len(rows) :])
        banding = network.own_log_slopes(outputs, torch).diff().square().mean((1, 2)).sum(-1)
        restraint = (
            _MIXING_COST * (mixing.square().sum((1, 2)) + 1e-6).sqrt() + _BANDING_COST * banding
        )
        return (weight * errors).mean() + drift.sum() / len(rows) + restraint.mean()

    weights = _initial_weights(features.shape[1])
    groups = [
        {"params": weights[::3]},
        {"params": weights[1::3] + weights[2::3], "weight_decay": 0},
    ]
    optimizer = torch.optim.AdamW(groups, weight_decay=_WEIGHT_DECAY, fused=True)
    steps = epochs * -(-len(features) // _BATCH_SIZE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, _LEARNING_RATE, total_steps=steps, pct_start=0.1, cycle_momentum=False
    )
    for _ in range(epochs):
        for batch in torch.randperm(len(features)).split(_BATCH_SIZE):
            optimizer.zero_grad()
            loss_of(batch).backward()
            torch.nn.utils.clip_grad_norm_(weights, 30)
            optimizer.step()
            schedule.step()
    return [mean, deviation, *(each.detach().numpy().astype(np.float16) for each in weights)]


def _as_tensors(levels: Array, ranges: Array) -> Places:
    return Places(*map(torch.from_numpy, Places.of(levels, ranges)))


def _richness(targets: Array) -> Array:
    """Return each example's weight at the bold end, by how light and rich its original is."""
    means = targets @ PIXEL_SHARES
    tonal_range = targets[:, :, -3].max(axis=1) - targets[:, :, 2].min(axis=1)
    richness = (
        smoothstep(means.mean(axis=1), _MEAN_LEVEL_RAMP)
        * smoothstep(tonal_range, _RANGE_RAMP)
        * smoothstep(np.ptp(means, axis=1), _TINT_RAMP)
    )
    return np.asarray(_MOODY_WEIGHT + (1 - _MOODY_WEIGHT) * richness, np.float32)


def _initial_weights(feature_count: int) -> list[torch.Tensor]:
    """Return random weights whose last layer is so small that the curves start as no change."""
    weights = []
    for inputs, outputs in pairwise((feature_count, *_HIDDEN_SIZES, OUTPUT_COUNT)):
        scale = 0.05 if outputs == OUTPUT_COUNT else 1
        matrix = scale * torch.randn(inputs, outputs) / inputs**0.5
        weights += [matrix, torch.zeros(outputs), 0.2 * scale * torch.randn(outputs)]
    return [each.requires_grad_() for each in weights]
