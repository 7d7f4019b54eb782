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
from histeq_cli.methods.fitted.filters import smoothstep
from histeq_cli.methods.fitted.network import OUTPUT_COUNT, evaluate_curves, knots_for, run_layers

from .examples import SLICE_SHARES
from .lessons import Lessons

_HIDDEN_SIZES = (176, 128, 96)
_BATCH_SIZE, _TWINS_PER_BATCH = 512, 64
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.15
_JITTER = 0.08  # noise on the features, in standard deviations, which keeps the network smooth
_FLICKER_COST = 0.12  # what a level of flicker costs, in levels of error
_ROUNDING = 0.25  # in squared levels; an error this small is not worth chasing
# This is the weight of a finished photograph beside a spoiled one, at boldness 0 and at 1.
_CAREFUL_WEIGHT, _BOLD_WEIGHT = 2.1, 0.04
# Lightening a finished photograph spoils a night scene or dark skin, so it counts this much more.
_LIGHTENING_COST = 1.5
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
    knots, twin_knots = (
        torch.from_numpy(knots_for(each)) for each in (lessons.ranges, lessons.twin_ranges)
    )
    levels, targets, residuals, is_finished = map(
        torch.from_numpy, (lessons.levels, lessons.targets, lessons.residuals, lessons.is_finished)
    )
    richness = torch.from_numpy(_richness(lessons.targets))
    with_twin = torch.from_numpy(np.flatnonzero(lessons.has_twin))
    shares = torch.from_numpy(SLICE_SHARES.astype(np.float32) / 3)
    # Drawing fresh noise would take as long as the rest of a step, so rows of this are reused.
    jitter = _JITTER * torch.randn(1 << 14, features.shape[1])

    def mean_square(differences: torch.Tensor) -> torch.Tensor:
        return (differences**2 * shares).sum((1, 2))

    def loss_of(batch: torch.Tensor) -> torch.Tensor:
        twins = torch.randint(len(with_twin), (_TWINS_PER_BATCH,))
        rows = torch.cat([with_twin[twins], batch])
        boldness = (torch.rand(len(rows)) * 1.4 - 0.2).clip(0, 1)  # the ends are used the most
        noise = jitter[torch.randint(len(jitter), (len(rows),))]

        def with_twins(values: torch.Tensor, of_twins: torch.Tensor | None = None) -> torch.Tensor:
            return torch.cat([values, values[: len(twins)] if of_twins is None else of_twins])

        inputs = with_twins(features[rows], twin_features[twins]) + with_twins(noise)
        outputs = run_layers(weights, inputs, with_twins(boldness), torch)
        all_knots = with_twins(knots[rows], twin_knots[twins])
        results = evaluate_curves(outputs, all_knots, with_twins(levels[rows]), torch)
        own, of_twins = results[: len(rows)], results[len(rows) :]

        differences = own - targets[rows]
        is_lightened = (differences > 0) & (is_finished[rows, None, None] > 0)
        differences = torch.where(is_lightened, _LIGHTENING_COST * differences, differences)
        errors = (mean_square(differences) + residuals[rows] + _ROUNDING).sqrt()
        finished_weight = _CAREFUL_WEIGHT * (_BOLD_WEIGHT / _CAREFUL_WEIGHT) ** boldness
        weight = torch.where(is_finished[rows] > 0, finished_weight, 1) * richness[rows] ** boldness
        flicker = (mean_square(own[: len(twins)] - of_twins) + _ROUNDING).sqrt()
        return (weight * errors).mean() + _FLICKER_COST * flicker.mean()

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


def _richness(targets: Array) -> Array:
    """Return each example's weight at the bold end, by how light and rich its original is."""
    means = targets @ SLICE_SHARES
    tonal_range = targets[:, :, -2].max(axis=1) - targets[:, :, 1].min(axis=1)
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
